/* A wall clock for this process alone, which stands still until a test sets it. clock_gettime
 * reports it, and sleeps with an absolute CLOCK_REALTIME deadline end by it, as the kernel's do
 * when the real one is set. The monotonic clock stays real. */
#ifndef RCV_TESTS_FAULTS_WALL_CLOCK_H
#define RCV_TESTS_FAULTS_WALL_CLOCK_H

#include <stdbool.h>

void wall_clock_jump(long long nanoseconds);

/* Whether a thread has gone to sleep by this clock since the last call. */
bool wall_clock_slept_on(void);

#endif
