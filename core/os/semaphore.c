#include "core/os/semaphore.h"

#include <errno.h>
#include <pthread.h>

#include "core/os/detector.h"

#ifdef RCV_SLEEPS_IN_SEM_T

#include "core/os/faked_clock.h"

static bool clock_is_faked;

__attribute__((constructor)) static void look_at_clock(void)
{
    clock_is_faked = rcv_clock_is_faked_for((uintptr_t)sem_clockwait);
}

static int wait_until(sem_t *sem, rcv_clock_t clock, const struct timespec *deadline)
{
    const struct timespec end = clock_is_faked ? rcv_clock_for_kernel(clock, *deadline) : *deadline;
    rcv_sys_may_unwind();
    return sem_clockwait(sem, rcv_sys_clock_id(clock), &end);
}

/* Detectors lose track of a thread that is cancelled in sem_wait. Their slices keep it out of that
 * call, and they do not wrap sem_clockwait. */
static bool take(sem_t *sem, struct rcv_sleep sleep)
{
    for (struct timespec slice;;) {
        const struct timespec *deadline = rcv_detector_deadline(&sleep, &slice);
        const bool faked = clock_is_faked && deadline;
        const struct timespec began = faked ? rcv_sys_time(sleep.clock) : (struct timespec){0};
        rcv_sys_may_unwind();
        if ((deadline ? wait_until(sem, sleep.clock, deadline) : sem_wait(sem)) == 0)
            return true;
        if (errno == ETIMEDOUT && deadline == sleep.deadline &&
            !(faked && rcv_clock_lags(&sleep, began)))
            return false;
        if (errno == EOVERFLOW) /* a kernel with 32-bit times, whose clock never gets there */
            sleep.deadline = NULL;
    }
}

static bool sleep_for_post(struct rcv_semaphore *semaphore, const struct rcv_sleep *sleep)
{
    const int saved = errno;
    int state = PTHREAD_CANCEL_ENABLE;
    if (!sleep->cancellable)
        pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &state);
    const bool posted = take(&semaphore->libc, *sleep);
    if (!sleep->cancellable)
        pthread_setcancelstate(state, &state);
    errno = saved;
    return posted;
}

static void wake(struct rcv_semaphore *semaphore)
{
    const int saved = errno;
    sem_post(&semaphore->libc);
    errno = saved;
}

#else

static bool sleep_for_post(struct rcv_semaphore *semaphore, const struct rcv_sleep *sleep)
{
    while (!atomic_load_explicit(&semaphore->posted, memory_order_relaxed))
        if (rcv_sys_wait(&semaphore->posted, 0, sleep))
            return false;
    return true;
}

static void wake(struct rcv_semaphore *semaphore)
{
    rcv_sys_wake(&semaphore->posted);
}

#endif

void rcv_semaphore_init(struct rcv_semaphore *semaphore)
{
    rcv_detector_atomic(semaphore);
    atomic_init(&semaphore->posted, 0);
#ifdef RCV_SLEEPS_IN_SEM_T
    sem_init(&semaphore->libc, 0, 0);
#endif
}

void rcv_semaphore_destroy(struct rcv_semaphore *semaphore)
{
#ifdef RCV_SLEEPS_IN_SEM_T
    sem_destroy(&semaphore->libc);
#endif
    (void)semaphore;
}

bool rcv_semaphore_wait(struct rcv_semaphore *semaphore, const struct rcv_sleep *sleep)
{
    /* Pairs with the release in rcv_semaphore_post. */
    const bool posted = sleep_for_post(semaphore, sleep) &&
                        atomic_load_explicit(&semaphore->posted, memory_order_acquire);
    if (posted)
        rcv_detector_acquired(&semaphore->posted);
    return posted;
}

void rcv_semaphore_post(struct rcv_semaphore *semaphore)
{
    rcv_detector_releasing(&semaphore->posted);
    atomic_store_explicit(&semaphore->posted, 1, memory_order_release);
    wake(semaphore);
}
