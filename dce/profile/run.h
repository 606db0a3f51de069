/* What a report says about the run as a whole. */
#ifndef RCV_DCE_PROFILE_RUN_H
#define RCV_DCE_PROFILE_RUN_H

#include <stdbool.h>
#include <stdint.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

enum run_state { RUN_ENDED, RUN_GOES_ON, RUN_LEFT_CHILDREN };

struct run {
    double seconds;
    enum run_state state;
    bool preloaded;
};

/* In seconds. Not through libc, since the tool may itself run under a faked clock. */
static inline double run_clock(void)
{
    struct timespec now = {0};
    syscall(SYS_clock_gettime, CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

static inline double run_rate(const struct run *run, uint64_t count)
{
    return run->seconds > 0 ? (double)count / run->seconds : 0;
}

#endif
