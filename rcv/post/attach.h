/* Giving an object its backlog, and with it the hooks through which the other layers reach posts.
 */
#ifndef RCV_POST_ATTACH_H
#define RCV_POST_ATTACH_H

#include "rcv/post/backlog.h"

RCV_COLD struct rcv_backlog *rcv_attach_new_backlog(struct rcv_object *r);

/* The object's backlog, or NULL if it has none and there is no memory. */
static inline struct rcv_backlog *rcv_attach_backlog(struct rcv_object *r)
{
    return rcv_object_hooks(r) ? rcv_backlog_of(r) : rcv_attach_new_backlog(r);
}

#endif
