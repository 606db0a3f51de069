/* What each thing takes on the simulated machine. */
#ifndef RCV_SIMULATE_COSTS_H
#define RCV_SIMULATE_COSTS_H

#include <stdbool.h>
#include <stdint.h>

/* Virtual time. An ordinary access takes less than a nanosecond. */
typedef uint64_t picoseconds;
#define NANOSECOND UINT64_C(1000)
#define MICROSECOND (1000 * NANOSECOND)

extern struct costs {
    picoseconds line_move, line_hold, access, call, atomic, clock, pause, round, allocation;
    picoseconds system_call, context_switch, wake, idle_wake, idle_exit, timer_slack, slice;
} costs;

/* False if no cost has that name. */
bool costs_set(const char *name, double nanoseconds);

void costs_print(void);

#endif
