/* What an unlock does for readers. Those in line are called together, and compete for the lock as a
 * writer does. Readers get their shares handed over if they were chosen, if they are starving, or
 * if a backlog keeps the lock from coming free.
 *
 * Handing over only pauses the hold: the signals that are still due and the calls that are still
 * NEXT stay for the last reader's unlock. So a chosen reader owes nothing, and its predicate is
 * still true when it wakes. All of these need the lock and the guard. */
#ifndef RCV_RCV_READERS_H
#define RCV_RCV_READERS_H

#include "core/park/wake.h"
#include "rcv/batch.h"
#include "rcv/chosen.h"

/* A reader that is NEXT, or NULL. It is never woken without a share. */
static inline struct rcv_call *rcv_readers_next(const struct rcv_object *r)
{
    struct rcv_call *call = rcv_chosen_next(r, NULL);
    while (call && !call->reads)
        call = rcv_chosen_next(r, call);
    return call;
}

/* Whether the lock is to be handed to readers. `first` is the call in line whose turn it is. */
static inline bool rcv_readers_due(const struct rcv_object *r, const struct rcv_call *first)
{
    if (rcv_readers_next(r))
        return !first || first->reads || !rcv_call_starving(first) || rcv_chosen_starving(r);
    return first && first->reads && (rcv_object_has_backlog(r) || rcv_call_starving(first)) &&
           !rcv_chosen_starving(r);
}

/* Needs only the guard: whether the last reader's unlock has anything to do. */
static inline bool rcv_readers_awaited(const struct rcv_object *r)
{
    return r->lock.line || r->inbox || r->to_wake || r->deferred || r->advanced || r->owes_look ||
           rcv_object_has_backlog(r);
}

struct rcv_grant {
    uint32_t shares;
    const struct rcv_call *reader; /* any one of them */
};

/* Takes the readers that are ready, and those in line, out of the object's lists. Those that sleep
 * are SERVED. `first` is as above. */
struct rcv_grant rcv_readers_admit(struct rcv_batch *b, struct rcv_call *first);

/* Unlocks the guard, and hands the lock to those readers. It may be gone when this returns. */
void rcv_readers_hand_over(struct rcv_object *r, struct rcv_grant grant);

/* Calls every reader in line. The caller wakes `threads` after the unlock. */
void rcv_readers_call(struct rcv_object *r, struct rcv_wake_list *threads);

#endif
