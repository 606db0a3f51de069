#include "platforms/timers.h"

#include "harness/threads.h"

struct timers timers;

/* The library waits on a condition variable directly after making it. */
static _Thread_local clockid_t cond_clock = CLOCK_REALTIME;

__typeof__(clock_gettime) __real_clock_gettime, __wrap_clock_gettime;
__typeof__(pthread_cond_init) __real_pthread_cond_init, __wrap_pthread_cond_init;
__typeof__(pthread_cond_timedwait) __wrap_pthread_cond_timedwait,
    pthread_cond_timedwait_relative_np;
__typeof__(pthread_condattr_setclock) __wrap_pthread_condattr_setclock;

static long long to_nanoseconds(const struct timespec *time)
{
    CHECK(time->tv_nsec >= 0 && time->tv_nsec < SECOND);
    CHECK(time->tv_sec >= 0 && time->tv_sec < INT64_MAX / SECOND); /* macOS would overflow */
    return time->tv_sec * SECOND + time->tv_nsec;
}

static struct timespec to_timespec(long long nanoseconds)
{
    return (struct timespec){.tv_sec = nanoseconds / SECOND, .tv_nsec = nanoseconds % SECOND};
}

int __wrap_clock_gettime(clockid_t clock, struct timespec *now)
{
    if (!timers.simulated)
        return __real_clock_gettime(clock, now);
    *now = to_timespec(clock == CLOCK_REALTIME ? timers.wall : timers.monotonic);
    return 0;
}

static long long read_clock(clockid_t clock)
{
    struct timespec now;
    CHECK_EQ(__wrap_clock_gettime(clock, &now), 0);
    return to_nanoseconds(&now);
}

int __wrap_pthread_condattr_setclock(pthread_condattr_t *attr, clockid_t clock)
{
    (void)attr;
    cond_clock = timers.accepts_clock ? clock : CLOCK_REALTIME;
    return timers.accepts_clock ? 0 : EINVAL;
}

int __wrap_pthread_cond_init(pthread_cond_t *cond, const pthread_condattr_t *attr)
{
    return timers.lacks_memory ? ENOMEM : __real_pthread_cond_init(cond, attr);
}

static void jump(void)
{
    if (!timers.simulated)
        return;
    timers.monotonic += timers.monotonic_jump;
    timers.wall += timers.wall_jump;
    timers.monotonic_jump = timers.wall_jump = 0;
}

static int wait_for(pthread_cond_t *cond, pthread_mutex_t *mutex, long long span)
{
    CHECK(!timers.lacks_memory);
    span = span < 0 ? 0 : timers.ends_early ? (span + 1) / 2 : span;
    if (!timers.simulated) {
        const struct timespec end = to_timespec(read_clock(CLOCK_MONOTONIC) + span);
        return pthread_cond_clockwait(cond, mutex, CLOCK_MONOTONIC, &end);
    }
    timers.monotonic += span;
    timers.wall += span;
    timers.slept += span;
    timers.waits++;
    return ETIMEDOUT;
}

int __wrap_pthread_cond_timedwait(pthread_cond_t *cond, pthread_mutex_t *mutex,
                                  const struct timespec *deadline)
{
    jump();
    return wait_for(cond, mutex, to_nanoseconds(deadline) - read_clock(cond_clock));
}

int pthread_cond_timedwait_relative_np(pthread_cond_t *cond, pthread_mutex_t *mutex,
                                       const struct timespec *span)
{
    int state;
    pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &state);
    CHECK_EQ(state, PTHREAD_CANCEL_DISABLE); /* the real one is no proper cancellation point */
    jump();
    return wait_for(cond, mutex, to_nanoseconds(span));
}
