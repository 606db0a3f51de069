/* How the agent adds to an entry of the table. The entry is NULL in a process that has none. */
#ifndef RCV_DCE_PROFILE_TALLY_H
#define RCV_DCE_PROFILE_TALLY_H

#include "dce/preload/kernel.h"
#include "dce/profile/table.h"

/* In nanoseconds. */
static inline uint64_t tally_now(void)
{
    struct timespec now = {0};
    dce_kernel_clock(CLOCK_MONOTONIC, &now);
    return (uint64_t)now.tv_sec * 1000000000 + (uint64_t)now.tv_nsec;
}

static inline void tally(struct profile_stack *stack, enum profile_count what, uint64_t amount)
{
    if (stack)
        atomic_fetch_add_explicit(&stack->counts[what], amount, memory_order_relaxed);
}

/* For a wait that ends now. Returns its length. */
static inline uint64_t tally_length(struct profile_stack *stack, uint64_t began)
{
    const uint64_t length = tally_now() - began;
    if (stack)
        atomic_fetch_add_explicit(&stack->lengths[length_bucket(length)], 1, memory_order_relaxed);
    return length;
}

#endif
