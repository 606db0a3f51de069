#include "core/park/guard.h"

#include "core/park/spin.h"
#include "core/park/tuning.h"

void rcv_guard_contend(_Atomic uint32_t *word)
{
    static const struct rcv_sleep forever = {0};
    unsigned sleeps = 0;

    rcv_spin_while_set(word, RCV_GUARD_HELD);
    uint32_t old = atomic_load_explicit(word, memory_order_relaxed);
    for (;;) {
        const bool mine = !(old & RCV_GUARD_HELD) || (sleeps && (old & RCV_GUARD_HANDED));
        uint32_t next = old | RCV_GUARD_HELD;
        /* An unlock wakes one sleeper and clears the bit, so that one restores it for the rest. */
        if (!mine || sleeps)
            next |= RCV_GUARD_SLEEPERS;
        if (mine)
            next &= ~(uint32_t)RCV_GUARD_HANDED;
        else if (sleeps >= RCV_DEFEAT_LIMIT)
            next |= RCV_GUARD_STARVING;

        /* Pairs with the release in rcv_guard_unlock_with. */
        if (!atomic_compare_exchange_weak_explicit(word, &old, next, memory_order_acquire,
                                                   memory_order_relaxed))
            continue;
        if (mine)
            break;
        rcv_sys_wait(word, next, &forever);
        sleeps++;
        old = atomic_load_explicit(word, memory_order_relaxed);
    }
    rcv_detector_acquired(word);
}
