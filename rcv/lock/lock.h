/* The lock of an rcv_t. A running thread may take it ahead of those that sleep, which keeps the
 * protected data in one cache. A thread that has been overtaken too often gets it handed over.
 *
 * Its word also holds the guard (guard.h), so one atomic step unlocks both:
 *
 *   LOCKED    a thread holds the lock, or it has been handed to one
 *   TIMED     only with LOCKED: the holder is in a try call, or one with a deadline or a token
 *   WORK      the holder must take the guard: there may be someone to serve or to wake
 *   BACKLOG   so must it for posts. Only post/backlog.h changes this bit, and without the guard.
 *   SHARED    with COUNTED and WATCHED: readers have the lock, see shares.h
 *   EPOCH     the bits above count unlocks, so a loser can tell a busy lock from an idle one */
#ifndef RCV_LOCK_LOCK_H
#define RCV_LOCK_LOCK_H

#include "core/park/guard.h"
#include "rcv/lock/backoff.h"
#include "rcv/lock/holds.h"

/* Only the explorer's build checks. */
#ifndef RCV_CHECK
#define RCV_CHECK(condition) ((void)sizeof(condition))
#endif

enum {
    RCV_LOCKED = RCV_GUARD_FREE_BIT,
    RCV_TIMED_HOLD = RCV_LOCKED << 1,
    RCV_WORK = RCV_TIMED_HOLD << 1,
    RCV_BACKLOG = RCV_WORK << 1,
    RCV_SHARED = RCV_BACKLOG << 1,
    RCV_COUNTED = RCV_SHARED << 1,
    RCV_WATCHED = RCV_COUNTED << 1,
    RCV_EPOCH = RCV_WATCHED << 1,
    RCV_READER_BITS = RCV_SHARED | RCV_COUNTED | RCV_WATCHED,
};

/* Starts zeroed. */
struct rcv_lock {
    /* These two, `waking` and `called_at` are the line's, see line.h. They need the guard. */
    struct rcv_link *line, *next_action;
    _Atomic uint32_t word;
    _Atomic uint32_t holder; /* its thread id and role; only the holder writes it */
    uint32_t waking : 31;
    uint32_t paused : 1;        /* readers have the lock in the middle of a writer's unlock */
    _Atomic uint16_t called_at; /* may be read without the guard */
    uint8_t spare[2];           /* for the layer above */
};

/* What the holder is doing, which decides the calls that it may make. */
enum rcv_role {
    RCV_NOT_HOLDING = 0,
    RCV_HOLDING = 1,
    RCV_IN_ACTION = 2,
    RCV_EVALUATING = 3, /* in a predicate or the library, perhaps with the guard held */
    RCV_READING = 4,    /* never in `holder`, see holds.h */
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

static inline bool rcv_lock_has_backlog(const struct rcv_lock *lock)
{
    return rcv_lock_word(lock) & RCV_BACKLOG;
}

/* Tells a race detector how an attempt went, and whether the caller `waits` if it must. */
void rcv_lock_show(struct rcv_lock *lock, bool took, bool waits);

/* Follows each attempt, and returns `took`. The caller `waits` if only getting the lock, or being
 * served, can end its call. */
static inline bool rcv_lock_tried(struct rcv_lock *lock, bool took, bool waits)
{
    if (RCV_RARELY(!took)) {
        if (rcv_detecting())
            rcv_lock_show(lock, false, waits);
        return false;
    }
    if (rcv_detecting())
        rcv_lock_show(lock, true, waits);
    rcv_this_thread.rivalry.streak += rcv_this_thread.rivalry.lock == &lock->word;
    return true;
}

/* Takes the lock unless the word has a bit of `unless`, and in that step flips the bits of `flip`.
 */
static inline bool rcv_lock_set(struct rcv_lock *lock, uint32_t unless, uint32_t flip)
{
    /* Both pair with the releases in rcv_lock_unlock_fast and rcv_guard_unlock_with. */
    if (!unless && !flip)
        return !(atomic_fetch_or_explicit(&lock->word, RCV_LOCKED, memory_order_acquire) &
                 RCV_LOCKED);
    for (uint32_t word = rcv_lock_word(lock); !(word & (RCV_LOCKED | unless));)
        if (atomic_compare_exchange_weak_explicit(&lock->word, &word, word ^ (RCV_LOCKED | flip),
                                                  memory_order_acquire, memory_order_relaxed))
            return true;
    return false;
}

/* A call's first attempt. After any way of getting the lock, the caller sets its role. */
static inline bool rcv_lock_begin(struct rcv_lock *lock, bool waits, bool timed)
{
    return rcv_lock_tried(lock, rcv_lock_set(lock, 0, timed ? RCV_TIMED_HOLD : 0), waits);
}

static inline bool rcv_lock_try(struct rcv_lock *lock, bool timed)
{
    return rcv_lock_begin(lock, false, timed);
}

/* The same, unless there is a backlog. */
static inline bool rcv_lock_try_idle(struct rcv_lock *lock, bool timed)
{
    return rcv_lock_tried(lock, rcv_lock_set(lock, RCV_BACKLOG, timed ? RCV_TIMED_HOLD : 0), false);
}

/* As rcv_lock_try, and clears `bit`, which must be set. */
static inline bool rcv_lock_try_clearing(struct rcv_lock *lock, uint32_t bit, bool timed)
{
    return rcv_lock_tried(lock, rcv_lock_set(lock, 0, bit | (timed ? RCV_TIMED_HOLD : 0)), false);
}

/* Competes for the lock for a short while. */
bool rcv_lock_spin(struct rcv_lock *lock, bool timed);

/* For the holder, when its call turns out to have a deadline or a token. */
static inline void rcv_lock_mark_timed(struct rcv_lock *lock)
{
    atomic_fetch_or_explicit(&lock->word, RCV_TIMED_HOLD, memory_order_relaxed);
}

/* For a thread that has been woken: true if the lock has been handed to it. */
bool rcv_lock_accept(struct rcv_lock *lock);

/* Whether the line has waited too long for the thread that was called last. An unlock that needs
 * no guard asks the clock only now and then. */
static inline bool rcv_lock_is_stalled(const struct rcv_lock *lock, uint32_t word)
{
    if (!RCV_RARELY((word & RCV_COUNTED) || !(word / RCV_EPOCH % RCV_UNLOCKS_PER_LOOK)))
        return false;
    const uint16_t called_at = atomic_load_explicit(&lock->called_at, memory_order_relaxed);
    return called_at && rcv_backoff_age(called_at) > RCV_LONG_HOLD_NS;
}

/* False, with the lock still held and no role set, if the unlock needs the guard. */
static inline bool rcv_lock_unlock_fast(struct rcv_lock *lock)
{
    uint32_t word = rcv_lock_word(lock);
    if (RCV_RARELY((word & (RCV_WORK | RCV_BACKLOG | RCV_GUARD_HELD)) ||
                   rcv_lock_is_stalled(lock, word & ~(uint32_t)RCV_COUNTED)))
        return false;
    atomic_store_explicit(&lock->holder, 0, memory_order_relaxed);
    if (rcv_detecting()) {
        rcv_detector_unlocking(lock);
        rcv_detector_releasing(&lock->word);
    }
    const uint32_t unlocked = (word & ~(uint32_t)(RCV_LOCKED | RCV_TIMED_HOLD)) + RCV_EPOCH;
    if (atomic_compare_exchange_strong_explicit(&lock->word, &word, unlocked, memory_order_release,
                                                memory_order_relaxed))
        return true;
    rcv_detector_locked(lock, false);
    return false;
}

/* Unlocks the guard and the lock, or hands the lock to the thread `heir` if that is not 0. `bits`
 * may have WORK, and TIMED for an heir. The lock may be gone when this returns. */
void rcv_lock_unlock(struct rcv_lock *lock, uint32_t heir, uint32_t bits);

/* Unlocks the guard alone, and makes the holder's unlock look at the lists. */
static inline void rcv_lock_leave_work(struct rcv_lock *lock)
{
    rcv_guard_unlock_with(&lock->word, RCV_WORK, RCV_WORK);
}

#endif
