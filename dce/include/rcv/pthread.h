/* Predicate waits on a plain pthread_cond_t, to convert a program one wait at a time. A predicate
 * is a function that tests the condition of the wait's loop.
 *
 *     while (!is_ready(job))                   becomes
 *         pthread_cond_wait(&cond, &mutex);    dce_pthread_wait(&cond, &mutex, is_ready, job);
 *
 * There is nothing to link. Under librcv-preload.so the signaler evaluates the predicate, and
 * without it the call is the loop that it replaced.
 */
#ifndef RCV_PTHREAD_H
#define RCV_PTHREAD_H

#include <errno.h>
#include <pthread.h>

#include <rcv/common.h>

/* The preload needs glibc 2.34, which is also where dlsym moved into libc. */
#if defined(__GLIBC__) && __GLIBC_MINOR__ >= 34
#define RCV_LOOKS_FOR_PRELOAD 1
#include <dlfcn.h>
#endif

#ifdef __cplusplus
extern "C" {
#endif

/** dce_pthread_wait, dce_pthread_timedwait, dce_pthread_clockwait - wait on a pthread_cond_t until
 * a predicate holds
 *
 * Each replaces a loop round the pthread_cond_wait(3) call of the same name. The caller holds
 * `mutex`. The call returns 0 with `mutex` held and `pred(arg)` true. A NULL `pred` makes one plain
 * wait, which may end without cause. Other waits on `cond`, and the calls that signal it, stay as
 * they are. These functions are inline and need no library. They look for the preload once,
 * when the code that calls them is loaded.
 *
 * Under rcv-preload(7), a thread that signals or broadcasts while it holds `mutex` evaluates the
 * predicate, so `pred` follows the rules of rcv_pred_fn. Waiters whose predicate is false sleep on.
 * If none is ready, one wakes to look again, in case the change comes after the signal. A signal
 * sent without `mutex` evaluates nothing, and wakes waiters to look for themselves.
 *
 * `deadline` is an absolute time: on the clock that `cond` was initialized with for
 * dce_pthread_timedwait(), and on `clock` for dce_pthread_clockwait(). The latter exists where
 * glibc declares pthread_cond_clockwait, which takes _GNU_SOURCE. A call that has to wait is a
 * cancellation point.
 *
 * Errors:
 *   ETIMEDOUT        The deadline passed and the predicate is false.
 *   EINVAL           The call had to wait, and `deadline` or `clock` is malformed.
 *   EPERM            The caller does not hold a `mutex` that checks its owner.
 *   EOWNERDEAD       A robust `mutex` lost its owner. The caller holds it, and the predicate has
 *                    not been checked.
 *   ENOTRECOVERABLE  A robust `mutex` cannot be locked any more.
 */
static inline int dce_pthread_wait(pthread_cond_t *cond, pthread_mutex_t *mutex, rcv_pred_fn pred,
                                   void *arg);
static inline int dce_pthread_timedwait(pthread_cond_t *cond, pthread_mutex_t *mutex,
                                        rcv_pred_fn pred, void *arg,
                                        const struct timespec *deadline);
#if defined(__GLIBC__) && defined(__USE_GNU) && __GLIBC_MINOR__ >= 30
#define RCV_HAS_CLOCKWAIT 1
static inline int dce_pthread_clockwait(pthread_cond_t *cond, pthread_mutex_t *mutex,
                                        rcv_pred_fn pred, void *arg, clockid_t clock,
                                        const struct timespec *deadline);
#endif

/* The rest is not for direct use. It is always inlined, so that a profile names the caller. */
#define RCV_IN_CALLER static inline __attribute__((always_inline))

#ifdef __GLIBC__
/* librcv-preload.so defines this: one wait, which signals may pass by while `pred` is false. A NULL
 * `clock` is the condvar's own. ENOSYS means that `cond` is glibc's, and nothing was done. */
__attribute__((weak, visibility("default"))) int
rcv_preload_wait(pthread_cond_t *cond, pthread_mutex_t *mutex, rcv_pred_fn pred, void *arg,
                 const int *clock, const struct timespec *deadline);
static __typeof__(rcv_preload_wait) *rcv_preload_found;
#endif

#ifdef RCV_LOOKS_FOR_PRELOAD
/* mold, and every linker under -fno-pie, settles a program's missing weak symbol as null. The
 * search cannot be left to the first wait, which would hold `mutex` while it takes the loader's
 * lock. Until it has run, waits are plain loops. */
__attribute__((constructor(101))) static void rcv_preload_find(void)
{
    if (rcv_preload_wait)
        return;
    const int saved = errno;
    void *symbol = dlsym(NULL, "rcv_preload_wait"); /* RTLD_DEFAULT, which needs _GNU_SOURCE */
    __typeof__(rcv_preload_wait) *found;
    __builtin_memcpy(&found, &symbol, sizeof found);
    __atomic_store_n(&rcv_preload_found, found, __ATOMIC_RELAXED);
    while (dlerror()) /* the program must not find our failure, and the second call frees it */
        continue;
    errno = saved;
}
#endif

RCV_IN_CALLER int rcv_pthread_wait_once(pthread_cond_t *cond, pthread_mutex_t *mutex,
                                        rcv_pred_fn pred, void *arg, const int *clock,
                                        const struct timespec *deadline)
{
    (void)pred, (void)arg, (void)clock;
#ifdef __GLIBC__
    __typeof__(rcv_preload_wait) *const preloaded =
        rcv_preload_wait ? rcv_preload_wait : __atomic_load_n(&rcv_preload_found, __ATOMIC_RELAXED);
    if (preloaded) {
        const int err = preloaded(cond, mutex, pred, arg, clock, deadline);
        if (err != ENOSYS)
            return err;
    }
#endif
    if (!deadline)
        return pthread_cond_wait(cond, mutex);
#ifdef RCV_HAS_CLOCKWAIT
    if (clock)
        return pthread_cond_clockwait(cond, mutex, *clock, deadline);
#endif
    return pthread_cond_timedwait(cond, mutex, deadline);
}

RCV_IN_CALLER int rcv_pthread_wait_loop(pthread_cond_t *cond, pthread_mutex_t *mutex,
                                        rcv_pred_fn pred, void *arg, const int *clock,
                                        const struct timespec *deadline)
{
    while (!pred || !pred(arg)) {
        const int err = rcv_pthread_wait_once(cond, mutex, pred, arg, clock, deadline);
        if (err || !pred)
            return err == ETIMEDOUT && pred && pred(arg) ? 0 : err;
    }
    return 0;
}

RCV_IN_CALLER int dce_pthread_wait(pthread_cond_t *cond, pthread_mutex_t *mutex, rcv_pred_fn pred,
                                   void *arg)
{
    return rcv_pthread_wait_loop(cond, mutex, pred, arg, NULL, NULL);
}

RCV_IN_CALLER int dce_pthread_timedwait(pthread_cond_t *cond, pthread_mutex_t *mutex,
                                        rcv_pred_fn pred, void *arg,
                                        const struct timespec *deadline)
{
    return rcv_pthread_wait_loop(cond, mutex, pred, arg, NULL, deadline);
}

#ifdef RCV_HAS_CLOCKWAIT
RCV_IN_CALLER int dce_pthread_clockwait(pthread_cond_t *cond, pthread_mutex_t *mutex,
                                        rcv_pred_fn pred, void *arg, clockid_t clock,
                                        const struct timespec *deadline)
{
    return rcv_pthread_wait_loop(cond, mutex, pred, arg, &clock, deadline);
}
#endif

#undef RCV_HAS_CLOCKWAIT
#undef RCV_IN_CALLER
#undef RCV_LOOKS_FOR_PRELOAD

#ifdef __cplusplus
}
#endif

#endif
