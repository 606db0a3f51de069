#include "faults/probe.h"

#include <pthread.h>

#include "core/os/semaphore.h"
#include "core/park/park.h"

_Thread_local struct probe probe;

__typeof__(rcv_park) __real_rcv_park, __wrap_rcv_park;
__typeof__(rcv_sys_wait) __real_rcv_sys_wait, __wrap_rcv_sys_wait;
__typeof__(rcv_sys_wake) __real_rcv_sys_wake, __wrap_rcv_sys_wake;
__typeof__(rcv_sys_wake_seats) __real_rcv_sys_wake_seats, __wrap_rcv_sys_wake_seats;
__typeof__(rcv_semaphore_wait) __real_rcv_semaphore_wait, __wrap_rcv_semaphore_wait;
__typeof__(rcv_semaphore_post) __real_rcv_semaphore_post, __wrap_rcv_semaphore_post;

int __wrap_rcv_park(struct rcv_parker *parker, const rcv_opts_t *opts, bool cancellable)
{
    if (opts->deadline && probe.before_timing_out) {
        probe.before_timing_out(probe.arg);
        probe.before_timing_out = NULL;
        return ETIMEDOUT;
    }
    const int err = __real_rcv_park(parker, opts, cancellable);
    if (err && probe.before_giving_up)
        probe.before_giving_up(probe.arg);
    return err;
}

static void call(void (*hook)(void *))
{
    if (hook)
        hook(probe.arg);
}

bool __wrap_rcv_sys_wait(_Atomic uint32_t *word, uint32_t expected, const struct rcv_sleep *sleep)
{
    if (sleep->cancellable) /* a semaphore's, which has called the hooks */
        return __real_rcv_sys_wait(word, expected, sleep);
    call(probe.before_sleep);
    const bool timed_out = __real_rcv_sys_wait(word, expected, sleep);
    call(probe.after_sleep);
    return timed_out;
}

bool __wrap_rcv_semaphore_wait(struct rcv_semaphore *semaphore, const struct rcv_sleep *sleep)
{
    if (probe.before_sleep && sleep->cancellable) {
        probe.before_sleep(probe.arg);
        /* A sleep may act on a cancellation even if it need not block. This one always does. */
        pthread_testcancel();
    }
    const bool posted = __real_rcv_semaphore_wait(semaphore, sleep);
    call(probe.after_sleep);
    return posted;
}

void __wrap_rcv_sys_wake(_Atomic uint32_t *word)
{
    __real_rcv_sys_wake(word);
    call(probe.after_wake);
}

#ifdef RCV_PARKS_ON_FUTEX
void __wrap_rcv_sys_wake_seats(_Atomic uint32_t *word, uint32_t seats)
{
    __real_rcv_sys_wake_seats(word, seats);
    call(probe.after_wake);
}
#endif

void __wrap_rcv_semaphore_post(struct rcv_semaphore *semaphore)
{
    __real_rcv_semaphore_post(semaphore);
    call(probe.after_wake);
}

void probe_count(void *counter)
{
    atomic_fetch_add((atomic_int *)counter, 1);
}
