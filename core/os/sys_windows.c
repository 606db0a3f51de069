/* sys.h on Windows, where threads park in WaitOnAddress. */
#include "core/os/sys.h"

#include <windows.h>

#include "core/os/errors.h"
#include "core/os/slice.h"

enum { NS_PER_MS = 1000000 };

/* Windows takes no atomic types. */
static void *address_of(_Atomic uint32_t *word)
{
    return (void *)(uintptr_t)word; // NOLINT(performance-no-int-to-ptr)
}

/* A timeout is relative, and stands still while the machine is suspended. It is rounded up, so it
 * is 0 only once the deadline has passed. */
static DWORD next_timeout(const struct rcv_sleep *sleep)
{
    if (!sleep->deadline)
        return INFINITE;
    return (DWORD)((rcv_next_slice(sleep) + NS_PER_MS - 1) / NS_PER_MS);
}

/* A timeout may end up to a tick of the system's timer early, so only the clock is believed. */
bool rcv_sys_wait(_Atomic uint32_t *word, uint32_t expected, const struct rcv_sleep *sleep)
{
    const DWORD saved = GetLastError();
    DWORD timeout;
    do
        timeout = next_timeout(sleep);
    while (timeout && !WaitOnAddress(address_of(word), &expected, sizeof expected, timeout));
    SetLastError(saved);
    return !timeout;
}

void rcv_sys_wake(_Atomic uint32_t *word)
{
    WakeByAddressSingle(address_of(word));
}

/* The coarse one, which never leads the precise one. A program that reads either after ETIMEDOUT
 * finds that its deadline has passed. */
static struct timespec wall_time(void)
{
    const int64_t per_second = 10000000, seconds_from_1601_to_1970 = 11644473600;
    FILETIME now;
    GetSystemTimeAsFileTime(&now);
    const int64_t count = (int64_t)((uint64_t)now.dwHighDateTime << 32 | now.dwLowDateTime);
    return (struct timespec){count / per_second - seconds_from_1601_to_1970,
                             (long)(count % per_second * (RCV_NS_PER_SECOND / per_second))};
}

/* The performance counter, which is also MinGW's CLOCK_MONOTONIC and C++'s steady_clock. */
static struct timespec counter_time(void)
{
    LARGE_INTEGER count, rate;
    QueryPerformanceFrequency(&rate);
    QueryPerformanceCounter(&count);
    return (struct timespec){
        count.QuadPart / rate.QuadPart,
        (long)(count.QuadPart % rate.QuadPart * RCV_NS_PER_SECOND / rate.QuadPart)};
}

struct timespec rcv_sys_time(rcv_clock_t clock)
{
    return clock == RCV_CLOCK_REALTIME ? wall_time() : counter_time();
}

void rcv_sys_yield(void)
{
    SwitchToThread();
}

bool rcv_sys_is_time_shared(void)
{
    const DWORD saved = GetLastError();
    const bool shared = GetThreadPriority(GetCurrentThread()) < THREAD_PRIORITY_TIME_CRITICAL &&
                        GetPriorityClass(GetCurrentProcess()) != REALTIME_PRIORITY_CLASS;
    SetLastError(saved);
    return shared;
}

bool rcv_sys_has_one_core(void)
{
    const DWORD saved = GetLastError();
    GROUP_AFFINITY cores;
    const bool one =
        GetThreadGroupAffinity(GetCurrentThread(), &cores) && (cores.Mask & (cores.Mask - 1)) == 0;
    SetLastError(saved);
    return one;
}

/* The heap maps each large block by itself, and unmaps it when it is freed. */
void rcv_sys_discard_pages(void *block, size_t size)
{
    (void)block, (void)size;
}

/* The id that debuggers show. It is a handle in a table of at most 2^24, times four. */
uint32_t rcv_sys_thread_id(void)
{
    return GetCurrentThreadId();
}
