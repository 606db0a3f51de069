/* The pace of posts and of a queue's items: when a thread stands back, and when a holder lets posts
 * gather. Only speed depends on it. The schedule explorer links its own version of pace.c. */
#ifndef RCV_RCV_PACE_H
#define RCV_RCV_PACE_H

#include "core/park/guard.h"
#include "core/park/thread.h"
#include "core/park/tuning.h"

void rcv_pace_collided(void);

/* Takes the guard of a mailbox, or of a ring's end. A thread that finds another in its way pauses
 * first, for twice as long each time. Each time that it goes straight in shortens that, so the
 * threads take turns in runs. */
static inline void rcv_pace_lock(_Atomic uint32_t *guard)
{
    if (rcv_guard_try(guard)) {
        rcv_this_thread.pace_gap -= rcv_this_thread.pace_gap / RCV_PACE_GAP_DECAY;
    } else {
        rcv_pace_collided();
        rcv_guard_lock(guard);
    }
}

/* A turn's, and an object's. Both start zeroed. */
struct rcv_gather {
    uint64_t began, span; /* of the first wait, and the length of the last */
    uint64_t gap;         /* between two unlocks, before it began */
};

struct rcv_sharing {
    uint64_t since;             /* the last gathering ended */
    uint32_t unlocks, at_least; /* the count then, and the time until the next may begin */
};

/* For a holder that has just run `posts` from one swap of the mailbox: whether to wait for more. It
 * does while they come faster than the threads got through the lock by sharing it. A server has
 * nothing else to do, and passes no `sharing`. The second call waits, or until *word has `bit`. */
bool rcv_pace_will_gather(struct rcv_gather *gather, struct rcv_sharing *sharing, uint32_t unlocks,
                          size_t posts);
void rcv_pace_gather(const struct rcv_gather *gather, const _Atomic uint32_t *word, uint32_t bit);

#endif
