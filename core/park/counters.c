/* Counters live in static rows that a reader sums, so there is no registry to lock or to repair
 * after fork. A thread borrows a row for its life and counts without atomic additions. Its counts
 * stay for the next borrower to add to. Threads that find no row free share the last few. */
#include "core/park/counters.h"

#include <stdalign.h>

#include "core/os/detector.h"
#include "core/park/tuning.h"

enum { OWN_ROWS = 192, SHARED_ROWS = 64 };

struct row {
    alignas(RCV_CACHE_LINE) _Atomic uint64_t cells[RCV_COUNTERS];
    atomic_bool borrowed;
};

static struct row rows[OWN_ROWS + SHARED_ROWS];

_Atomic uint64_t *rcv_counters_borrow(void)
{
    for (size_t i = 0; i < OWN_ROWS; i++)
        if (!atomic_load_explicit(&rows[i].borrowed, memory_order_relaxed) &&
            !atomic_exchange_explicit(&rows[i].borrowed, true, memory_order_acquire))
            return rows[i].cells;
    return NULL;
}

void rcv_counters_give_back(void *row)
{
    /* Pairs with the next borrower's exchange, which continues from our last counts. */
    atomic_store_explicit(&((struct row *)row)->borrowed, false, memory_order_release);
}

_Atomic uint64_t *rcv_counters_shared(uint32_t thread)
{
    rcv_detector_atomic(&rows);
    return rows[OWN_ROWS + thread % SHARED_ROWS].cells;
}

static uint64_t total(unsigned counter)
{
    uint64_t sum = 0;
    for (size_t i = 0; i < OWN_ROWS + SHARED_ROWS; i++)
        sum += atomic_load_explicit(&rows[i].cells[counter], memory_order_relaxed);
    return sum;
}

void rcv_stats_read(rcv_stats_t *stats)
{
    if (!stats)
        return;
    *stats = (rcv_stats_t){
        .wakeups = total(RCV_WAKEUPS),
        .futile_wakeups = total(RCV_FUTILE_WAKEUPS),
        .sleeps = total(RCV_SLEEPS),
        .evaluations = total(RCV_EVALUATIONS),
        .delegated_actions = total(RCV_DELEGATED_ACTIONS),
    };
    for (unsigned i = 0; i < RCV_BATCH_BUCKETS; i++) {
        stats->batch_sizes[i] = total(RCV_BATCH_SIZES + i);
        stats->batches += stats->batch_sizes[i];
    }
}
