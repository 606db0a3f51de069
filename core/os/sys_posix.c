/* The part of sys.h that both parking back ends share. */
#include "core/os/sys.h"

#include <pthread.h>
#include <sched.h>

struct timespec rcv_sys_time(rcv_clock_t clock)
{
    struct timespec now = {0};
    clock_gettime(clock == RCV_CLOCK_REALTIME ? CLOCK_REALTIME : CLOCK_MONOTONIC, &now);
    return now;
}

void rcv_sys_yield(void)
{
    sched_yield();
}

uint32_t rcv_sys_thread_id(void)
{
#ifdef __linux__
    /* Linux numbers a thread's CPU clock ~tid << 3 | 6. Unlike gettid, this is no system call. */
    clockid_t clock = 0;
    pthread_getcpuclockid(pthread_self(), &clock);
    return ~(uint32_t)clock >> 3;
#else
    static _Atomic uint32_t issued;
    return atomic_fetch_add_explicit(&issued, 1, memory_order_relaxed) % ((1U << 30) - 1) + 1;
#endif
}
