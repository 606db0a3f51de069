#include "faults/probe.h"

#include <pthread.h>

#include "core/parker.h"

_Thread_local struct probe probe;

__typeof__(rcv_park) __real_rcv_park, __wrap_rcv_park;
__typeof__(rcv_sys_wait) __real_rcv_sys_wait, __wrap_rcv_sys_wait;
__typeof__(rcv_sys_wake) __real_rcv_sys_wake, __wrap_rcv_sys_wake;

int __wrap_rcv_park(struct rcv_parker *parker, const rcv_opts_t *opts, bool cancellable)
{
    const int err = __real_rcv_park(parker, opts, cancellable);
    if (err && probe.before_giving_up)
        probe.before_giving_up(probe.arg);
    return err;
}

bool __wrap_rcv_sys_wait(_Atomic uint32_t *word, uint32_t expected, const struct rcv_sleep *sleep)
{
    if (probe.before_sleep) {
        probe.before_sleep(probe.arg);
        /* Such a sleep may act on a cancellation even if it need not block. This one always does.
         */
        if (sleep->cancellable)
            pthread_testcancel();
    }
    const bool timed_out = __real_rcv_sys_wait(word, expected, sleep);
    if (probe.after_sleep)
        probe.after_sleep(probe.arg);
    return timed_out;
}

void __wrap_rcv_sys_wake(_Atomic uint32_t *word)
{
    __real_rcv_sys_wake(word);
    if (probe.after_wake)
        probe.after_wake(probe.arg);
}

void probe_count(void *counter)
{
    atomic_fetch_add((atomic_int *)counter, 1);
}
