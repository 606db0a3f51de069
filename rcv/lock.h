/* The lock of an rcv_t. A running thread may take it ahead of the line, which keeps the protected
 * data in one cache. A thread that has been overtaken too often gets it handed over instead.
 *
 * Its word also holds the guard (guard.h), so one atomic step releases both:
 *
 *   LOCKED  a thread holds the lock, or it is being handed over
 *   WORK    the release must take the guard: there may be someone to serve or to call
 *   EPOCH   the bits above count releases, so a loser can tell a busy lock from an idle one
 *
 * While the lock is free, the line is empty or one of its threads has been called. That thread sets
 * WORK again, so releases stay fast while it wakes up. */
#ifndef RCV_RCV_LOCK_H
#define RCV_RCV_LOCK_H

#include "core/park/guard.h"
#include "core/park/tuning.h"
#include "core/waitq/node.h"

enum {
    RCV_LOCKED = RCV_GUARD_FREE_BIT,
    RCV_WORK = RCV_LOCKED << 1,
    RCV_EPOCH = RCV_WORK << 1,
};

/* Starts zeroed. */
struct rcv_lock {
    struct rcv_link *line; /* under the guard: the threads that need the lock, oldest first */
    _Atomic uint32_t word;
    _Atomic uint32_t holder; /* its thread id and role; only the holder writes it */
};

/* What the holder is doing, which decides the calls that it may make. */
enum rcv_role {
    RCV_NOT_HOLDING = 0,
    RCV_HOLDING = 1,
    RCV_IN_ACTION = 2,
    RCV_EVALUATING = 3, /* in a predicate or the library, perhaps with the guard held */
};
enum { RCV_ROLE_BITS = 2, RCV_ROLE_MASK = 3 };

static inline void rcv_lock_set_role(struct rcv_lock *lock, enum rcv_role role)
{
    atomic_store_explicit(&lock->holder, rcv_self()->id << RCV_ROLE_BITS | role,
                          memory_order_relaxed);
}

/* The caller's own role. A stale read cannot show its id, as it erased that itself. */
static inline enum rcv_role rcv_lock_role(const struct rcv_lock *lock)
{
    const uint32_t holder = atomic_load_explicit(&lock->holder, memory_order_relaxed);
    if (holder >> RCV_ROLE_BITS != rcv_self()->id)
        return RCV_NOT_HOLDING;
    return (enum rcv_role)(holder & RCV_ROLE_MASK);
}

/* Tells a race detector how an attempt went, and whether the caller `waits` if it must. */
RCV_COLD void rcv_lock_show(struct rcv_lock *lock, bool took, bool waits);

/* A call's first attempt. It `waits` if only getting the lock, or being served, can end it. */
static inline bool rcv_lock_begin(struct rcv_lock *lock, bool waits)
{
    /* Pairs with the releases in rcv_lock_release_fast and rcv_guard_unlock_with. */
    if (atomic_fetch_or_explicit(&lock->word, RCV_LOCKED, memory_order_acquire) & RCV_LOCKED) {
        if (waits && rcv_detecting())
            rcv_lock_show(lock, false, true);
        return false;
    }
    if (rcv_detecting())
        rcv_lock_show(lock, true, waits);
    rcv_this_thread.streak++;
    return true;
}

/* After any way of getting the lock, the caller sets its role. */
static inline bool rcv_lock_try(struct rcv_lock *lock)
{
    return rcv_lock_begin(lock, false);
}

/* False, with the lock still held and no role set, if the release needs the guard. */
static inline bool rcv_lock_release_fast(struct rcv_lock *lock)
{
    uint32_t word = atomic_load_explicit(&lock->word, memory_order_relaxed);
    if (word & (RCV_WORK | RCV_GUARD_HELD))
        return false;
    atomic_store_explicit(&lock->holder, 0, memory_order_relaxed);
    if (rcv_detecting()) {
        rcv_detector_unlocking(lock);
        rcv_detector_releasing(&lock->word);
    }
    if (atomic_compare_exchange_strong_explicit(&lock->word, &word, word - RCV_LOCKED + RCV_EPOCH,
                                                memory_order_release, memory_order_relaxed))
        return true;
    rcv_detector_locked(lock, false);
    return false;
}

/* Releases the guard alone, and makes the holder's release look at the lists. */
static inline void rcv_lock_leave_work(struct rcv_lock *lock)
{
    rcv_guard_unlock_with(&lock->word, RCV_WORK, RCV_WORK);
}

static inline bool rcv_lock_starving(const struct rcv_node *node)
{
    return node->defeats >= RCV_DEFEAT_LIMIT;
}

static inline void rcv_lock_count_defeat(struct rcv_node *node)
{
    if (!rcv_lock_starving(node))
        node->defeats++;
}

/* Competes for the lock for a short while. */
bool rcv_lock_spin(struct rcv_lock *lock);

/* The next three need the guard. A node may join only while the lock is held. */
void rcv_lock_join(struct rcv_lock *lock, struct rcv_node *node, bool at_front);
void rcv_lock_quit(struct rcv_lock *lock, struct rcv_node *node);

/* Releases the lock and the guard, and wakes the first in line, which must be claimed. The lock
 * goes straight to that thread if `hand_over` or if it is starving. `work` stays set for the next
 * holder. The lock may be gone when this returns. */
void rcv_lock_release(struct rcv_lock *lock, bool hand_over, bool work);

/* For a node that was woken in line. True: it is out of the line, with the lock and the guard.
 * False: it was overtaken, and waits in line again, still claimed if it is a chosen waiter. */
bool rcv_lock_answer(struct rcv_lock *lock, struct rcv_node *node);

#endif
