/* The simulation's side of core/os/, and of the calls on threads that rcv-bench's sources make. */
#include <limits.h>
#include <pthread.h>

#include "core/os/sys.h"
#include "simulate/machine/futex.h"
#include "support.h"

/* A real clock is never near 0, which code may take for "not yet". */
#define BOOTED_NS (100 * SECOND)

struct timespec rcv_sys_time(rcv_clock_t clock)
{
    (void)clock;
    if (!current)
        return rcv_sys_timespec(BOOTED_NS);
    current->now += costs.clock;
    return rcv_sys_timespec(BOOTED_NS + current->now / NANOSECOND);
}

static picoseconds virtual_time(const struct timespec *time)
{
    if (!time || time->tv_sec > (time_t)(2 * BOOTED_NS / SECOND))
        return NEVER;
    const uint64_t ns = (uint64_t)time->tv_sec * SECOND + (uint64_t)time->tv_nsec;
    return ns > BOOTED_NS ? (ns - BOOTED_NS) * NANOSECOND : 0;
}

bool rcv_sys_wait(_Atomic uint32_t *word, uint32_t expected, const struct rcv_sleep *sleep)
{
    return futex_wait(word, expected, sleep->seat, virtual_time(sleep->deadline));
}

void rcv_sys_wake(_Atomic uint32_t *word)
{
    futex_wake(word, 1, ANY_TAG);
}

void rcv_sys_wake_seats(_Atomic uint32_t *word, uint32_t seats)
{
    futex_wake_each(word, seats);
}

void rcv_sys_yield(void)
{
    kernel_yield();
}

uint32_t rcv_sys_thread_id(void)
{
    return current->id + 1;
}

void rcv_sys_discard_pages(void *block, size_t size)
{
    (void)block, (void)size;
}

bool rcv_sys_has_one_core(void)
{
    current->now += costs.system_call;
    return kernel_cores() == 1;
}

bool rcv_sys_is_time_shared(void)
{
    return true;
}

// NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl*): the names that the linker's --wrap gives
int __wrap_sched_yield(void)
{
    kernel_yield();
    return 0;
}

int __wrap_pthread_create(pthread_t *thread, const pthread_attr_t *attributes,
                          void *(*body)(void *), void *arg)
{
    (void)attributes;
    *thread = kernel_spawn(body, arg);
    return 0;
}

int __wrap_pthread_join(pthread_t thread, void **result)
{
    (void)result;
    kernel_join((unsigned)thread);
    return 0;
}
// NOLINTEND(bugprone-reserved-identifier,cert-dcl*)
