/* The end of a hold: the holder serves what is due, unlocks, and then wakes the threads concerned.
 * The object may be gone when any of these returns. */
#ifndef RCV_RCV_UNLOCK_H
#define RCV_RCV_UNLOCK_H

#include "rcv/batch.h"

/* These two need the lock and the guard. The first also ends the batch. */
void rcv_unlock_batch(struct rcv_batch *b);
void rcv_unlock_guarded(struct rcv_object *r, bool changed);

/* These two need the lock alone. */
void rcv_unlock_slowly(struct rcv_object *r);

RCV_INLINE void rcv_object_unlock(struct rcv_object *r)
{
    if (!rcv_lock_unlock_fast(&r->lock))
        rcv_unlock_slowly(r);
}

#endif
