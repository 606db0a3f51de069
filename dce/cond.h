/* A dce_cond_t is the predicate queue under a guard. The user's mutex protects what the predicates
 * read; the guard lets a waiter leave, and a signal arrive, without that mutex.
 *
 * A chosen waiter stays in the object until it has the mutex and has checked its predicate:
 *
 *   claim     node                          next
 *   OPEN      waits in the queue            CLAIMED or relayed by a signal, or LEFT by giving up
 *   OPEN      inactive, and relayed         CLAIMED or waiting by a relay, or LEFT by giving up
 *   CLAIMED   inactive, or finished         LEFT with the mutex, or DETACHED
 *   LEFT      any of these                  OPEN if its predicate is false again, or removed
 *   DETACHED  outside                       its call returns, and never touches the object
 *
 * Waking every ready waiter is wasteful when the first undoes the others' predicates. So of those
 * with a predicate, a broadcast wakes only two and leaves the rest asleep, to be relayed. Each
 * waiter that gets the mutex looks at those: it wakes the next two that are ready, and the others
 * wait again. So while any is relayed, some claimed waiter has yet to look. A relayed waiter is not
 * claimed, so that its deadline, token or cancellation does not wait for that one.
 *
 * POSIX lets the object be destroyed as soon as the last waiter is chosen. The claim settles that:
 * the destroyer detaches the chosen, and waits for those that have LEFT, which by then need nothing
 * but the guard. */
#ifndef RCV_DCE_COND_H
#define RCV_DCE_COND_H

#include <rcv/dce.h>

#include "core/park/guard.h"
#include "core/park/wake.h"
#include "core/waitq/waitq.h"

/* In the guard's word. */
enum {
    DCE_HAS_WAITERS = RCV_GUARD_FREE_BIT, /* makes a signal with nobody waiting one load */
};

struct dce_cond {
    _Atomic uint32_t word;
    _Atomic uint32_t destroyer; /* a futex word: not 0 while one sleeps until a waiter moves */
    struct rcv_waitq waitq;
    /* The relayed waiters, and then the finished. Those have no predicate and never wait twice, so
     * they give up their place at once. A queue of only such waiters is never walked, and so the
     * preload library allocates nothing for plain waits. */
    struct rcv_link *others;
};

_Static_assert(sizeof(struct dce_cond) <= sizeof(dce_cond_t), "object outgrew its storage");

struct dce_waiter {
    struct rcv_node node;
    struct rcv_waiter waiter;
    struct dce_cond *cond;
    pthread_mutex_t *mutex;
    struct rcv_link in_others;
    bool relayed;
};

static inline struct dce_cond *dce_cond_of(dce_cond_t *cv)
{
    return (struct dce_cond *)cv;
}

static inline struct dce_waiter *dce_waiter_of(struct rcv_node *node)
{
    return RCV_CONTAINER(node, struct dce_waiter, node);
}

static inline struct dce_waiter *dce_waiter_at(struct rcv_link *link)
{
    return link ? RCV_CONTAINER(link, struct dce_waiter, in_others) : NULL;
}

/* Also wakes a destroyer, since what it waits for may have happened. */
void dce_cond_unguard(struct dce_cond *cond);

/* Moves a claimed waiter to `to`, RCV_LEFT or RCV_DETACHED. Only one of the two sides succeeds. */
bool dce_waiter_settle(struct rcv_waiter *waiter, uint32_t to);

/* The rest need the guard. */
void dce_cond_remove(struct dce_cond *cond, struct dce_waiter *waiter);

/* The waiters that one call has chosen. Starts zeroed. */
struct dce_chosen {
    struct rcv_wake_list to_wake;
    size_t count;
};

void dce_cond_choose(struct dce_cond *cond, struct rcv_signal *signal, struct dce_chosen *chosen);

/* Adds up to `most` of the relayed waiters to those to wake. It evaluates the predicates of those
 * whose mutex is `held`, which may be NULL. A broadcast frees the object for another mutex. */
void dce_cond_relay(struct dce_cond *cond, size_t most, const pthread_mutex_t *held,
                    struct dce_chosen *chosen);
enum { DCE_RELAY = 2 };

/* Unlocks the guard, then `m` unless it is NULL, and then wakes the chosen. Returns how many. */
size_t dce_cond_wake(struct dce_cond *cond, struct dce_chosen *chosen, pthread_mutex_t *m);

#endif
