/* A dce_cond_t is the predicate queue under a guard. The user's mutex protects what the predicates
 * read; the guard lets a waiter leave, and a signal arrive, without that mutex.
 *
 * A chosen waiter stays in the object until it has the mutex and has checked its predicate:
 *
 *   claim     node                          next
 *   OPEN      waits in the queue            CLAIMED by a signal, or LEFT by giving up
 *   CLAIMED   set aside, or in `finished`   LEFT once it has the mutex, or DETACHED
 *   LEFT      either                        OPEN if its predicate is false again, or removed
 *   DETACHED  outside                       its call returns, and never touches the object
 *
 * POSIX lets the object be destroyed as soon as the last waiter is chosen. The claim settles that:
 * the destroyer detaches the chosen, and waits for those that have LEFT, which by then need nothing
 * but the guard. */
#ifndef RCV_DCE_COND_H
#define RCV_DCE_COND_H

#include <rcv/dce.h>

#include "core/park/guard.h"
#include "core/waitq/waitq.h"

/* In the guard's word. */
enum {
    DCE_HAS_WAITERS = RCV_GUARD_FREE_BIT, /* makes a signal with nobody waiting one load */
};

struct dce_cond {
    _Atomic uint32_t word;
    _Atomic uint32_t destroyer; /* a futex word: not 0 while one sleeps until a waiter moves */
    struct rcv_waitq waitq;
    /* Nodes without a predicate never wait twice, so they give up their place at once. A queue of
     * only those is never walked, and so the preload library allocates nothing for plain waits. */
    struct rcv_link *finished;
};

_Static_assert(sizeof(struct dce_cond) <= sizeof(dce_cond_t), "object outgrew its storage");

struct dce_waiter {
    struct rcv_node node;
    struct rcv_waiter waiter;
    struct dce_cond *cond;
    pthread_mutex_t *mutex;
    struct rcv_link in_finished;
};

static inline struct dce_cond *dce_cond_of(dce_cond_t *cv)
{
    return (struct dce_cond *)cv;
}

static inline struct dce_waiter *dce_waiter_of(struct rcv_node *node)
{
    return RCV_CONTAINER(node, struct dce_waiter, node);
}

/* Also wakes a destroyer, since what it waits for may have happened. */
void dce_cond_unguard(struct dce_cond *cond);

/* Moves a claimed waiter to `to`, RCV_LEFT or RCV_DETACHED. Only one of the two sides succeeds. */
bool dce_waiter_settle(struct rcv_waiter *waiter, uint32_t to);

/* The next three need the guard. */
void dce_cond_remove(struct dce_cond *cond, struct dce_waiter *waiter);

/* Adds the waiters that `signal` chooses to the list `chosen`, by their `link`. */
void dce_cond_choose(struct dce_cond *cond, struct rcv_signal *signal, struct rcv_link **chosen);

/* Unlocks the guard, then `m` unless it is NULL, and then wakes the chosen. Returns how many. */
size_t dce_cond_wake(struct dce_cond *cond, struct rcv_link *chosen, pthread_mutex_t *m);

#endif
