#include "core/os/faked_clock.h"

#include <errno.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "core/os/loader.h"

/* In the preload, clock_gettime is in this very file and reads the kernel's clock. */
bool rcv_clock_is_faked_for(uintptr_t sleep_call)
{
    return rcv_loader_lies_apart((uintptr_t)clock_gettime, sleep_call) &&
           rcv_loader_lies_apart((uintptr_t)clock_gettime, (uintptr_t)rcv_clock_is_faked_for);
}

static bool read_kernel_clock(rcv_clock_t clock, struct timespec *now)
{
    const int saved = errno;
    __typeof__(now->tv_nsec) time[2] = {0}; /* the kernel's long */
    long result = -1;
#ifdef SYS_clock_gettime
    result = syscall(SYS_clock_gettime, rcv_sys_clock_id(clock), time);
#endif
    *now = (struct timespec){.tv_sec = time[0], .tv_nsec = time[1]};
    errno = saved;
    return result == 0;
}

struct timespec rcv_clock_for_kernel(rcv_clock_t clock, struct timespec deadline)
{
    struct timespec before, after;
    const bool known = read_kernel_clock(clock, &before);
    const struct timespec seen = rcv_sys_time(clock);
    if (!known || !read_kernel_clock(clock, &after))
        return deadline;
    if (!rcv_sys_is_before(&seen, &before) && !rcv_sys_is_before(&after, &seen))
        return deadline; /* the library only watches the clock, as a sanitizer does */
    if (!rcv_sys_is_before(&seen, &deadline))
        return after;
    if (deadline.tv_sec - seen.tv_sec >= INT32_MAX - after.tv_sec && sizeof(time_t) == 4)
        return (struct timespec){.tv_sec = INT32_MAX};
    const uint64_t most = UINT32_MAX, seconds = (uint64_t)(deadline.tv_sec - seen.tv_sec);
    const uint64_t sum = (uint64_t)after.tv_sec + (seconds < most ? seconds : most);
    return rcv_sys_timespec(sum * RCV_NS_PER_SECOND + (uint64_t)after.tv_nsec +
                            (uint64_t)deadline.tv_nsec - (uint64_t)seen.tv_nsec);
}

bool rcv_clock_lags(const struct rcv_sleep *sleep, struct timespec began)
{
    const struct timespec now = rcv_sys_time(sleep->clock);
    return rcv_sys_is_before(&began, &now) && rcv_sys_is_before(&now, sleep->deadline);
}
