/* What an unlock does for readers. Those in line are called together, and compete for the lock as a
 * writer does. Readers get their shares handed over if they were chosen, or when a writer in their
 * place would get the lock handed to it.
 *
 * Handing over only pauses the hold: the signals that are still due and the calls that are still
 * NEXT stay for the last reader's unlock. So a chosen reader owes nothing, and its predicate is
 * still true when it wakes. All of these need the lock and the guard. */
#ifndef RCV_WAIT_READERS_H
#define RCV_WAIT_READERS_H

#include "rcv/wait/batch.h"
#include "rcv/wait/chosen.h"

/* A reader that is NEXT, or NULL. It is never woken without a share. */
static inline struct rcv_call *rcv_readers_next(const struct rcv_object *r)
{
    struct rcv_call *call = rcv_chosen_next(r, NULL);
    while (call && !call->place.reads)
        call = rcv_chosen_next(r, call);
    return call;
}

/* Serves the chosen readers that are ready, and any that automatic signalling adds. Returns how
 * many. */
uint32_t rcv_readers_admit_chosen(struct rcv_batch *b);

/* Unlocks the guard, and hands the lock to so many readers. It may be gone when this returns. */
void rcv_readers_hand_over(struct rcv_object *r, uint32_t shares, bool timed);

#endif
