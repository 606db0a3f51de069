#include "rcv/lock.h"

#include "rcv/backoff.h"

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

bool rcv_lock_spin(struct rcv_lock *lock, bool borrows)
{
    if (rcv_backoff_briefly(&lock->word, RCV_LOCKED) && rcv_lock_try(lock, borrows))
        return true;
    for (struct rcv_backoff backoff = {0}; rcv_backoff(&backoff);) {
        const uint32_t word = rcv_lock_word(lock);
        /* Readers keep coming until a writer has queued. */
        if (word & (RCV_VACANT | RCV_SHARED))
            break;
        if (!(word & RCV_LOCKED) && rcv_lock_try(lock, borrows))
            return true;
    }
    return false;
}

void rcv_lock_occupy(struct rcv_lock *lock, bool borrows)
{
    atomic_fetch_xor_explicit(&lock->word, RCV_VACANT | (borrows ? RCV_BORROWED : 0),
                              memory_order_relaxed);
    rcv_detector_atomic(&lock->holder);
    rcv_detector_locked(lock, false);
}

bool rcv_lock_accept(struct rcv_lock *lock)
{
    if (!rcv_lock_role(lock))
        return false;
    rcv_detector_locked(lock, false);
    return true;
}

void rcv_lock_unlock(struct rcv_lock *lock, const struct rcv_call *heir, bool backlog, bool work)
{
    const uint32_t holder = heir ? heir->node.waiter->thread << RCV_ROLE_BITS | RCV_HOLDING : 0;
    atomic_store_explicit(&lock->holder, holder, memory_order_relaxed);
    rcv_detector_unlocking(lock);
    uint32_t bits = work || heir || backlog ? RCV_WORK : 0;
    if (heir)
        bits |= RCV_LOCKED | (heir->borrows ? RCV_BORROWED : 0);
    else if (backlog)
        bits |= RCV_LOCKED | RCV_VACANT;
    rcv_guard_unlock_with(&lock->word, RCV_LOCKED | RCV_BORROWED | RCV_WORK, bits + RCV_EPOCH);
}
