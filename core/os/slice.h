/* For a sleep whose timeout cannot follow its deadline's clock. That clock may be set, or go on
 * while the machine is suspended, so the sleeper looks at it at least once a second. */
#ifndef RCV_CORE_SLICE_H
#define RCV_CORE_SLICE_H

#include "core/os/sys.h"

/* Nanoseconds until the deadline, up to a second. 0 only once it has passed. */
static inline uint64_t rcv_next_slice(const struct rcv_sleep *sleep)
{
    const struct timespec now = rcv_sys_time(sleep->clock), *end = sleep->deadline;
    if (!rcv_sys_is_before(&now, end))
        return 0;
    if (end->tv_sec - 1 > now.tv_sec)
        return RCV_NS_PER_SECOND;
    const int64_t left =
        (int64_t)(end->tv_sec - now.tv_sec) * RCV_NS_PER_SECOND + end->tv_nsec - now.tv_nsec;
    return left < RCV_NS_PER_SECOND ? (uint64_t)left : RCV_NS_PER_SECOND;
}

#endif
