/* A waiter has two ways to stay awake. Pausing catches a signaler that runs on another core.
 * Yielding lets one run on this core, and keeps the core from going idle, which is the dear part of
 * a sleep. Each thread chooses by how long its recent waits took. */
#include "core/park/spin.h"

#include "core/os/detector.h"
#include "core/park/spin_limits.h"
#include "core/park/thread.h"
#include "core/park/tuning.h"

/* Process-wide hints. Racing updates only blur them. */
static _Atomic uint64_t last_tick, ticks; /* stretches of time in which some thread began a wait */
static _Atomic uint64_t yield_ban, yield_ban_ends;

static uint64_t peek(const _Atomic uint64_t *hint)
{
    return atomic_load_explicit(hint, memory_order_relaxed);
}

static void set(_Atomic uint64_t *hint, uint64_t value)
{
    rcv_detector_atomic(hint);
    atomic_store_explicit(hint, value, memory_order_relaxed);
}

static bool is_zero(const _Atomic uint32_t *word)
{
    return atomic_load_explicit(word, memory_order_relaxed) == 0;
}

static void tick(uint64_t now)
{
    if (peek(&last_tick) < now / RCV_TICK_NS) {
        set(&last_tick, now / RCV_TICK_NS);
        atomic_fetch_add_explicit(&ticks, 1, memory_order_relaxed);
    }
}

/* A moving average, in which one very long wait does not count for much. It is never 0. */
static void remember(struct rcv_wait_history *history, uint64_t wait)
{
    const uint64_t most = 2 * (uint64_t)RCV_LONG_WAIT_NS;
    const uint64_t counted = wait < most ? wait : most;
    const uint64_t before = history->usual_wait ? history->usual_wait : counted;
    history->usual_wait = (uint32_t)((3 * before + counted) / 4 + 1);
}

/* Each failure doubles the number of waits that go by before the next try. */
static bool pause_on(const _Atomic uint32_t *word, struct rcv_wait_history *history, uint64_t began)
{
    if (history->pauses_to_skip) {
        history->pauses_to_skip--;
        return false;
    }
    while (is_zero(word)) {
        if (rcv_sys_now_ns() - began > RCV_PAUSE_NS) {
            history->pauses_to_skip = history->pause_gap;
            history->pause_gap = (uint8_t)((history->pause_gap * 2 + 1) & RCV_PROBE_GAP);
            return false;
        }
        rcv_sys_pause();
    }
    history->pause_gap /= 2;
    return true;
}

/* One stall may be chance. If they come back as soon as yields do, the ban grows until the time
 * that they lose is small beside it. */
static void ban_yields(uint64_t began, uint64_t now)
{
    const uint64_t last = peek(&yield_ban), ended = peek(&yield_ban_ends);
    if (began < ended)
        return; /* another thread has reported the same stall */
    const uint64_t wanted = began - ended < last ? last * RCV_YIELD_BAN_GROWTH : now - began;
    const uint64_t ban = wanted < RCV_YIELD_BAN_MOST_NS ? wanted : RCV_YIELD_BAN_MOST_NS;
    set(&yield_ban, ban);
    set(&yield_ban_ends, now + ban);
}

/* Returns the time at which the thread got its core back. */
static uint64_t yield_on(const _Atomic uint32_t *word, struct rcv_wait_history *history,
                         unsigned limit, uint64_t began)
{
    uint64_t now = began;
    for (unsigned i = 0; i < limit && is_zero(word); i++) {
        const uint64_t before = now, ticked = peek(&ticks);
        rcv_sys_yield();
        now = rcv_sys_now_ns();
        if (now - before < RCV_TURN_NS)
            continue;
        /* Another thread had a whole turn. If waits went on all through it, it was one of ours that
         * did well by pausing, and now it is this one's turn. Otherwise the time was lost. */
        if ((peek(&ticks) - ticked) * RCV_TICK_NS * 2 < now - before)
            ban_yields(before, now);
        else if (!is_zero(word)) {
            *history = (struct rcv_wait_history){.usual_wait = 1};
            return now;
        }
        break;
    }
    if (!is_zero(word))
        remember(history, now - began);
    return now;
}

uint64_t rcv_spin_while_zero(const _Atomic uint32_t *word)
{
    struct rcv_thread *self = rcv_self();
    struct rcv_wait_history *history = &self->history;
    self->streak = 0;
    /* After a long sleep even the clock's pages are cold, so only some such waits are timed. */
    if (history->usual_wait > RCV_LONG_WAIT_NS)
        return rcv_thread_random(self) % RCV_LONG_WAITS_PER_SAMPLE ? 0 : rcv_sys_now_ns();
    const uint64_t began = rcv_sys_now_ns();
    if (history->usual_wait == 0)
        return began;
    tick(began);

    const bool brief = history->usual_wait < RCV_BRIEF_WAIT_NS;
    const unsigned allowed = rcv_spin_limits(began);
    /* Two threads that always catch each other would keep the cores from all others. */
    if (brief && (allowed & RCV_MAY_PAUSE) && began - history->took_core < RCV_TURN_NS &&
        pause_on(word, history, began)) {
        remember(history, 0);
        return began;
    }
    /* On one core nothing goes idle, so only a brief wait is worth a yield. */
    if ((allowed & RCV_MAY_YIELD) && (brief || (allowed & RCV_MAY_PAUSE)) &&
        began >= peek(&yield_ban_ends))
        history->took_core = yield_on(word, history, brief ? RCV_YIELDS : RCV_FEW_YIELDS, began);
    return began;
}

void rcv_spin_slept(uint64_t began)
{
    if (!began)
        return;
    struct rcv_wait_history *history = &rcv_self()->history;
    history->took_core = rcv_sys_now_ns();
    remember(history, history->took_core - began);
}

void rcv_spin_while_set(const _Atomic uint32_t *word, uint32_t bit)
{
    if (!(rcv_spin_limits(rcv_sys_now_ns()) & RCV_MAY_PAUSE))
        return;
    for (unsigned i = 0;
         i < RCV_GUARD_SPINS && (atomic_load_explicit(word, memory_order_relaxed) & bit); i++)
        rcv_sys_pause();
}
