/* A dce_cond_t is the predicate queue under a guard. The user's mutex protects what the predicates
 * read; the guard lets a waiter leave, and a signal arrive, without that mutex.
 *
 * A chosen waiter stays in the queue, set aside, until it has the mutex and has checked its
 * predicate. But POSIX lets the object be destroyed as soon as the last waiter is chosen. The claim
 * settles that: a waiter moves it to LEFT before it comes back to the object, and dce_cond_destroy
 * moves it to ORPHANED. An orphan never comes back, and the destroyer waits for one that has LEFT,
 * which by then needs nothing but the guard. */
#ifndef RCV_DCE_COND_H
#define RCV_DCE_COND_H

#include <rcv/dce.h>

#include "core/park/guard.h"
#include "core/waitq/waitq.h"

/* In the guard's word, so that a signal with nobody waiting is one load. */
enum { DCE_HAS_WAITERS = RCV_GUARD_FREE_BIT };

struct dce_cond {
    _Atomic uint32_t word;
    struct rcv_waitq waitq;
};

_Static_assert(sizeof(struct dce_cond) <= sizeof(dce_cond_t), "object outgrew its storage");

struct dce_waiter {
    struct rcv_node node;
    struct rcv_waiter waiter;
    struct dce_cond *cond;
    pthread_mutex_t *mutex;
    bool scout; /* under the guard: repeats a broadcast once it has the mutex, see signal.c */
};

static inline struct dce_cond *dce_cond_of(dce_cond_t *cv)
{
    return (struct dce_cond *)cv;
}

static inline void dce_cond_unguard(struct dce_cond *cond)
{
    rcv_guard_unlock_with(&cond->word, DCE_HAS_WAITERS, cond->waitq.nodes ? DCE_HAS_WAITERS : 0);
}

/* Moves a claimed waiter to `to`, RCV_LEFT or RCV_DETACHED. Only one of the two sides succeeds. */
bool dce_waiter_settle(struct rcv_waiter *waiter, uint32_t to);

/* With the guard held: chooses waiters, releases the guard, unlocks `m` unless it is NULL, and
 * wakes them. Returns how many. */
size_t dce_cond_release(struct dce_cond *cond, struct rcv_signal signal, pthread_mutex_t *m);

/* A signal from a caller that may not hold the mutex. Predicates run only if it provably does, or
 * if `may_borrow` and the mutex is free. */
size_t dce_cond_notify(struct dce_cond *cond, size_t count, bool may_borrow);

/* dce_wait_opts, once the arguments are checked and the predicate has been found false. */
int dce_cond_block(struct dce_cond *cond, pthread_mutex_t *m, rcv_pred_fn pred, void *arg,
                   const rcv_opts_t *opts);

#endif
