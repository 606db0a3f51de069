/* A post's record: its node, its copy of the data, and its outcome. The public rcv_future_t is a
 * handle on it. The object holds one reference until the post is finished, and the handle another.
 */
#ifndef RCV_RCV_FUTURE_H
#define RCV_RCV_FUTURE_H

#include "rcv/object.h"

struct rcv_future_s {
    struct rcv_posted_call posted;
    struct rcv_object *object;
    rcv_action_fn discard;
    size_t size; /* of the whole record */

    /* The rest is used only with a handle. */
    _Atomic uint32_t references;
    _Atomic uint32_t guard; /* for `taker`; taken after the object's */
    uint32_t taker;         /* the thread that will finish the post. While 0, `object` is alive. */
    int outcome;            /* written before `finished` fires */
    rcv_cancel_t finished;
    max_align_t data[];
};

/* The largest data that a record can hold. */
#define RCV_POST_SIZE_LIMIT ((size_t)PTRDIFF_MAX - sizeof(struct rcv_future_s))

static inline struct rcv_future_s *rcv_future_of(struct rcv_posted_call *posted)
{
    return RCV_CONTAINER(posted, struct rcv_future_s, posted);
}

/* The caller adds the callbacks. NULL if there is no memory. */
struct rcv_future_s *rcv_future_create(struct rcv_object *r, const void *data, size_t size,
                                       const rcv_opts_t *opts);

/* For a record that was never linked. */
void rcv_future_free(struct rcv_future_s *post);

/* With the object's guard, for a post that the caller has claimed so that it never runs. */
void rcv_future_unlink(struct rcv_future_s *post);

/* After that, and without the guard: calls `discard`, and may free the record. */
void rcv_future_discard(struct rcv_future_s *post);

#endif
