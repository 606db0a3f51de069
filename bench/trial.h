/* One timed run of one implementation on one case. */
#ifndef RCV_BENCH_TRIAL_H
#define RCV_BENCH_TRIAL_H

#include <rcv/stats.h>

#include "catalog.h"
#include "latency.h"

/* What only grows during a run. A trial holds the growth from start to stop. */
enum count {
    OPERATIONS,
    CPU_NS,
    SIGNALER_CPU_NS,
    RELEASING_NS,
    CONTEXT_SWITCHES,
    FUTILE_WAKEUPS,
    EVALUATIONS,
    DELEGATED_ACTIONS,
    BATCHES,
    BATCHES_BY_SIZE,
    COUNTS = BATCHES_BY_SIZE + RCV_BATCH_BUCKETS
};

/* A share of 1 is an equal share. Producers and consumers are rated apart, and the worse counts. */
struct fairness {
    double jain, least_share, most_share;
};

struct trial {
    double throughput;
    double counts[COUNTS]; /* NaN for what the implementation does not reveal */
    struct fairness fairness;
    double heap_per_waiter, resident_per_waiter;
    double receiver_cpu_share; /* of one core; NaN outside a stream */
    struct latencies latencies;
    double line_move_before_ns, line_move_after_ns; /* the caller's to fill in, see line_probe.h */
};

/* Runs in the calling process, which it ends if the workload's totals are wrong. */
void trial_run(struct trial *trial, struct bench_case what, enum impl_id impl, uint64_t window_ns,
               unsigned seed);

#endif
