#include "rcv/lock/backoff.h"

/* The time since `began`, less what reading the clock takes. */
static uint64_t net_time_since(uint64_t began)
{
    const uint64_t ended = rcv_sys_now_ns(), reading = rcv_sys_now_ns() - ended;
    return ended - began - rcv_least(reading, ended - began);
}

bool rcv_backoff(struct rcv_backoff *backoff)
{
    backoff->gap = backoff->gap ? 2 * backoff->gap : RCV_BACKOFF_FIRST_NS;
    const bool in_vain = rcv_self()->history.is_confined && backoff->gap > RCV_BACKOFF_FIRST_NS;
    if (backoff->gap > RCV_BACKOFF_PATIENCE_NS || in_vain || !rcv_spin_allowed())
        return false;
    rcv_spin_pause_for(backoff->gap);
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
    return (uint64_t)self->line_move +
           (self->rivalry.cold_hold ? self->rivalry.cold_hold : self->line_move) + 1;
}

/* Lets `gap` pass, or until `needed`, and returns how often *word has grown by `unit` since it was
 * *seen. The look is a cache miss if another core has been at work, so its length tells what
 * sharing with that core would cost. */
static uint64_t count_events(const _Atomic uint32_t *word, uint32_t unit, uint32_t *seen,
                             uint64_t gap, rcv_poll_fn needed, void *arg)
{
    struct rcv_thread *self = rcv_self();
    const uint64_t now = rcv_sys_now_ns();
    rcv_spin_pause(needed, arg, now, now + gap);
    const uint32_t before = *seen;
    const uint64_t began = rcv_sys_now_ns();
    *seen = atomic_load_explicit(word, memory_order_relaxed);
    const uint64_t look = rcv_least(net_time_since(began), RCV_DEFER_FIRST_NS);
    const uint64_t events = (*seen / unit - before / unit) % (UINT32_MAX / unit + 1ULL);
    if (events)
        self->line_move = (uint32_t)((3 * (uint64_t)self->line_move + look) / 4);
    return events;
}

/* Looks at the lock after each doubling `gap`. True if it was busy each time, until `span` is over.
 */
static bool stays_busy(const _Atomic uint32_t *word, uint32_t epoch, uint64_t gap, uint64_t span)
{
    struct rcv_thread *self = rcv_self();
    uint32_t seen = atomic_load_explicit(word, memory_order_relaxed);
    for (uint64_t spent = 0; spent < span;
         spent += gap, gap = rcv_least(2 * gap, RCV_DEFER_MOST_NS)) {
        const uint64_t unlocks = count_events(word, epoch, &seen, gap, NULL, NULL);
        if (unlocks * shared_cost(self) < gap) {
            self->rivalry.shares = spent || !unlocks ? 0 : RCV_SHARED_ROUNDS;
            return false;
        }
    }
    return true;
}

bool rcv_backoff_will_gather(struct rcv_backoff *backoff)
{
    struct rcv_thread *self = rcv_self();
    if (!rcv_spin_allowed())
        return false;
    if (backoff->gap || !self->lone_posts)
        return true;
    self->lone_posts--;
    return false;
}

void rcv_backoff_gather(struct rcv_backoff *backoff, const _Atomic uint32_t *count, bool idle,
                        rcv_poll_fn needed, void *arg)
{
    struct rcv_thread *self = rcv_self();
    backoff->gap =
        rcv_least(2 * (backoff->gap ? backoff->gap : RCV_DEFER_FIRST_NS), RCV_DEFER_MOST_NS / 2);
    uint32_t seen = atomic_load_explicit(count, memory_order_relaxed);
    const uint64_t posts = count_events(count, 1, &seen, backoff->gap, needed, arg);
    if (idle ? !posts : posts * RCV_LONE_POST_COST * shared_cost(self) < backoff->gap) {
        backoff->gap = 0;
        self->lone_posts = RCV_SHARED_ROUNDS;
    }
}

void rcv_backoff_collided(void)
{
    struct rcv_thread *self = rcv_self();
    self->guard_gap = (uint32_t)rcv_least(2 * (uint64_t)self->guard_gap + RCV_BACKOFF_FIRST_NS,
                                          RCV_GUARD_GAP_MOST_NS);
    if (rcv_spin_allowed())
        rcv_spin_pause_for(self->guard_gap);
}

/* Such a thread does too little between its calls to gain from running beside others. */
static bool is_back_at_once(const struct rcv_thread *self)
{
    return self->rivalry.crowded_at &&
           rcv_sys_now_ns() - self->rivalry.crowded_at < RCV_BACK_AT_ONCE_NS;
}

bool rcv_backoff_defer(const _Atomic uint32_t *word, uint32_t epoch)
{
    struct rcv_thread *self = rcv_self();
    if (is_back_at_once(self)) {
        self->rivalry.streak = 0;
        self->rivalry.owes = RCV_LOCK_TURN_NS;
        return true;
    }
    if (self->rivalry.shares) {
        self->rivalry.shares--;
        self->rivalry.streak = 0;
        return false;
    }
    const uint64_t run = 2 * (uint64_t)self->rivalry.streak * shared_cost(self);
    const uint64_t owed = rcv_least(run, RCV_LOCK_TURN_NS);
    const uint64_t awake = rcv_least(owed, 2 * (uint64_t)RCV_DEFER_MOST_NS);
    const bool was_busy = self->rivalry.streak > 1;
    self->rivalry.streak = 0;
    if (!was_busy || !rcv_spin_allowed() ||
        !stays_busy(word, epoch, RCV_DEFER_FIRST_NS + 2 * self->rivalry.cold_hold, awake) ||
        owed < 2 * awake)
        return false;
    self->rivalry.owes = (uint32_t)(owed - awake);
    return true;
}

bool rcv_backoff_met_crowd(void)
{
    return rcv_self()->rivalry.combines;
}

bool rcv_backoff_may_combine(void)
{
    const struct rcv_thread *self = rcv_self();
    return self->rivalry.streak < RCV_CROWD_UNLOCKS && !is_back_at_once(self);
}

void rcv_backoff_end_submit(bool crowded)
{
    struct rcv_thread *self = rcv_self();
    crowded = crowded && rcv_spin_allowed() && !rcv_detecting();
    self->rivalry.crowded_at = crowded ? rcv_sys_now_ns() : 0;
    self->rivalry.combines =
        crowded ? RCV_LONE_COMBINES : self->rivalry.combines - (self->rivalry.combines > 0);
}

uint64_t rcv_backoff_begin_hold(void)
{
    return rcv_self()->rivalry.shares > 1 ? 0 : rcv_sys_now_ns();
}

void rcv_backoff_end_hold(uint64_t began)
{
    if (!began)
        return;
    struct rcv_thread *self = rcv_self();
    const uint64_t hold = rcv_least(net_time_since(began), RCV_COLD_HOLD_MOST_NS);
    self->rivalry.cold_hold = (uint32_t)((3 * (uint64_t)self->rivalry.cold_hold + hold) / 4 + 1);
}

void rcv_backoff_sit_out(const _Atomic uint32_t *word, uint32_t epoch)
{
    struct rcv_thread *self = rcv_self();
    if (self->rivalry.owes)
        stays_busy(word, epoch, 4 * (uint64_t)RCV_DEFER_FIRST_NS, self->rivalry.owes);
    self->rivalry.owes = 0;
}

void rcv_backoff_follow(const _Atomic uint32_t *word, uint32_t bit)
{
    /* Rare looks leave the line with the leader, which has fetched it ahead. */
    for (uint64_t spent = 0; spent < RCV_WAKE_UP_NS && rcv_spin_allowed();) {
        if (atomic_load_explicit(word, memory_order_relaxed) & bit)
            return;
        const uint64_t gap = RCV_BACKOFF_FIRST_NS + spent / 8;
        rcv_spin_pause_for(gap);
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

enum { SHORT_STAMP_NS = 16 * STAMP_NS };

uint16_t rcv_backoff_short_stamp(void)
{
    return (uint16_t)(rcv_sys_now_ns() / SHORT_STAMP_NS | 3);
}

uint32_t rcv_backoff_age(uint16_t stamp)
{
    return (uint16_t)(rcv_backoff_short_stamp() - stamp) * (uint32_t)SHORT_STAMP_NS;
}
