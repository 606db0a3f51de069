/* How long a waiter stays awake before it sleeps. Only speed depends on the answer, and nothing
 * here orders memory. The schedule explorer links its own version. */
#ifndef RCV_CORE_SPIN_H
#define RCV_CORE_SPIN_H

#include "core/os/sys.h"

/* Returns once *word is not 0, or when spinning on is unlikely to pay. If the caller then sleeps,
 * it passes the result to rcv_spin_slept afterwards. */
uint64_t rcv_spin_while_zero(const _Atomic uint32_t *word);
void rcv_spin_slept(uint64_t began);

/* Returns once *word lacks `bit`, or after a short while. */
void rcv_spin_while_set(const _Atomic uint32_t *word, uint32_t bit);

#endif
