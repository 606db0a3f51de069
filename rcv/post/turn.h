/* The unlock of an object with posts. The holder runs the backlog for as long as nobody needs
 * anything else of it, and then for a bounded while: its turn.
 *
 * If posts are left then, some thread must be sure to come. That is the server, a thread that waits
 * to take over, or an untimed thread that is handed the lock. Failing those, the holder makes a
 * note, and comes straight back unless it has other business. */
#ifndef RCV_POST_TURN_H
#define RCV_POST_TURN_H

#include "rcv/post/backlog.h"
#include "rcv/wait/batch.h"

/* The object's `unlock` hook. */
void rcv_turn_unlock(struct rcv_batch *b);

/* The whole hold of a thread that has taken the lock for the backlog's sake, and has no guard.
 * `changed` and `pressed` are as in a batch. `serving` has the options of rcv_serve, or is NULL. */
void rcv_turn_take(struct rcv_object *r, bool changed, bool pressed, const rcv_opts_t *serving);

/* With the backlog's guard: whether the caller has come back for a chain that it keeps. */
static inline bool rcv_turn_reclaim(struct rcv_backlog *box)
{
    const bool keeps = box->keeper == rcv_self()->id;
    if (keeps)
        box->keeper = 0;
    return keeps;
}

#endif
