/* Counters live in static rows that a reader sums, so there is no registry to lock or to repair
 * after fork. A thread with a low number has a row to itself, and counts without atomic additions.
 * Its counts stay for the next thread with that number to add to. The rest share the last few. */
#include "core/park/counters.h"

#include <stdalign.h>

#include "core/os/detector.h"
#include "core/park/tuning.h"

enum { OWN_ROWS = 192, SHARED_ROWS = 64 };

struct row {
    alignas(RCV_CACHE_LINE) _Atomic uint64_t cells[RCV_COUNTERS];
};

static struct row rows[OWN_ROWS + SHARED_ROWS];

_Atomic uint64_t *rcv_counters_own(uint32_t number)
{
    return number && number <= OWN_ROWS ? rows[number - 1].cells : NULL;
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
