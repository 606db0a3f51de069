/* A wall clock for this process alone, which stands still until a test sets it. clock_gettime
 * reports it, and sleeps with an absolute CLOCK_REALTIME deadline end by it, as the kernel's do
 * when the real one is set. The monotonic clock stays real. */
#ifndef RCV_TESTS_FAULTS_WALL_CLOCK_H
#define RCV_TESTS_FAULTS_WALL_CLOCK_H

#include <stdbool.h>

void wall_clock_jump(long long nanoseconds);

/* Makes libc refuse a deadline after 2038, as it does on an old 32-bit kernel. A thread that keeps
 * asking fails the test. */
void wall_clock_narrow(bool narrow);

/* Whether a thread has gone to sleep by this clock since the last call. */
bool wall_clock_slept_on(void);

#endif
