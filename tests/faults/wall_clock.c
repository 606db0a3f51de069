#include "faults/wall_clock.h"

#include <semaphore.h>
#include <stdarg.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "faults/gate.h"

enum { FUTEX_CLOCK_REALTIME = 256, SLICE = MILLISECOND / 2, SECOND = 1000 * MILLISECOND };

/* In 2001, so that a deadline that reaches the real clock has long passed. */
static _Atomic long long wall = 1000000000LL * SECOND;
static atomic_bool slept_on, is_narrow;

enum { MOST_REFUSALS = 100 };
static _Thread_local int refusals;

/* The library sleeps on a condition variable directly after making it. */
static _Thread_local clockid_t cond_clock;

__typeof__(clock_gettime) __real_clock_gettime, __wrap_clock_gettime;
__typeof__(syscall) __real_syscall, __wrap_syscall;
__typeof__(pthread_cond_init) __real_pthread_cond_init, __wrap_pthread_cond_init;
__typeof__(pthread_cond_timedwait) __real_pthread_cond_timedwait, __wrap_pthread_cond_timedwait;

void wall_clock_jump(long long nanoseconds)
{
    wall += nanoseconds;
}

void wall_clock_narrow(bool narrow)
{
    is_narrow = narrow;
}

static bool overflows(const struct timespec *deadline)
{
    const bool refused = is_narrow && deadline->tv_sec >= INT32_MAX;
    CHECK(!refused || ++refusals < MOST_REFUSALS); /* or the thread spins */
    slept_on = slept_on || refused;
    return refused;
}

bool wall_clock_slept_on(void)
{
    return atomic_exchange(&slept_on, false);
}

int __wrap_clock_gettime(clockid_t clock, struct timespec *now)
{
    if (clock != CLOCK_REALTIME)
        return __real_clock_gettime(clock, now);
    const long long reading = wall;
    *now = (struct timespec){.tv_sec = reading / SECOND, .tv_nsec = reading % SECOND};
    return 0;
}

/* False once `deadline` has passed. Otherwise gives the real time at which to look again. */
static bool next_slice(const struct timespec *deadline, struct timespec *end)
{
    if (has_passed(RCV_CLOCK_REALTIME, deadline))
        return false;
    slept_on = true;
    __real_clock_gettime(CLOCK_REALTIME, end);
    end->tv_sec += (end->tv_nsec + SLICE) / SECOND;
    end->tv_nsec = (end->tv_nsec + SLICE) % SECOND;
    return true;
}

long __wrap_syscall(long number, ...)
{
    /* Like syscall itself, this takes six arguments however many there are. */
    va_list list;
    va_start(list, number);
    void *word = va_arg(list, void *);
    const long op = va_arg(list, long), value = va_arg(list, long);
    const struct timespec *deadline = va_arg(list, const struct timespec *);
    const long fifth = va_arg(list, long), sixth = va_arg(list, long);
    va_end(list);

    if (number != SYS_futex || !(op & FUTEX_CLOCK_REALTIME) || !deadline)
        return __real_syscall(number, word, op, value, deadline, fifth, sixth);
    for (struct timespec end; next_slice(deadline, &end);) {
        const long result = __real_syscall(number, word, op, value, &end, fifth, sixth);
        if (result == 0 || errno != ETIMEDOUT)
            return result;
    }
    errno = ETIMEDOUT;
    return -1;
}

#ifdef __GLIBC__
__typeof__(sem_clockwait) __real_sem_clockwait, __wrap_sem_clockwait;

int __wrap_sem_clockwait(sem_t *sem, clockid_t clock, const struct timespec *deadline)
{
    if (clock != CLOCK_REALTIME)
        return __real_sem_clockwait(sem, clock, deadline);
    if (overflows(deadline)) {
        errno = EOVERFLOW;
        return -1;
    }
    for (struct timespec end; next_slice(deadline, &end);) {
        const int result = __real_sem_clockwait(sem, clock, &end);
        if (result == 0 || errno != ETIMEDOUT)
            return result;
    }
    errno = ETIMEDOUT;
    return -1;
}
#endif

int __wrap_pthread_cond_init(pthread_cond_t *cond, const pthread_condattr_t *attr)
{
    cond_clock = CLOCK_REALTIME;
    if (attr)
        pthread_condattr_getclock(attr, &cond_clock);
    return __real_pthread_cond_init(cond, attr);
}

int __wrap_pthread_cond_timedwait(pthread_cond_t *cond, pthread_mutex_t *mutex,
                                  const struct timespec *deadline)
{
    if (cond_clock != CLOCK_REALTIME)
        return __real_pthread_cond_timedwait(cond, mutex, deadline);
    if (overflows(deadline))
        return EOVERFLOW;
    struct timespec end;
    if (!next_slice(deadline, &end))
        return ETIMEDOUT;
    /* A signal could fall between two slices, so each one ends as a spurious wake-up. */
    __real_pthread_cond_timedwait(cond, mutex, &end);
    return 0;
}
