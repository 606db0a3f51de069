#include "core/park/opts.h"

bool rcv_opts_valid(const rcv_opts_t *opts, unsigned takes)
{
    const struct timespec *deadline = opts->deadline;
    if (deadline &&
        (deadline->tv_sec < 0 || deadline->tv_nsec < 0 || deadline->tv_nsec >= RCV_NS_PER_SECOND))
        return false;
    if (opts->clock > RCV_CLOCK_REALTIME)
        return false;
    const uint64_t known = (takes & RCV_TAKES_ORDER ? RCV_SELECT_IN_ORDER : 0) |
                           (takes & RCV_TAKES_GIVING_UP ? RCV_READER_GIVES_UP : 0);
    if ((opts->flags & ~known) | opts->reserved[1] | opts->reserved[2])
        return false;
    return ((takes & RCV_TAKES_LIMITS) || !rcv_opts_limited(opts)) &&
           ((takes & RCV_TAKES_KEY) || !opts->key) &&
           ((takes & RCV_TAKES_THRESHOLD) || !opts->threshold) &&
           ((takes & RCV_TAKES_FUTURE) || !(opts->future || opts->discard));
}

bool rcv_opts_expired(const rcv_opts_t *opts)
{
    if (!opts->deadline)
        return false;
    const struct timespec now = rcv_sys_time((rcv_clock_t)opts->clock);
    return !rcv_sys_is_before(&now, opts->deadline);
}

struct rcv_moment rcv_moment_in(uint64_t nanoseconds, size_t time_size)
{
    const struct timespec now = rcv_sys_time(RCV_CLOCK_MONOTONIC);
    const uint64_t fraction = (uint64_t)now.tv_nsec + nanoseconds % RCV_NS_PER_SECOND;
    const int64_t seconds = (int64_t)now.tv_sec + (int64_t)(nanoseconds / RCV_NS_PER_SECOND +
                                                            fraction / RCV_NS_PER_SECOND);
    if (time_size < sizeof seconds && seconds > INT32_MAX)
        return (struct rcv_moment){INT32_MAX, RCV_NS_PER_SECOND - 1};
    return (struct rcv_moment){seconds, (int32_t)(fraction % RCV_NS_PER_SECOND)};
}

struct timespec rcv_deadline_in(uint64_t nanoseconds)
{
    const struct rcv_moment moment = rcv_moment_in(nanoseconds, sizeof(time_t));
    return (struct timespec){.tv_sec = (time_t)moment.seconds, .tv_nsec = moment.nanoseconds};
}
