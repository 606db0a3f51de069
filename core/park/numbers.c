#include "core/park/numbers.h"

#include <stdatomic.h>

/* Static, so there is nothing to repair after fork: the parent's numbers just stay taken. */
static _Atomic uint32_t taken[RCV_NUMBERS / 32];

uint32_t rcv_number_take(void)
{
    for (uint32_t i = 0; i < RCV_NUMBERS / 32; i++) {
        uint32_t word = atomic_load_explicit(&taken[i], memory_order_relaxed);
        /* Sets the lowest bit that is clear. Pairs with the release below. */
        while (word != UINT32_MAX)
            if (atomic_compare_exchange_weak_explicit(&taken[i], &word, word | (word + 1),
                                                      memory_order_acquire, memory_order_relaxed))
                return 32 * i + (uint32_t)__builtin_ctz(~word) + 1;
    }
    return 0;
}

void rcv_number_give_back(uint32_t number)
{
    atomic_fetch_and_explicit(&taken[(number - 1) / 32], ~(1U << (number - 1) % 32),
                              memory_order_release);
}
