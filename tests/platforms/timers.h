/* Timed waits on a condition variable as macOS has them: each becomes a span when it starts, and
 * takes no notice of any clock after that. */
#ifndef RCV_TESTS_PLATFORMS_TIMERS_H
#define RCV_TESTS_PLATFORMS_TIMERS_H

#include <stdbool.h>

#define SECOND 1000000000LL

/* Once `simulated` is set, the clocks move only by waits, which return at once. That is for a
 * process with one thread. Times are in nanoseconds. */
extern struct timers {
    bool simulated;
    bool accepts_clock; /* pthread_condattr_setclock succeeds */
    bool lacks_memory;  /* pthread_cond_init fails */
    bool ends_early;    /* a wait times out after half of its span */
    long long monotonic, wall;
    long long monotonic_jump, wall_jump; /* added as the next wait starts */
    long long slept;
    int waits;
} timers;

#endif
