/* The spin policy. A waiter first pauses, which catches a signaler that runs on another core. Then
 * it yields, which lets one run on this core. Then it sleeps. Each thread keeps its own record of
 * both ways, and skips one that has been failing for twice as many waits each time. A yield that
 * loses a time slice stops its thread's yields for far longer than it lost. */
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

static bool remember(struct rcv_spin_record *record, bool paid)
{
    if (paid) {
        record->gap /= 2;
    } else {
        record->skips = record->gap / RCV_FREE_FAILURES;
        record->gap = (uint16_t)(record->gap < RCV_MOST_SKIPS ? record->gap * 2 + 1 : record->gap);
    }
    return paid;
}

/* A yield ends a real-time thread's whole period. A ban's end is the time to ask again. */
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

/* Returns the time at which the thread has its core back. */
static uint64_t give_way(struct rcv_spin_history *history, uint64_t before)
{
    rcv_sys_yield();
    const uint64_t now = history->took_core = rcv_sys_now_ns();
    if (now - before > RCV_STALL_NS)
        history->no_yield_until = now + (now - before) * RCV_STALL_PENALTY;
    return now;
}

bool rcv_spin_until(rcv_poll_fn done, void *arg, uint32_t first_gap)
{
    struct rcv_thread *self = rcv_self();
    struct rcv_spin_history *history = &self->history;
    self->streak = 0;
    if (history->has_spun || !rcv_spin_allowed())
        return false;
    const bool pauses = is_due(&history->pauses), yields = is_due(&history->yields);
    if (!pauses && !yields)
        return false;

    uint64_t now = rcv_sys_now_ns();
    /* Two threads that always catch each other would keep the cores from all others. */
    if (pauses && now - history->took_core > RCV_TURN_NS && may_yield(history, now))
        now = give_way(history, now);
    if (pauses) {
        rcv_spin_pause(NULL, NULL, now, now + first_gap);
        const uint64_t began = now + first_gap;
        if (remember(&history->pauses, rcv_spin_pause(done, arg, began, began + RCV_PAUSE_NS)))
            return true;
        now = rcv_sys_now_ns();
    }
    if (!yields || !may_yield(history, now))
        return false;
    bool paid = false;
    for (unsigned i = 0; i < RCV_YIELDS && !paid && may_yield(history, now); i++) {
        now = give_way(history, now);
        paid = done(arg);
    }
    return remember(&history->yields, paid);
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
