/* The lock of an rcv_t. A running thread may take it ahead of those that sleep, which keeps the
 * protected data in one cache. A thread that has been overtaken too often gets it handed over.
 *
 * Its word also holds the guard (guard.h), so one atomic step unlocks both:
 *
 *   LOCKED    a thread holds the lock, or it has been handed to one, or it is VACANT
 *   VACANT    only with LOCKED: there is a backlog and no holder, and the guard gives the lock
 *   BORROWED  only with LOCKED, never with VACANT: see acquire.h
 *   WORK      the holder must take the guard: there may be someone to serve or to wake
 *   SHARED    with COUNTED and WATCHED: readers have the lock, see shares.h
 *   EPOCH     the bits above count unlocks, so a loser can tell a busy lock from an idle one
 *
 * While the lock is free, the line is empty or one of its threads has been called. That thread sets
 * WORK again, so unlocks stay fast while it wakes up. */
#ifndef RCV_RCV_LOCK_H
#define RCV_RCV_LOCK_H

#include "core/park/guard.h"
#include "core/park/tuning.h"
#include "rcv/call.h"
#include "rcv/reads.h"

enum {
    RCV_LOCKED = RCV_GUARD_FREE_BIT,
    RCV_VACANT = RCV_LOCKED << 1,
    RCV_BORROWED = RCV_VACANT << 1,
    RCV_WORK = RCV_BORROWED << 1,
    RCV_SHARED = RCV_WORK << 1,
    RCV_COUNTED = RCV_SHARED << 1,
    RCV_WATCHED = RCV_COUNTED << 1,
    RCV_EPOCH = RCV_WATCHED << 1,
    RCV_READER_BITS = RCV_SHARED | RCV_COUNTED | RCV_WATCHED,
};

/* Starts zeroed. */
struct rcv_lock {
    struct rcv_link *line; /* under the guard: the calls that need the lock, oldest first */
    _Atomic uint32_t word;
    _Atomic uint32_t holder; /* its thread id and role; only the holder writes it */
};

/* What the holder is doing, which decides the calls that it may make. */
enum rcv_role {
    RCV_NOT_HOLDING = 0,
    RCV_HOLDING = 1,
    RCV_IN_ACTION = 2,
    RCV_EVALUATING = 3, /* in a predicate or the library, perhaps with the guard held */
    RCV_READING = 4,    /* never in `holder`, see reads.h */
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
        return rcv_reads_count(lock) ? RCV_READING : RCV_NOT_HOLDING;
    return (enum rcv_role)(holder & RCV_ROLE_MASK);
}

static inline uint32_t rcv_lock_word(const struct rcv_lock *lock)
{
    return atomic_load_explicit(&lock->word, memory_order_relaxed);
}

/* Tells a race detector how an attempt went, and whether the caller `waits` if it must. */
RCV_COLD void rcv_lock_show(struct rcv_lock *lock, bool took, bool waits);

/* Sets LOCKED and `bits` in one step, if the lock is free. */
static inline bool rcv_lock_set(struct rcv_lock *lock, uint32_t bits)
{
    /* Both pair with the releases in rcv_lock_unlock_fast and rcv_guard_unlock_with. */
    if (!bits)
        return !(atomic_fetch_or_explicit(&lock->word, RCV_LOCKED, memory_order_acquire) &
                 RCV_LOCKED);
    for (uint32_t word = rcv_lock_word(lock) & ~(uint32_t)RCV_LOCKED; !(word & RCV_LOCKED);)
        if (atomic_compare_exchange_weak_explicit(&lock->word, &word, word | RCV_LOCKED | bits,
                                                  memory_order_acquire, memory_order_relaxed))
            return true;
    return false;
}

/* A call's first attempt. It `waits` if only getting the lock, or being served, can end it. */
static inline bool rcv_lock_begin(struct rcv_lock *lock, bool waits, bool borrows)
{
    if (!rcv_lock_set(lock, borrows ? RCV_BORROWED : 0)) {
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
static inline bool rcv_lock_try(struct rcv_lock *lock, bool borrows)
{
    return rcv_lock_begin(lock, false, borrows);
}

/* Competes for the lock for a short while. */
bool rcv_lock_spin(struct rcv_lock *lock, bool borrows);

/* With the guard: makes a free lock vacant, or takes a vacant one. */
static inline bool rcv_lock_try_vacate(struct rcv_lock *lock)
{
    return rcv_lock_set(lock, RCV_VACANT);
}
void rcv_lock_occupy(struct rcv_lock *lock, bool borrows);

/* For the holder, when its call turns out to have a deadline or a token. */
static inline void rcv_lock_mark_borrowed(struct rcv_lock *lock)
{
    atomic_fetch_or_explicit(&lock->word, RCV_BORROWED, memory_order_relaxed);
}

/* With the guard, for a woken call: true if the lock has been handed to it. */
bool rcv_lock_accept(struct rcv_lock *lock);

/* False, with the lock still held and no role set, if the unlock needs the guard. */
static inline bool rcv_lock_unlock_fast(struct rcv_lock *lock)
{
    uint32_t word = rcv_lock_word(lock);
    if (RCV_RARELY(word & (RCV_WORK | RCV_GUARD_HELD)))
        return false;
    atomic_store_explicit(&lock->holder, 0, memory_order_relaxed);
    if (rcv_detecting()) {
        rcv_detector_unlocking(lock);
        rcv_detector_releasing(&lock->word);
    }
    const uint32_t unlocked = (word & ~(uint32_t)(RCV_LOCKED | RCV_BORROWED)) + RCV_EPOCH;
    if (atomic_compare_exchange_strong_explicit(&lock->word, &word, unlocked, memory_order_release,
                                                memory_order_relaxed))
        return true;
    rcv_detector_locked(lock, false);
    return false;
}

/* Unlocks the guard, and hands the lock to `heir`. Without one the lock is vacant if there is a
 * `backlog`, and otherwise free. `work` stays set for the next holder. The lock may be gone when
 * this returns. */
void rcv_lock_unlock(struct rcv_lock *lock, const struct rcv_call *heir, bool backlog, bool work);

/* Unlocks the guard alone, and makes the holder's unlock look at the lists. */
static inline void rcv_lock_leave_work(struct rcv_lock *lock)
{
    rcv_guard_unlock_with(&lock->word, RCV_WORK, RCV_WORK);
}

/* A call is defeated when it wakes and finds the lock taken, or its predicate false again. A
 * handover stops every other thread until its heir is awake, so one that was `slow` to wake needs
 * many more defeats to earn it. */
static inline bool rcv_call_starving(const struct rcv_call *call)
{
    return call->defeats >= RCV_DEFEAT_LIMIT * RCV_SLOW_DEFEATS;
}

static inline void rcv_call_count_defeat(struct rcv_call *call, bool slow)
{
    if (!rcv_call_starving(call))
        call->defeats = (uint8_t)(call->defeats + (slow ? 1 : RCV_SLOW_DEFEATS));
}

#endif
