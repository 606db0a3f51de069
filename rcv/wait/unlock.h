/* The end of a hold: the holder serves what is due, gives up the lock, and then wakes the threads
 * concerned. The object may be gone once the lock has been given up. */
#ifndef RCV_WAIT_UNLOCK_H
#define RCV_WAIT_UNLOCK_H

#include "rcv/wait/batch.h"

/* These need the lock and the guard. The first also ends the batch. */
void rcv_unlock_batch(struct rcv_batch *b);
void rcv_unlock_guarded(struct rcv_object *r, bool changed);

/* The same for a caller that goes on to wait, and so is `pressed`. */
void rcv_unlock_to_wait(struct rcv_object *r, bool changed);

/* These need the lock alone. */
void rcv_unlock_slowly(struct rcv_object *r);

RCV_INLINE void rcv_object_unlock(struct rcv_object *r)
{
    if (RCV_RARELY(!rcv_lock_unlock_fast(&r->lock)))
        rcv_unlock_slowly(r);
}

/* The three steps of rcv_unlock_batch, for an object with posts to take in its own way. */

/* Starts zeroed. The caller may set the first two. */
struct rcv_parting {
    const struct rcv_place *heir; /* is handed the lock; only if that is not promised */
    bool to_line;                 /* or else the first in line is, starving or not */

    bool handed, timed; /* whether anyone has been, and whether its call is timed */
    struct rcv_wake_list threads;
    struct rcv_link *calls;
};

/* Serves the signals, and the actions that wait in line. */
void rcv_unlock_settle(struct rcv_batch *b);

/* Gives up the lock and the guard. False, with both still held, if it must settle again first. */
bool rcv_unlock_part(struct rcv_batch *b, struct rcv_parting *parting);

void rcv_unlock_wake(struct rcv_parting *parting);

/* Whether the lock must go to waiters that have been chosen. */
bool rcv_unlock_is_promised(const struct rcv_object *r);

#endif
