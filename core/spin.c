#include "core/spin.h"

#include <errno.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#include "core/cpus.h"
#include "core/thread.h"
#include "core/tuning.h"

enum { MAY_PAUSE = 1, MAY_YIELD = 2 };
enum setting { UNSET, ALLOWED, FORBIDDEN };

static _Atomic unsigned setting;
static _Atomic unsigned machine_allows;
static _Atomic uint64_t machine_expires;

void rcv_set_spinning(bool allowed)
{
    atomic_store_explicit(&setting, allowed ? ALLOWED : FORBIDDEN, memory_order_relaxed);
}

__attribute__((constructor)) static void read_environment(void)
{
    const char *value = getenv("RCV_SPIN");
    unsigned unset = UNSET;
    if (value && strcmp(value, "0") == 0)
        atomic_compare_exchange_strong(&setting, &unset, FORBIDDEN);
}

static RCV_COLD void read_machine(uint64_t now)
{
    atomic_store_explicit(&machine_expires, now + RCV_CPUS_TTL_NS, memory_order_relaxed);
    const int saved = errno;
    int state;
    pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &state);
    const unsigned cpus = rcv_cpus_allowed();
    const unsigned quota = rcv_cpus_quota("/proc/self/cgroup", "/sys/fs/cgroup");
    pthread_setcancelstate(state, &state);
    errno = saved;

    unsigned allows = MAY_PAUSE | MAY_YIELD;
    if (quota < 2 && quota < cpus)
        allows = 0; /* a spinner would spend the time that its signaler needs */
    else if (cpus < 2)
        allows = MAY_YIELD;
    atomic_store_explicit(&machine_allows, allows, memory_order_relaxed);
}

static bool may(unsigned way, uint64_t now)
{
    if (atomic_load_explicit(&setting, memory_order_relaxed) == FORBIDDEN)
        return false;
    if (now >= atomic_load_explicit(&machine_expires, memory_order_relaxed))
        read_machine(now);
    return atomic_load_explicit(&machine_allows, memory_order_relaxed) & way;
}

static bool due(struct rcv_habit *habit)
{
    if (habit->skip == 0)
        return true;
    habit->skip--;
    return false;
}

static bool learn(struct rcv_habit *habit, bool paid)
{
    if (paid) {
        habit->gap /= 2;
    } else {
        habit->skip = habit->gap;
        habit->gap = (uint8_t)((habit->gap * 2 + 1) & RCV_PROBE_GAP);
    }
    return paid;
}

static bool is_zero(const _Atomic uint32_t *word)
{
    return atomic_load_explicit(word, memory_order_relaxed) == 0;
}

static bool pause_on(const _Atomic uint32_t *word)
{
    const uint64_t began = rcv_sys_now_ns();
    if (!may(MAY_PAUSE, began))
        return false;
    while (is_zero(word)) {
        if (rcv_sys_now_ns() - began > RCV_PAUSE_NS)
            return false;
        rcv_sys_pause();
    }
    return true;
}

static bool yield_on(const _Atomic uint32_t *word)
{
    uint64_t before = rcv_sys_now_ns();
    if (!may(MAY_YIELD, before))
        return false;
    for (unsigned i = 0; i < RCV_YIELDS; i++) {
        rcv_sys_yield();
        const uint64_t after = rcv_sys_now_ns();
        if (after - before > RCV_SLOW_YIELD_NS)
            return false;
        if (!is_zero(word))
            return true;
        before = after;
    }
    return false;
}

void rcv_spin_while_zero(const _Atomic uint32_t *word)
{
    struct rcv_thread *self = rcv_self();
    if (!is_zero(word) || (due(&self->pausing) && learn(&self->pausing, pause_on(word))))
        return;
    if (due(&self->yielding))
        learn(&self->yielding, yield_on(word));
}

void rcv_spin_while_set(const _Atomic uint32_t *word, uint32_t bit)
{
    if (!may(MAY_PAUSE, rcv_sys_now_ns()))
        return;
    for (unsigned i = 0;
         i < RCV_GUARD_SPINS && (atomic_load_explicit(word, memory_order_relaxed) & bit); i++)
        rcv_sys_pause();
}

bool rcv_backoff(struct rcv_backoff *backoff)
{
    const uint64_t now = rcv_sys_now_ns();
    if (backoff->gap == 0) {
        if (!may(MAY_PAUSE, now))
            return false;
        *backoff = (struct rcv_backoff){.began = now, .gap = RCV_BACKOFF_FIRST_NS};
    } else if (now - backoff->began > RCV_BACKOFF_PATIENCE_NS) {
        return false;
    } else if (backoff->gap < RCV_BACKOFF_LAST_NS) {
        backoff->gap *= 2;
    }
    do
        rcv_sys_pause();
    while (rcv_sys_now_ns() - now < backoff->gap);
    return true;
}
