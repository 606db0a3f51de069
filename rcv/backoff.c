#include "rcv/backoff.h"

#include "core/park/spin.h"
#include "core/park/thread.h"
#include "core/park/tuning.h"

static uint64_t least(uint64_t a, uint64_t b)
{
    return a < b ? a : b;
}

static void pause_for(uint64_t span)
{
    const uint64_t now = rcv_sys_now_ns();
    rcv_spin_pause(NULL, NULL, now, now + span);
}

bool rcv_backoff(struct rcv_backoff *backoff)
{
    backoff->gap = backoff->gap ? 2 * backoff->gap : RCV_BACKOFF_FIRST_NS;
    if (backoff->gap > RCV_BACKOFF_PATIENCE_NS || !rcv_spin_allowed())
        return false;
    pause_for(backoff->gap);
    return true;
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
        const uint64_t look = least(rcv_sys_now_ns() - began, RCV_DEFER_FIRST_NS);
        const uint64_t unlocks = (seen - before) % (UINT32_MAX / epoch + 1);
        if (unlocks)
            self->line_move = (uint32_t)((3 * (uint64_t)self->line_move + look) / 4);
        if (unlocks * self->line_move * RCV_BUSY_MOVES < gap)
            return false;
        before = seen;
    }
    return true;
}

bool rcv_backoff_defer(const _Atomic uint32_t *word, uint32_t epoch)
{
    struct rcv_thread *self = rcv_self();
    const uint64_t run = (uint64_t)self->streak * (self->line_move + 1) * RCV_BUSY_MOVES;
    const uint64_t owed = least(run, RCV_LOCK_TURN_NS);
    const uint64_t awake = least(owed, 2 * (uint64_t)RCV_DEFER_MOST_NS);
    const bool was_busy = self->streak > 1;
    self->streak = 0;
    if (!was_busy || !rcv_spin_allowed() || !stays_busy(word, epoch, RCV_DEFER_FIRST_NS, awake) ||
        owed < 2 * awake)
        return false;
    self->owes = (uint32_t)(owed - awake);
    return true;
}

void rcv_backoff_sit_out(const _Atomic uint32_t *word, uint32_t epoch)
{
    struct rcv_thread *self = rcv_self();
    if (self->owes)
        stays_busy(word, epoch, 4 * (uint64_t)RCV_DEFER_FIRST_NS, self->owes);
    self->owes = 0;
}

bool rcv_backoff_will_gather(struct rcv_gather *gather, size_t posts, bool serving)
{
    const bool steady = serving ? posts > 1 : posts * RCV_GATHER_GAP_NS >= gather->span;
    if (!steady || !rcv_spin_allowed()) {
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

enum { STAMP_NS = 1024 };

uint32_t rcv_backoff_stamp(void)
{
    return (uint32_t)(rcv_sys_now_ns() / STAMP_NS);
}

bool rcv_backoff_was_slow(uint32_t stamp)
{
    return rcv_backoff_stamp() - stamp > RCV_SLOW_WAKE_NS / STAMP_NS;
}
