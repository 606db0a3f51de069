/* The writing side of <rcv/stats.h>. */
#ifndef RCV_CORE_COUNTERS_H
#define RCV_CORE_COUNTERS_H

#include <rcv/stats.h>

#include "core/thread.h"

enum rcv_counter {
    RCV_WAKEUPS,
    RCV_FUTILE_WAKEUPS,
    RCV_SLEEPS,
    RCV_EVALUATIONS,
    RCV_DELEGATED_ACTIONS,
    RCV_BATCH_SIZES,
    RCV_COUNTERS = RCV_BATCH_SIZES + RCV_BATCH_BUCKETS
};

void rcv_counters_attach(struct rcv_thread *self);
void rcv_count_batch(size_t size);

static inline void rcv_count(unsigned counter, uint64_t amount)
{
    const struct rcv_thread *self = rcv_self();
    _Atomic uint64_t *cell = &self->counters[counter];
    if (self->shares_counters)
        atomic_fetch_add_explicit(cell, amount, memory_order_relaxed);
    else
        atomic_store_explicit(cell, atomic_load_explicit(cell, memory_order_relaxed) + amount,
                              memory_order_relaxed);
}

/* A NULL predicate is true. */
static inline bool rcv_evaluate(rcv_pred_fn pred, void *arg)
{
    if (!pred)
        return true;
    rcv_count(RCV_EVALUATIONS, 1);
    return pred(arg);
}

#endif
