#include "rcv/backoff.h"

#include "core/park/spin_limits.h"
#include "core/park/thread.h"
#include "core/park/tuning.h"

static uint64_t least(uint64_t a, uint64_t b)
{
    return a < b ? a : b;
}

static void pause_until(uint64_t time)
{
    do
        rcv_sys_pause();
    while (rcv_sys_now_ns() < time);
}

static void nap_until(uint64_t time)
{
    _Atomic uint32_t nobody = 0;
    const struct timespec deadline = rcv_sys_timespec(time);
    rcv_sys_wait(&nobody, 0, &(struct rcv_sleep){.deadline = &deadline});
}

bool rcv_backoff(struct rcv_backoff *backoff)
{
    const uint64_t now = rcv_sys_now_ns();
    if (backoff->gap == 0) {
        if (!(rcv_spin_limits(now) & RCV_MAY_PAUSE))
            return false;
        *backoff = (struct rcv_backoff){.began = now, .gap = RCV_BACKOFF_FIRST_NS};
    } else if (now - backoff->began > RCV_BACKOFF_PATIENCE_NS) {
        return false;
    } else {
        backoff->gap *= 2;
    }
    pause_until(now + backoff->gap);
    return true;
}

static uint32_t read_epoch(const _Atomic uint32_t *word, uint32_t epoch)
{
    return atomic_load_explicit(word, memory_order_relaxed) & ~(epoch - 1);
}

/* Looks at the lock after each doubling `gap`. True if it was busy each time, until `span` is over.
 */
static bool stays_busy(const _Atomic uint32_t *word, uint32_t epoch, uint64_t gap, uint64_t span)
{
    uint64_t now = rcv_sys_now_ns();
    if (!(rcv_spin_limits(now) & RCV_MAY_PAUSE))
        return false;
    const uint64_t end = now + span;
    for (uint32_t before = read_epoch(word, epoch);; gap *= 2) {
        const uint64_t until = least(now + gap, end);
        if (gap > RCV_DEFER_SPIN_NS)
            nap_until(until);
        else
            pause_until(until);
        if (until == end)
            return true;
        const uint32_t seen = read_epoch(word, epoch);
        if ((uint64_t)((seen - before) / epoch) * RCV_BUSY_LOCK_NS < gap)
            return false;
        before = seen;
        now = rcv_sys_now_ns();
    }
}

bool rcv_backoff_defer(const _Atomic uint32_t *word, uint32_t epoch)
{
    struct rcv_thread *self = rcv_self();
    const uint64_t owed = least((uint64_t)self->streak * RCV_BUSY_LOCK_NS, RCV_TURN_NS);
    const uint64_t awake = least(owed, RCV_DEFER_SPIN_NS);
    self->streak = 0;
    if (owed < RCV_DEFER_FIRST_NS || !stays_busy(word, epoch, RCV_DEFER_FIRST_NS, awake) ||
        owed < 2 * awake)
        return false;
    self->owes = (uint32_t)(owed - awake);
    return true;
}

void rcv_backoff_sit_out(const _Atomic uint32_t *word, uint32_t epoch)
{
    struct rcv_thread *self = rcv_self();
    if (self->owes)
        stays_busy(word, epoch, 2 * (uint64_t)RCV_DEFER_SPIN_NS, self->owes);
    self->owes = 0;
}

bool rcv_backoff_will_gather(struct rcv_gather *gather, size_t posts, bool serving)
{
    const bool steady = serving ? posts > 1 : posts * RCV_GATHER_GAP_NS >= gather->span;
    if (!steady || !(rcv_spin_limits(rcv_sys_now_ns()) & RCV_MAY_PAUSE)) {
        gather->span = 0;
        return false;
    }
    gather->span = gather->span ? least(2 * gather->span, RCV_GATHER_MOST_NS) : RCV_GATHER_FIRST_NS;
    return true;
}

void rcv_backoff_gather(const struct rcv_gather *gather, const _Atomic uint32_t *word, uint32_t bit)
{
    const uint64_t end = rcv_sys_now_ns() + gather->span;
    while (!(atomic_load_explicit(word, memory_order_relaxed) & bit) && rcv_sys_now_ns() < end)
        rcv_sys_pause();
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
