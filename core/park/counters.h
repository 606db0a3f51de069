/* The writing side of <rcv/stats.h>. */
#ifndef RCV_CORE_COUNTERS_H
#define RCV_CORE_COUNTERS_H

#include <rcv/stats.h>

#include "core/os/sys.h"

enum rcv_counter {
    RCV_WAKEUPS,
    RCV_FUTILE_WAKEUPS,
    RCV_SLEEPS,
    RCV_EVALUATIONS,
    RCV_DELEGATED_ACTIONS,
    RCV_BATCH_SIZES,
    RCV_COUNTERS = RCV_BATCH_SIZES + RCV_BATCH_BUCKETS
};

/* A row of RCV_COUNTERS cells that only the thread with this number writes, or NULL. */
_Atomic uint64_t *rcv_counters_own(uint32_t number);

/* A row that several threads add to. */
_Atomic uint64_t *rcv_counters_shared(uint32_t thread);

#endif
