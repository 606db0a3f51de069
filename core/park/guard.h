/* The guard: a small sleeping mutex around an object's lists. It is held to edit them and to
 * evaluate predicates, never for an action or a user's critical section. So a waiter can join or
 * give up while the object's real lock is held for any length of time.
 *
 * It takes four bits of a futex word, and leaves the rest to the word's owner:
 *
 *   HELD      a thread has the guard, or it is being handed over
 *   SLEEPERS  a thread may be asleep on the word, so the unlock wakes one
 *   STARVING  a sleeper has lost too often, so the unlock hands over
 *   HANDED    the guard belongs to the first thread that has already slept
 */
#ifndef RCV_CORE_GUARD_H
#define RCV_CORE_GUARD_H

#include "core/os/detector.h"
#include "core/os/sys.h"

enum {
    RCV_GUARD_HELD = 1,
    RCV_GUARD_SLEEPERS = 2,
    RCV_GUARD_STARVING = 4,
    RCV_GUARD_HANDED = 8,
    RCV_GUARD_FREE_BIT = 16, /* the lowest that the owner may use */
};

RCV_COLD void rcv_guard_contend(_Atomic uint32_t *word);

static inline bool rcv_guard_try(_Atomic uint32_t *word)
{
    /* Pairs with the release in rcv_guard_unlock_with. */
    if (atomic_fetch_or_explicit(word, RCV_GUARD_HELD, memory_order_acquire) & RCV_GUARD_HELD)
        return false;
    rcv_detector_acquired(word);
    return true;
}

static inline void rcv_guard_lock(_Atomic uint32_t *word)
{
    if (!rcv_guard_try(word))
        rcv_guard_contend(word);
}

/* Unlocks, and in the same step clears the owner's bits in `clear` and then adds `add`. That step
 * is the last touch of the word, so another thread may free it at once. */
static inline void rcv_guard_unlock_with(_Atomic uint32_t *word, uint32_t clear, uint32_t add)
{
    rcv_detector_releasing(word);
    uint32_t old = atomic_load_explicit(word, memory_order_relaxed);
    uint32_t next;
    do {
        next = (old & ~(clear | (RCV_GUARD_FREE_BIT - 1))) + add;
        if (old & RCV_GUARD_STARVING)
            next |= RCV_GUARD_HELD | RCV_GUARD_HANDED;
    } while (!atomic_compare_exchange_weak_explicit(word, &old, next, memory_order_release,
                                                    memory_order_relaxed));
    if (old & RCV_GUARD_SLEEPERS)
        rcv_sys_wake(word);
}

static inline void rcv_guard_unlock(_Atomic uint32_t *word)
{
    rcv_guard_unlock_with(word, 0, 0);
}

#endif
