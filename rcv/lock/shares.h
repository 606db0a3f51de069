/* The lock word while readers have the lock. Each holds a share, and to every other thread they
 * are one holder. WORK or BACKLOG keeps new readers out, and makes the last one to leave the holder
 * for an ordinary unlock.
 *
 *   SHARED    only with LOCKED. WORK then says that there is a line or that the lock is `paused`,
 *             and TIMED that some reader's call was timed.
 *   COUNTED   only with SHARED: the bits from EPOCH up count the shares. A lone reader leaves them
 *             counting unlocks, so that a loser can still tell a busy lock.
 *   WATCHED   only with SHARED: the WORK that the free lock had, and will have again
 *
 * While the guard is held, only its holder takes or gives up a share. */
#ifndef RCV_LOCK_SHARES_H
#define RCV_LOCK_SHARES_H

#include "rcv/lock/lock.h"

/* Half of what the word can count. The rest is for readers that cannot be refused. */
enum { RCV_MOST_SHARES = (UINT32_MAX / RCV_EPOCH + 1) / 2 };

static inline uint32_t rcv_shares_count(uint32_t word)
{
    return word & RCV_COUNTED ? word / RCV_EPOCH : (word & RCV_SHARED) != 0;
}

/* `word`, which is LOCKED, with so many shares. */
static inline uint32_t rcv_shares_set(uint32_t word, uint32_t count)
{
    if (count == 1 && !(word & RCV_COUNTED))
        return word | RCV_SHARED;
    return (word % RCV_EPOCH | RCV_SHARED | RCV_COUNTED) + count * RCV_EPOCH;
}

static inline bool rcv_shares_open(uint32_t word)
{
    if (word & (RCV_GUARD_HELD | RCV_BACKLOG))
        return false;
    return !(word & RCV_LOCKED) || ((word & (RCV_SHARED | RCV_WORK)) == RCV_SHARED &&
                                    rcv_shares_count(word) < RCV_MOST_SHARES);
}

/* Adds a share to a lock that is free or shared. False if its word is no longer `word`. */
RCV_INLINE bool rcv_shares_add(struct rcv_lock *lock, uint32_t word, bool waits, bool timed)
{
    const uint32_t next = word & RCV_LOCKED ? rcv_shares_set(word, rcv_shares_count(word) + 1)
                                            : (word & ~(uint32_t)RCV_WORK) | RCV_LOCKED |
                                                  RCV_SHARED | (word & RCV_WORK ? RCV_WATCHED : 0);
    /* Pairs with the releases in rcv_lock_unlock_fast and rcv_guard_unlock_with. */
    return atomic_compare_exchange_strong_explicit(&lock->word, &word,
                                                   next | (timed ? RCV_TIMED_HOLD : 0),
                                                   memory_order_acquire, memory_order_relaxed) &&
           rcv_lock_tried(lock, true, waits);
}

/* One attempt at a share, which also fails if another thread changes the word meanwhile. */
RCV_INLINE bool rcv_shares_try(struct rcv_lock *lock, bool waits, bool timed)
{
    const uint32_t word = rcv_lock_word(lock);
    return rcv_shares_open(word) && rcv_shares_add(lock, word, waits, timed);
}

/* Gives up a share. False, with nothing changed, if that needs the guard. */
RCV_INLINE bool rcv_shares_drop(struct rcv_lock *lock)
{
    if (rcv_detecting()) {
        rcv_detector_unlocking(lock);
        rcv_detector_releasing(&lock->word);
    }
    for (uint32_t word = rcv_lock_word(lock); !(word & RCV_GUARD_HELD);) {
        uint32_t next = word - RCV_EPOCH;
        if (rcv_shares_count(word) == 1) {
            if ((word & (RCV_WORK | RCV_BACKLOG)) || rcv_lock_is_stalled(lock, word))
                break;
            next = (word & ~(uint32_t)(RCV_LOCKED | RCV_TIMED_HOLD | RCV_READER_BITS)) + RCV_EPOCH +
                   (word & RCV_WATCHED ? RCV_WORK : 0);
        }
        /* Pairs with the acquires in rcv_lock_set and rcv_guard_try. */
        if (atomic_compare_exchange_weak_explicit(&lock->word, &word, next, memory_order_release,
                                                  memory_order_relaxed))
            return true;
    }
    rcv_detector_locked(lock, false);
    return false;
}

/* The rest need the guard. */

/* Takes a share if the lock is free, or if that passes nobody. A reader that has been `called` has
 * had its wait, and passes those that came since. */
static inline bool rcv_shares_enter(struct rcv_lock *lock, bool timed, bool called)
{
    const uint32_t closed = called ? 0 : RCV_WORK | RCV_BACKLOG;
    for (;;) {
        const uint32_t word = rcv_lock_word(lock);
        if ((word & RCV_LOCKED) && (word & (RCV_SHARED | closed)) != RCV_SHARED)
            return false;
        if (rcv_shares_add(lock, word, false, timed))
            return true;
    }
}

/* Unlocks the guard, and leaves the lock, which is taken, with `count` shares. `bits` replace
 * TIMED, WORK and WATCHED. The lock may be gone when this returns, unless a share is the caller's.
 */
static inline void rcv_shares_unguard(struct rcv_lock *lock, uint32_t count, uint32_t bits)
{
    const uint32_t settled = RCV_TIMED_HOLD | RCV_WORK | RCV_WATCHED;
    const uint32_t owned = ~(uint32_t)(RCV_GUARD_FREE_BIT - 1) & ~(uint32_t)RCV_BACKLOG;
    const uint32_t word = rcv_lock_word(lock) & owned & ~settled;
    rcv_guard_unlock_with(&lock->word, owned, rcv_shares_set(word, count) | bits);
}

/* Makes the only reader the holder. */
static inline void rcv_shares_promote(struct rcv_lock *lock)
{
    atomic_fetch_xor_explicit(&lock->word, rcv_lock_word(lock) & RCV_READER_BITS,
                              memory_order_relaxed);
    rcv_detector_atomic(&lock->holder);
    lock->paused = false;
}

#endif
