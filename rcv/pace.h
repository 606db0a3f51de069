/* The pace of posts: when a poster stands back, and when a holder lets posts gather. Only speed
 * depends on it, and nothing here orders memory. The schedule explorer links its own version. */
#ifndef RCV_RCV_PACE_H
#define RCV_RCV_PACE_H

#include "core/park/thread.h"
#include "core/park/tuning.h"

/* A poster that has found another in its way pauses, for twice as long each time. Each post that
 * goes straight in shortens that, so the posters take turns in runs. */
void rcv_pace_collided(void);

static inline void rcv_pace_went_straight_in(void)
{
    rcv_this_thread.post_gap -= rcv_this_thread.post_gap / RCV_POST_GAP_DECAY;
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
