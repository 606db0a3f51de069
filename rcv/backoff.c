#include "rcv/backoff.h"

#include "core/park/spin.h"
#include "core/park/thread.h"
#include "core/park/tuning.h"

static uint64_t least(uint64_t a, uint64_t b)
{
    return a < b ? a : b;
}

/* The time since `began`, less what reading the clock takes. */
static uint64_t net_time_since(uint64_t began)
{
    const uint64_t ended = rcv_sys_now_ns(), reading = rcv_sys_now_ns() - ended;
    return ended - began - least(reading, ended - began);
}

static void pause_for(uint64_t span)
{
    const uint64_t now = rcv_sys_now_ns();
    rcv_spin_pause(NULL, NULL, now, now + span);
}

bool rcv_backoff(struct rcv_backoff *backoff)
{
    backoff->gap = backoff->gap ? 2 * backoff->gap : RCV_BACKOFF_FIRST_NS;
    const bool in_vain = rcv_self()->history.is_confined && backoff->gap > RCV_BACKOFF_FIRST_NS;
    if (backoff->gap > RCV_BACKOFF_PATIENCE_NS || in_vain || !rcv_spin_allowed())
        return false;
    pause_for(backoff->gap);
    return true;
}

bool rcv_backoff_briefly(const _Atomic uint32_t *word, uint32_t bit)
{
    for (unsigned i = rcv_spin_allowed() ? RCV_BRIEF_LOOKS : 0; i; i--) {
        rcv_sys_pause();
        if (!(atomic_load_explicit(word, memory_order_relaxed) & bit))
            return true;
    }
    return false;
}

/* What one acquisition costs while cores share the lock. */
static uint64_t shared_cost(const struct rcv_thread *self)
{
    return (uint64_t)self->line_move + (self->cold_hold ? self->cold_hold : self->line_move) + 1;
}

/* Looks at the lock after each doubling `gap`. True if it was busy each time, until `span` is over.
 * The look is a cache miss while another core keeps taking the lock, so its length tells what
 * sharing the lock with that core would cost. */
static bool stays_busy(const _Atomic uint32_t *word, uint32_t epoch, uint64_t gap, uint64_t span)
{
    struct rcv_thread *self = rcv_self();
    uint32_t before = atomic_load_explicit(word, memory_order_relaxed) / epoch;
    for (uint64_t spent = 0; spent < span; spent += gap, gap = least(2 * gap, RCV_DEFER_MOST_NS)) {
        pause_for(gap);
        const uint64_t began = rcv_sys_now_ns();
        const uint32_t seen = atomic_load_explicit(word, memory_order_relaxed) / epoch;
        const uint64_t look = least(net_time_since(began), RCV_DEFER_FIRST_NS);
        const uint64_t unlocks = (seen - before) % (UINT32_MAX / epoch + 1);
        if (unlocks)
            self->line_move = (uint32_t)((3 * (uint64_t)self->line_move + look) / 4);
        if (unlocks * shared_cost(self) < gap) {
            self->shares = spent || !unlocks ? 0 : RCV_SHARED_ROUNDS;
            return false;
        }
        before = seen;
    }
    return true;
}

/* Such a thread does too little between its calls to gain from running beside others. */
static bool is_back_at_once(const struct rcv_thread *self)
{
    return self->crowded_at && rcv_sys_now_ns() - self->crowded_at < RCV_BACK_AT_ONCE_NS;
}

bool rcv_backoff_defer(const _Atomic uint32_t *word, uint32_t epoch)
{
    struct rcv_thread *self = rcv_self();
    if (is_back_at_once(self)) {
        self->streak = 0;
        self->owes = RCV_LOCK_TURN_NS;
        return true;
    }
    if (self->shares) {
        self->shares--;
        self->streak = 0;
        return false;
    }
    const uint64_t run = 2 * (uint64_t)self->streak * shared_cost(self);
    const uint64_t owed = least(run, RCV_LOCK_TURN_NS);
    const uint64_t awake = least(owed, 2 * (uint64_t)RCV_DEFER_MOST_NS);
    const bool was_busy = self->streak > 1;
    self->streak = 0;
    if (!was_busy || !rcv_spin_allowed() ||
        !stays_busy(word, epoch, RCV_DEFER_FIRST_NS + 2 * self->cold_hold, awake) ||
        owed < 2 * awake)
        return false;
    self->owes = (uint32_t)(owed - awake);
    return true;
}

bool rcv_backoff_met_crowd(void)
{
    return rcv_self()->combines;
}

bool rcv_backoff_may_combine(void)
{
    const struct rcv_thread *self = rcv_self();
    return self->streak < RCV_CROWD_UNLOCKS && !is_back_at_once(self);
}

void rcv_backoff_end_submit(bool crowded)
{
    struct rcv_thread *self = rcv_self();
    crowded = crowded && rcv_spin_allowed();
    self->crowded_at = crowded ? rcv_sys_now_ns() : 0;
    self->combines = crowded ? RCV_LONE_COMBINES : self->combines - (self->combines > 0);
}

uint64_t rcv_backoff_begin_hold(void)
{
    return rcv_self()->shares > 1 ? 0 : rcv_sys_now_ns();
}

void rcv_backoff_end_hold(uint64_t began)
{
    if (!began)
        return;
    struct rcv_thread *self = rcv_self();
    const uint64_t hold = least(net_time_since(began), RCV_COLD_HOLD_MOST_NS);
    self->cold_hold = (uint32_t)((3 * (uint64_t)self->cold_hold + hold) / 4 + 1);
}

void rcv_backoff_collided(void)
{
    struct rcv_thread *self = rcv_self();
    self->post_gap =
        (uint32_t)least(2 * (uint64_t)self->post_gap + RCV_BACKOFF_FIRST_NS, RCV_POST_GAP_MOST_NS);
    if (rcv_spin_allowed())
        pause_for(self->post_gap);
}

void rcv_backoff_sit_out(const _Atomic uint32_t *word, uint32_t epoch)
{
    struct rcv_thread *self = rcv_self();
    if (self->owes)
        stays_busy(word, epoch, 4 * (uint64_t)RCV_DEFER_FIRST_NS, self->owes);
    self->owes = 0;
}

/* Returns false while the threads are to go on sharing the lock. */
static bool begin_gathering(struct rcv_gather *gather, const struct rcv_sharing *sharing,
                            uint32_t unlocks)
{
    gather->began = rcv_sys_now_ns();
    const uint64_t shared_for = gather->began - sharing->since;
    gather->gap =
        least(shared_for / ((uint64_t)(unlocks - sharing->unlocks) + 1), RCV_GATHER_GAP_NS);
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
    const uint64_t longer = least(2 * (uint64_t)sharing->at_least, RCV_LOCK_TURN_NS);
    *sharing =
        (struct rcv_sharing){now, unlocks, (uint32_t)((paid ? 0 : longer) + RCV_GATHER_MOST_NS)};
    return false;
}

bool rcv_backoff_will_gather(struct rcv_gather *gather, struct rcv_sharing *sharing,
                             uint32_t unlocks, size_t posts)
{
    if (!rcv_spin_allowed() ||
        !(sharing ? pays_to_gather(gather, sharing, unlocks, posts) : posts > 1)) {
        gather->span = 0;
        return false;
    }
    gather->span = gather->span ? least(2 * gather->span, RCV_GATHER_MOST_NS) : RCV_GATHER_FIRST_NS;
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

void rcv_backoff_gather(const struct rcv_gather *gather, const _Atomic uint32_t *word, uint32_t bit)
{
    const uint64_t now = rcv_sys_now_ns();
    rcv_spin_pause(is_set, &(struct watched_bit){word, bit}, now, now + gather->span);
}

void rcv_backoff_follow(const _Atomic uint32_t *word, uint32_t bit)
{
    /* Rare looks leave the line with the leader, which has fetched it ahead. */
    for (uint64_t spent = 0; spent < RCV_WAKE_UP_NS && rcv_spin_allowed();) {
        if (atomic_load_explicit(word, memory_order_relaxed) & bit)
            return;
        const uint64_t gap = RCV_BACKOFF_FIRST_NS + spent / 8;
        pause_for(gap);
        spent += gap;
    }
}

enum { STAMP_NS = 1024 };

uint32_t rcv_backoff_stamp(void)
{
    return (uint32_t)(rcv_sys_now_ns() / STAMP_NS);
}

bool rcv_backoff_was_slow(uint32_t stamp)
{
    return rcv_backoff_stamp() - stamp > RCV_SLOW_WAKE_NS / STAMP_NS;
}
