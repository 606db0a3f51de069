#include "rcv/pace.h"

#include "core/park/spin.h"

void rcv_pace_collided(void)
{
    struct rcv_thread *self = rcv_self();
    self->pace_gap = (uint32_t)rcv_least(2 * (uint64_t)self->pace_gap + RCV_BACKOFF_FIRST_NS,
                                         RCV_PACE_GAP_MOST_NS);
    if (rcv_spin_allowed())
        rcv_spin_pause_for(self->pace_gap);
}

/* Returns false while the threads are to go on sharing the lock. */
static bool begin_gathering(struct rcv_gather *gather, const struct rcv_sharing *sharing,
                            uint32_t unlocks)
{
    gather->began = rcv_sys_now_ns();
    const uint64_t shared_for = gather->began - sharing->since;
    gather->gap =
        rcv_least(shared_for / ((uint64_t)(unlocks - sharing->unlocks) + 1), RCV_GATHER_GAP_NS);
    return shared_for >= sharing->at_least;
}

/* Even a stream that pays is broken off after a turn, to see again what sharing gives. */
static bool pays_to_gather(struct rcv_gather *gather, struct rcv_sharing *sharing, uint32_t unlocks,
                           size_t posts)
{
    if (!gather->span)
        return begin_gathering(gather, sharing, unlocks);
    const uint64_t now = rcv_sys_now_ns();
    const bool lasted = now - gather->began > RCV_LOCK_TURN_NS;
    if (posts * gather->gap >= gather->span && !lasted)
        return true;
    const bool paid = now - gather->began > 4 * (uint64_t)RCV_GATHER_MOST_NS;
    const uint64_t longer = rcv_least(2 * (uint64_t)sharing->at_least, RCV_LOCK_TURN_NS);
    *sharing =
        (struct rcv_sharing){now, unlocks, (uint32_t)((paid ? 0 : longer) + RCV_GATHER_MOST_NS)};
    return false;
}

bool rcv_pace_will_gather(struct rcv_gather *gather, struct rcv_sharing *sharing, uint32_t unlocks,
                          size_t posts)
{
    if (!rcv_spin_allowed() ||
        !(sharing ? pays_to_gather(gather, sharing, unlocks, posts) : posts > 1)) {
        gather->span = 0;
        return false;
    }
    gather->span =
        gather->span ? rcv_least(2 * gather->span, RCV_GATHER_MOST_NS) : RCV_GATHER_FIRST_NS;
    return true;
}

struct watched_bit {
    const _Atomic uint32_t *word;
    uint32_t bit;
};

static bool is_set(void *arg)
{
    const struct watched_bit *watched = arg;
    return atomic_load_explicit(watched->word, memory_order_relaxed) & watched->bit;
}

void rcv_pace_gather(const struct rcv_gather *gather, const _Atomic uint32_t *word, uint32_t bit)
{
    const uint64_t now = rcv_sys_now_ns();
    rcv_spin_pause(is_set, &(struct watched_bit){word, bit}, now, now + gather->span);
}
