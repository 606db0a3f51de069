/* The spin policy. A waiter first pauses, which catches a signaler that runs on another core. Then
 * it yields, which lets one run on this core. Then it sleeps. Each thread keeps its own record of
 * both ways, and skips one that keeps failing for twice as many waits each time. If its yields keep
 * losing time slices, it does without them for far longer than it lost. Where it can see that the
 * object is busier than sleeps could keep up with, it forgets its failures. A thread that lags does
 * not pause, since other threads need its core. It yields, until that has failed a few times in a
 * row. */
#include "core/park/spin.h"

#include <stdlib.h>
#include <string.h>

#include "core/os/detector.h"
#include "core/park/thread.h"
#include "core/park/tuning.h"

enum setting { UNSET, ALLOWED, FORBIDDEN };
static _Atomic unsigned setting;

void rcv_set_spinning(bool allowed)
{
    rcv_detector_atomic(&setting);
    atomic_store_explicit(&setting, allowed ? ALLOWED : FORBIDDEN, memory_order_relaxed);
}

__attribute__((constructor)) static void read_environment(void)
{
    const char *value = getenv("RCV_SPIN");
    unsigned unset = UNSET;
    if (value && strcmp(value, "0") == 0)
        atomic_compare_exchange_strong(&setting, &unset, FORBIDDEN);
}

bool rcv_spin_allowed(void)
{
    return atomic_load_explicit(&setting, memory_order_relaxed) != FORBIDDEN;
}

bool rcv_spin_pause(rcv_poll_fn done, void *arg, uint64_t now, uint64_t end)
{
    enum { QUICKEST_ROUND_NS = 8 };
    for (uint64_t rounds = (end - now) / QUICKEST_ROUND_NS; rounds && now < end; rounds--) {
        if (done && done(arg))
            return true;
        rcv_sys_pause();
        now = rcv_sys_now_ns();
    }
    return false;
}

static bool is_due(struct rcv_spin_record *record)
{
    if (!record->skips)
        return true;
    record->skips--;
    return false;
}

static void count_failures(struct rcv_spin_record *record, unsigned count)
{
    count += record->failures;
    record->failures = (uint8_t)(count < RCV_MOST_FAILURES ? count : RCV_MOST_FAILURES);
    record->skips = (uint16_t)((1U << record->failures) >> (RCV_FREE_FAILURES + 1));
}

static bool remember(struct rcv_spin_record *record, bool paid)
{
    if (!paid)
        count_failures(record, 1);
    else if (record->failures)
        record->failures--;
    return paid;
}

/* A yield ends a real-time thread's whole period. After each lost time slice it asks again. */
static bool may_yield(struct rcv_spin_history *history, uint64_t now)
{
    if (history->no_yield_until == RCV_NO_YIELD_BAN)
        return true;
    if (now < history->no_yield_until)
        return false;
    const bool ordinary = rcv_sys_is_time_shared();
    history->no_yield_until = ordinary ? RCV_NO_YIELD_BAN : now + RCV_NS_PER_SECOND;
    return ordinary;
}

static size_t read_progress(const struct rcv_spin *spin)
{
    return spin->progress ? atomic_load_explicit(spin->progress, memory_order_relaxed) : 0;
}

static bool is_brisk(size_t progress, uint64_t span)
{
    return progress > span / (2 * (uint64_t)RCV_PAUSE_NS);
}

/* Threads that all sleep make each other's spins fail, so failures alone would keep them asleep. */
static void note_progress(struct rcv_spin_history *history, const struct rcv_spin *spin)
{
    const uint64_t now = rcv_sys_now_ns(), span = now - history->progress.time;
    const bool same = history->progress.counter == spin->progress;
    if (same && span < RCV_TURN_NS)
        return;
    const size_t count = read_progress(spin);
    if (same && is_brisk(count - history->progress.count, span)) {
        history->yields = (struct rcv_spin_record){0};
        if (history->pauses.failures && !rcv_sys_has_one_core())
            history->pauses = (struct rcv_spin_record){0};
    }
    history->progress.counter = spin->progress;
    history->progress.count = count;
    history->progress.time = now;
}

/* Returns the time at which the thread has its core back. */
static uint64_t give_way(struct rcv_spin_history *history, const struct rcv_spin *spin,
                         uint64_t before)
{
    const size_t progress = read_progress(spin);
    rcv_sys_yield();
    const uint64_t now = history->took_core = rcv_sys_now_ns(), away = now - before;
    if (away <= RCV_STALL_NS || is_brisk(read_progress(spin) - progress, away)) {
        if (history->quick_yields < RCV_QUICK_YIELDS)
            history->quick_yields++;
        return now;
    }
    const bool by_chance = history->quick_yields >= RCV_QUICK_YIELDS;
    history->no_yield_until = by_chance ? now : now + away * RCV_STALL_PENALTY;
    history->quick_yields = 0;
    return now;
}

/* Keeps *now up to date. */
static bool yield_until(struct rcv_spin_history *history, const struct rcv_spin *spin,
                        uint64_t *now)
{
    for (unsigned i = 0; i < RCV_YIELDS && may_yield(history, *now); i++) {
        *now = give_way(history, spin, *now);
        if (spin->done(spin->arg))
            return true;
    }
    return false;
}

bool rcv_spin_until(const struct rcv_spin *spin)
{
    struct rcv_thread *self = rcv_self();
    struct rcv_spin_history *history = &self->history;
    const uint64_t span = history->woke_sleeper ? RCV_WAKE_UP_NS : RCV_PAUSE_NS;
    self->rivalry.streak = 0;
    history->woke_sleeper = false;
    if (history->has_spun || !rcv_spin_allowed())
        return false;
    if (spin->lags && is_due(&history->lagging)) {
        uint64_t now = history->began = rcv_sys_now_ns();
        const bool paid = yield_until(history, spin, &now);
        if (paid)
            history->lagging = (struct rcv_spin_record){0};
        return remember(&history->lagging, paid);
    }
    if (spin->progress)
        note_progress(history, spin);
    const bool pauses = is_due(&history->pauses), yields = is_due(&history->yields);
    history->began = pauses || yields ? rcv_sys_now_ns() : 0;

    uint64_t now = history->began;
    if (pauses) {
        /* Two threads that always catch each other would keep the cores from all others. */
        if (now - history->took_core > RCV_TURN_NS && may_yield(history, now))
            now = give_way(history, spin, now);
        history->is_confined = false;
        const uint64_t first = now + spin->first_gap;
        rcv_spin_pause(NULL, NULL, now, first);
        if (remember(&history->pauses, rcv_spin_pause(spin->done, spin->arg, first, first + span)))
            return true;
        /* Two threads that only yield to each other stay on one core. A sleep lets the system move
         * this one to an idle core. */
        if (history->pauses.skips > RCV_FREE_FAILURES) {
            history->is_confined = rcv_sys_has_one_core();
            return false;
        }
        now = rcv_sys_now_ns();
    }
    if (!yields || !may_yield(history, now))
        return false;
    const bool paid = yield_until(history, spin, &now);
    /* A long yield pays by keeping a core from going idle, which an only core does not. */
    const bool slow = now - history->began > RCV_WAKE_UP_NS && !spin->progress;
    remember(&history->yields, paid && !(slow && history->is_confined));
    return paid;
}

void rcv_spin_slept(void)
{
    struct rcv_spin_history *history = &rcv_self()->history;
    if (history->began && rcv_sys_now_ns() - history->began > RCV_HOPELESS_NS) {
        count_failures(&history->pauses, RCV_MOST_FAILURES / 2);
        count_failures(&history->yields, RCV_MOST_FAILURES / 2);
    }
}

void rcv_spin_while_set(const _Atomic uint32_t *word, uint32_t bit)
{
    for (unsigned gap = 1; gap < RCV_GUARD_SPINS && rcv_spin_allowed(); gap *= 2) {
        for (unsigned i = 0; i < gap; i++)
            rcv_sys_pause();
        if (!(atomic_load_explicit(word, memory_order_relaxed) & bit))
            break;
    }
}
