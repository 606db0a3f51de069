/* How a call gets the lock of an object, with the promise that comes with it: the caller's earlier
 * posts there have started. */
#ifndef RCV_WAIT_ENTER_H
#define RCV_WAIT_ENTER_H

#include "rcv/wait/object.h"

/* Sees to the caller's posts. It says whether it `holds` the lock, and may have it afterwards or
 * not. It never does after an error. */
static inline struct rcv_outcome rcv_catch_up(struct rcv_object *r, bool holds,
                                              const rcv_opts_t *opts)
{
    /* Hooks that do not show yet came with another thread's post. */
    const struct rcv_object_hooks *hooks =
        rcv_lock_has_backlog(&r->lock) ? rcv_object_hooks(r) : NULL;
    return hooks ? hooks->catch_up(r, holds, opts) : (struct rcv_outcome){0, holds};
}

/* A call's first attempt. If it is not enough, it says whether the caller `holds` the lock. */
RCV_INLINE bool rcv_enter_at_once(struct rcv_object *r, const rcv_opts_t *opts, bool *holds)
{
    *holds = rcv_lock_begin(&r->lock, !opts->deadline, rcv_opts_limited(opts));
    return !RCV_RARELY(!*holds || rcv_lock_has_backlog(&r->lock));
}

/* Goes on from there. Returns 0 with the lock, or an error from `opts`. */
int rcv_enter_slowly(struct rcv_object *r, bool holds, const rcv_opts_t *opts);

/* Both, without limits, for a caller that is not the holder. It also sets the role. */
void rcv_object_lock(struct rcv_object *r);

#endif
