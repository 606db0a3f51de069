/* The part of sys.h that both parking back ends share. */
#include "core/os/sys.h"

#include <errno.h>
#include <pthread.h>
#include <sched.h>

#ifdef __linux__
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>
#endif

struct timespec rcv_sys_time(rcv_clock_t clock)
{
    struct timespec now = {0};
    clock_gettime(rcv_sys_clock_id(clock), &now);
    return now;
}

void rcv_sys_yield(void)
{
    sched_yield();
}

bool rcv_sys_is_time_shared(void)
{
#ifdef __linux__
    /* Not through libc: glibc's pthread call gives a stale answer, and musl's sched call none. */
    const int saved = errno;
    const long policy = syscall(SYS_sched_getscheduler, 0) & ~(long)SCHED_RESET_ON_FORK;
    errno = saved;
    return policy == SCHED_OTHER || policy == SCHED_BATCH || policy == SCHED_IDLE;
#else
    int policy;
    struct sched_param param;
    return pthread_getschedparam(pthread_self(), &policy, &param) == 0 && policy == SCHED_OTHER;
#endif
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

bool rcv_sys_has_one_core(void)
{
#ifdef __linux__
    /* With more CPUs than the set has room for, the call fails. */
    const int saved = errno;
    cpu_set_t set;
    const bool one = sched_getaffinity(0, sizeof set, &set) == 0 && CPU_COUNT(&set) == 1;
    errno = saved;
    return one;
#else
    return false;
#endif
}

void rcv_sys_discard_pages(void *block, size_t size)
{
#ifdef __linux__
    const int saved = errno;
    const size_t page = (size_t)sysconf(_SC_PAGESIZE), skip = -(uintptr_t)block % page;
    if (size > skip)
        madvise((char *)block + skip, (size - skip) / page * page, MADV_DONTNEED);
    errno = saved;
#else
    (void)block, (void)size;
#endif
}
