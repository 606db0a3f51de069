/* When and how long to stay awake before a sleep. Only speed depends on the answers, and nothing
 * here orders memory. The schedule explorer links its own versions. */
#ifndef RCV_CORE_SPIN_H
#define RCV_CORE_SPIN_H

#include "core/sys.h"

/* Returns once *word is not 0, or when spinning on is unlikely to pay. */
void rcv_spin_while_zero(const _Atomic uint32_t *word);

/* Returns once *word lacks `bit`, or after a short while. */
void rcv_spin_while_set(const _Atomic uint32_t *word, uint32_t bit);

/* Starts zeroed. */
struct rcv_backoff {
    uint64_t began, gap;
};

/* Lets a growing gap pass without touching shared memory. False once it is time to queue. */
bool rcv_backoff(struct rcv_backoff *backoff);

#endif
