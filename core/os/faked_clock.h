/* Absolute deadlines in a process where another library, such as libfaketime, replaces
 * clock_gettime. The kernel ends a sleep by its own clock, which may be days from the program's. */
#ifndef RCV_CORE_FAKED_CLOCK_H
#define RCV_CORE_FAKED_CLOCK_H

#include "core/os/sys.h"

/* Whether `sleep_call` would pass the program's deadlines on as they are, although its clock is
 * replaced. It is for a constructor, see loader.h. */
bool rcv_clock_is_faked_for(uintptr_t sleep_call);

/* The time on the kernel's clock that is as far away as `deadline` is on the program's. */
struct timespec rcv_clock_for_kernel(rcv_clock_t clock, struct timespec deadline);

/* After the kernel has ended a sleep that `began` at this time on the program's clock: whether that
 * clock is slow, and has yet to reach the deadline. One that stands still never would. */
bool rcv_clock_lags(const struct rcv_sleep *sleep, struct timespec began);

#endif
