/* The lock word while readers have the lock. Each holds a share, and to every other thread they
 * are one holder: it leaves its call or post, and sets WORK. That keeps new readers out, and makes
 * the last one to leave the holder for an ordinary unlock.
 *
 *   SHARED    only with LOCKED, never with VACANT. BORROWED then says that some reader borrowed.
 *   COUNTED   only with SHARED: the bits from EPOCH up count the shares. A lone reader leaves them
 *             counting unlocks, so that a loser can still tell a busy lock.
 *   WATCHED   only with SHARED: the WORK that automatic signalling leaves for the next writer
 *
 * While the guard is held, only its holder takes or gives up a share. */
#ifndef RCV_RCV_SHARES_H
#define RCV_RCV_SHARES_H

#include "rcv/lock.h"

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
    if (word & RCV_GUARD_HELD)
        return false;
    return !(word & RCV_LOCKED) || ((word & (RCV_SHARED | RCV_WORK)) == RCV_SHARED &&
                                    rcv_shares_count(word) < RCV_MOST_SHARES);
}

/* One attempt at a share, which also fails if another thread changes the word meanwhile. */
RCV_INLINE bool rcv_shares_try(struct rcv_lock *lock, bool waits, bool borrows)
{
    uint32_t word = rcv_lock_word(lock);
    if (!rcv_shares_open(word))
        return false;
    const uint32_t next = word & RCV_LOCKED ? rcv_shares_set(word, rcv_shares_count(word) + 1)
                                            : (word & ~(uint32_t)RCV_WORK) | RCV_LOCKED |
                                                  RCV_SHARED | (word & RCV_WORK ? RCV_WATCHED : 0);
    /* Pairs with the releases in rcv_lock_unlock_fast and rcv_guard_unlock_with. */
    if (!atomic_compare_exchange_strong_explicit(&lock->word, &word,
                                                 next | (borrows ? RCV_BORROWED : 0),
                                                 memory_order_acquire, memory_order_relaxed))
        return false;
    if (rcv_detecting())
        rcv_lock_show(lock, true, waits);
    rcv_this_thread.streak++;
    return true;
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
            if (word & RCV_WORK)
                break;
            next = (word & ~(uint32_t)(RCV_LOCKED | RCV_BORROWED | RCV_READER_BITS)) + RCV_EPOCH +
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

/* Unlocks it, and leaves the lock, which is taken, with `count` shares. `bits` replace VACANT,
 * BORROWED, WORK and WATCHED. The lock may be gone when this returns, unless a share is the
 * caller's. */
static inline void rcv_shares_unguard(struct rcv_lock *lock, uint32_t count, uint32_t bits)
{
    const uint32_t settled = RCV_VACANT | RCV_BORROWED | RCV_WORK | RCV_WATCHED;
    const uint32_t owned = ~(uint32_t)(RCV_GUARD_FREE_BIT - 1);
    const uint32_t word = rcv_lock_word(lock) & owned & ~settled;
    rcv_guard_unlock_with(&lock->word, owned, rcv_shares_set(word, count) | bits);
}

/* Makes the only reader the holder. */
static inline void rcv_shares_promote(struct rcv_lock *lock)
{
    atomic_fetch_xor_explicit(&lock->word, rcv_lock_word(lock) & RCV_READER_BITS,
                              memory_order_relaxed);
    rcv_detector_atomic(&lock->holder);
}

#endif
