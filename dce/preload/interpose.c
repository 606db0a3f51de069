/* librcv-preload.so: the pthread_cond_* calls as DCE waits. exports.map gives them glibc's
 * versions, so that a program built for its first condvar ABI does not bind to them. */
#include <rcv/pthread.h>

#include "dce/preload/clocks.h"
#include "dce/preload/next.h"
#include "dce/preload/overlay.h"
#include "dce/signal.h"
#include "dce/wait.h"

static int block(struct dce_cond *cond, pthread_mutex_t *mutex, rcv_pred_fn pred, void *arg,
                 enum dce_entry entry, clockid_t clock, const struct timespec *deadline)
{
    rcv_opts_t opts = {0};
    struct timespec until;
    if (deadline) {
        /* A time before the epoch is valid in POSIX, and has passed. */
        until = *deadline;
        until.tv_sec = until.tv_sec < 0 ? 0 : until.tv_sec;
        opts.deadline = &until;
        opts.clock = clock == CLOCK_MONOTONIC ? RCV_CLOCK_MONOTONIC : RCV_CLOCK_REALTIME;
        if ((clock != CLOCK_MONOTONIC && clock != CLOCK_REALTIME) ||
            !rcv_opts_valid(&opts, RCV_TAKES_LIMITS))
            return EINVAL;
        until = dce_clocks_translate(entry, clock, until);
    }
    /* The wait may end while it spins, and never reach the sleep that would notice. */
    pthread_testcancel();
    return dce_cond_block(cond, mutex, pred, arg, &opts);
}

/* Never borrows a free mutex to evaluate predicates: the program's trylock could see that. */
static int notify(struct dce_cond *cond, size_t count)
{
    dce_cond_notify(cond, count, false);
    return 0;
}

int rcv_preload_wait(pthread_cond_t *cond, pthread_mutex_t *mutex, rcv_pred_fn pred, void *arg,
                     const int *clock, const struct timespec *deadline)
{
    struct dce_cond *ours = dce_overlay(cond);
    if (!ours)
        return ENOSYS;
    return block(ours, mutex, pred, arg, DCE_PREDICATE_WAIT,
                 clock ? *clock : dce_overlay_clock(cond), deadline);
}

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name): glibc's names are reserved

RCV_API int pthread_cond_init(pthread_cond_t *cond, const pthread_condattr_t *attr)
{
    const int err = dce_next()->init(cond, attr);
    if (!err)
        dce_overlay_init(cond);
    return err;
}

RCV_API int pthread_cond_destroy(pthread_cond_t *cond)
{
    struct dce_cond *ours = dce_overlay(cond);
    const int err = ours ? dce_cond_destroy((dce_cond_t *)ours) : 0;
    /* The next library saw the initialization, and may keep a record until it sees this. */
    return err ? err : dce_next()->destroy(cond);
}

RCV_API int pthread_cond_signal(pthread_cond_t *cond)
{
    struct dce_cond *ours = dce_overlay(cond);
    return ours ? notify(ours, 1) : dce_next()->signal(cond);
}

RCV_API int pthread_cond_broadcast(pthread_cond_t *cond)
{
    struct dce_cond *ours = dce_overlay(cond);
    return ours ? notify(ours, RCV_ALL) : dce_next()->broadcast(cond);
}

RCV_API int pthread_cond_wait(pthread_cond_t *cond, pthread_mutex_t *mutex)
{
    struct dce_cond *ours = dce_overlay(cond);
    return ours ? block(ours, mutex, NULL, NULL, 0, 0, NULL) : dce_next()->wait(cond, mutex);
}

RCV_API int pthread_cond_timedwait(pthread_cond_t *cond, pthread_mutex_t *mutex,
                                   const struct timespec *deadline)
{
    struct dce_cond *ours = dce_overlay(cond);
    return ours ? block(ours, mutex, NULL, NULL, DCE_TIMEDWAIT, dce_overlay_clock(cond), deadline)
                : dce_next()->timedwait(cond, mutex, deadline);
}

RCV_API int pthread_cond_clockwait(pthread_cond_t *cond, pthread_mutex_t *mutex, clockid_t clock,
                                   const struct timespec *deadline)
{
    struct dce_cond *ours = dce_overlay(cond);
    return ours ? block(ours, mutex, NULL, NULL, DCE_CLOCKWAIT, clock, deadline)
                : dce_next()->clockwait(cond, mutex, clock, deadline);
}

// NOLINTEND(readability-inconsistent-declaration-parameter-name)

/* The call got a second version when it moved from libpthread to libc. */
RCV_API __typeof__(pthread_cond_clockwait) dce_clockwait_2_30;
int dce_clockwait_2_30(pthread_cond_t *cond, pthread_mutex_t *mutex, clockid_t clock,
                       const struct timespec *deadline)
{
    return pthread_cond_clockwait(cond, mutex, clock, deadline);
}
__asm__(".symver dce_clockwait_2_30, pthread_cond_clockwait@GLIBC_2.30");
