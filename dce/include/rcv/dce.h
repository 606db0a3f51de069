/* A condition variable for a pthread_mutex_t with delegated condition evaluation (DCE). A waiter
 * hands over a predicate, the function that tests its condition. The signaler evaluates it, chooses
 * waiters for which it is true, and wakes only those.
 *
 *     static bool is_set(void *flag) { return *(bool *)flag; }
 *
 *     pthread_mutex_lock(&m);                 pthread_mutex_lock(&m);
 *     dce_wait(&cv, &m, is_set, &done);       done = true;
 *     pthread_mutex_unlock(&m);               dce_signal_unlock(&cv, &m);
 */
#ifndef RCV_DCE_H
#define RCV_DCE_H

#include <pthread.h>

#include <rcv/cancel.h>
#include <rcv/common.h>
#include <rcv/stats.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct RCV_OPAQUE dce_cond_s {
    uint64_t opaque[4];
} dce_cond_t;

/* clang-format off */
#define DCE_COND_INIT {{0}}
/* clang-format on */

/** dce_cond_init, dce_cond_destroy - set up and retire a DCE condition variable
 *
 * DCE_COND_INIT or zeroed memory is as good as dce_cond_init(). The object must not be copied or
 * moved while in use.
 *
 * dce_cond_destroy() frees the index that an object grows when many threads wait on it. As with a
 * pthread_cond_t, it may directly follow the call that chose the last waiter, with or without the
 * mutex. Once it has returned 0, nothing touches the object.
 *
 * Errors:
 *   EINVAL  `cv` is NULL.
 *   EBUSY   dce_cond_destroy(): a waiter has not been chosen.
 */
RCV_API int dce_cond_init(dce_cond_t *cv);
RCV_API int dce_cond_destroy(dce_cond_t *cv);

/** dce_wait, dce_wait_opts - wait until a predicate holds
 *
 * The caller holds `m`. If `pred(arg)` is false, the call unlocks `m` and sleeps until a signaler
 * finds it true. It returns 0 with `m` held and the predicate true, so it needs no loop. A NULL
 * `pred` sleeps until the next signal. POSIX signals do not end the wait.
 *
 * Threads that wait on `cv` at the same time use the same mutex, of any type. The options are
 * `deadline`, `clock`, `cancel` and `key`, see rcv_opts_t.
 *
 * This is a cancellation point, and cleanup handlers run with `m` held. After an error `m` is as
 * the caller had it, except for ENOTRECOVERABLE.
 *
 * Errors:
 *   ETIMEDOUT        The deadline passed and the predicate is false.
 *   ECANCELED        The token fired.
 *   EPERM            The caller does not hold `m`. Outside glibc, only mutex types that check
 *                    their owner reveal this.
 *   EDEADLK          The caller holds a recursive `m` more than once (glibc only).
 *   EOWNERDEAD       A robust `m` lost its owner. The caller holds it, and the predicate has not
 *                    been checked.
 *   ENOTRECOVERABLE  A robust `m` cannot be locked any more.
 *   EINVAL           A NULL object, a bad option, or `cv` was destroyed after a signal chose this
 *                    waiter and the predicate has turned false again.
 */
RCV_API int dce_wait(dce_cond_t *cv, pthread_mutex_t *m, rcv_pred_fn pred, void *arg);
RCV_API int dce_wait_opts(dce_cond_t *cv, pthread_mutex_t *m, rcv_pred_fn pred, void *arg,
                          const rcv_opts_t *opts);

/** dce_signal, dce_broadcast, dce_signal_key, dce_broadcast_key - wake waiters that are ready
 *
 * dce_signal() chooses the oldest waiter whose predicate holds, and dce_broadcast() every such
 * waiter, with or without a key. The key forms look only at waiters with that `key`, in constant
 * expected time; key 0 stands for the waiters that have none. All return how many they chose. The
 * caller holds the waiters' mutex and has already made its change, since their predicates run
 * inside the call.
 *
 * A woken waiter that finds its predicate false again keeps its place in line and passes the signal
 * on.
 *
 * A broadcast wakes two of the waiters that have a predicate, and each wakes two more that are
 * still ready once it has the mutex. So a thread that gets no core can delay the rest. A real-time
 * caller wakes them all itself, as every caller does once rcv_set_spinning() has forbidden
 * spinning.
 */
RCV_API size_t dce_signal(dce_cond_t *cv);
RCV_API size_t dce_broadcast(dce_cond_t *cv);
RCV_API size_t dce_signal_key(dce_cond_t *cv, uint64_t key);
RCV_API size_t dce_broadcast_key(dce_cond_t *cv, uint64_t key);

/** dce_signal_unlock, dce_broadcast_unlock, dce_signal_key_unlock, dce_broadcast_key_unlock -
 * choose waiters, unlock, then wake them
 *
 * Each does the work of dce_signal() or its sibling and unlocks `m`. The wake-ups come after the
 * unlock, so that a woken thread does not run into the mutex. Prefer these forms.
 */
RCV_API size_t dce_signal_unlock(dce_cond_t *cv, pthread_mutex_t *m);
RCV_API size_t dce_broadcast_unlock(dce_cond_t *cv, pthread_mutex_t *m);
RCV_API size_t dce_signal_key_unlock(dce_cond_t *cv, pthread_mutex_t *m, uint64_t key);
RCV_API size_t dce_broadcast_key_unlock(dce_cond_t *cv, pthread_mutex_t *m, uint64_t key);

/** dce_wake_all - wake every waiter, evaluating nothing
 *
 * For barriers, where every predicate is known to hold. Each waiter still checks its own, and waits
 * again if it is false. Unlike those of dce_broadcast(), the wake-ups do not wait for a woken
 * thread to get the mutex. The caller need not hold it. Returns how many it chose, not counting
 * those that an earlier broadcast chose.
 */
RCV_API size_t dce_wake_all(dce_cond_t *cv);

/** dce_notify_one, dce_notify_all - signal with or without the mutex
 *
 * dce_notify_one() wakes a waiter, and dce_notify_all() every waiter that can go on. They are
 * correct wherever pthread_cond_signal(3) and pthread_cond_broadcast(3) are: the caller need not
 * hold the mutex, and one that does may notify first and change the state afterwards. They never
 * block on the mutex, and return how many waiters they chose.
 *
 * With glibc, they evaluate predicates if the caller holds the waiters' mutex, or if it is a plain
 * mutex and free, in which case they lock it meanwhile. On Windows they do so only if it is free
 * and not recursive. Otherwise they wake the oldest waiter, or all, to check for themselves.
 *
 * If the caller holds the mutex, its change may be still to come. So one waiter is woken even if
 * none is ready, and notifies again for it. A wait with a NULL predicate may therefore end early.
 */
RCV_API size_t dce_notify_one(dce_cond_t *cv);
RCV_API size_t dce_notify_all(dce_cond_t *cv);

/** dce_dump - print who waits on a DCE condition variable
 *
 * Writes one line for each waiter to the descriptor `fd`, as rcv_dump() does, with the same errors.
 */
RCV_API int dce_dump(dce_cond_t *cv, int fd);

#ifdef __cplusplus
}
#endif

#endif
