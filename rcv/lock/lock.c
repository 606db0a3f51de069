#include "rcv/lock/lock.h"

void rcv_lock_show(struct rcv_lock *lock, bool took, bool waits)
{
    if (took) {
        rcv_detector_acquired(&lock->word);
        rcv_detector_atomic(&lock->holder);
        rcv_detector_locked(lock, rcv_lock_word(lock) < RCV_EPOCH);
    }
    if (waits && (took || !rcv_lock_role(lock)))
        rcv_detector_will_wait(lock, took);
}

bool rcv_lock_spin(struct rcv_lock *lock, bool timed)
{
    if (rcv_backoff_briefly(&lock->word, RCV_LOCKED) && rcv_lock_try(lock, timed))
        return true;
    for (struct rcv_backoff backoff = {0}; rcv_backoff(&backoff);) {
        const uint32_t word = rcv_lock_word(lock);
        if (!(word & RCV_LOCKED) && rcv_lock_try(lock, timed))
            return true;
        /* Readers, and posts, keep the lock until a writer has queued. */
        if (word & (RCV_SHARED | RCV_BACKLOG))
            break;
    }
    return false;
}

bool rcv_lock_accept(struct rcv_lock *lock)
{
    if (!rcv_lock_role(lock))
        return false;
    rcv_detector_locked(lock, false);
    return true;
}

void rcv_lock_unlock(struct rcv_lock *lock, uint32_t heir, uint32_t bits)
{
    atomic_store_explicit(&lock->holder, heir ? heir << RCV_ROLE_BITS | RCV_HOLDING : 0,
                          memory_order_relaxed);
    rcv_detector_unlocking(lock);
    rcv_guard_unlock_with(&lock->word, RCV_LOCKED | RCV_TIMED_HOLD | RCV_WORK,
                          (bits | (heir ? RCV_LOCKED | RCV_WORK : 0)) + RCV_EPOCH);
}
