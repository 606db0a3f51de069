#include "faults/probe.h"

#include "core/sys.h"

_Thread_local struct probe probe;

__typeof__(rcv_sys_wait) __real_rcv_sys_wait, __wrap_rcv_sys_wait;
__typeof__(rcv_sys_wake) __real_rcv_sys_wake, __wrap_rcv_sys_wake;

bool __wrap_rcv_sys_wait(_Atomic uint32_t *word, uint32_t expected, const struct rcv_sleep *sleep)
{
    if (probe.before_sleep)
        probe.before_sleep(probe.arg);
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
