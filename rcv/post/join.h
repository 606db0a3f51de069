/* A post joins the end of the backlog, and its thread sees to it that some thread will run it. Each
 * of these returns what rcv_post does, and may have run posts by then. */
#ifndef RCV_POST_JOIN_H
#define RCV_POST_JOIN_H

#include "rcv/post/record.h"

int rcv_join_with_mail(struct rcv_object *r, rcv_action_fn action, const void *data, size_t size);

/* `future`, unless it is NULL, gets its handle before the post can run. */
__attribute__((nonnull(2))) int
rcv_join_with_record(struct rcv_object *r, struct rcv_record *record, rcv_future_t **future);

#endif
