/* The figures for one implementation on one case, drawn from its trials. */
#ifndef RCV_BENCH_SUMMARY_H
#define RCV_BENCH_SUMMARY_H

#include "trial.h"

/* In the order of the CSV's columns. */
enum figure {
    THROUGHPUT,
    THROUGHPUT_MIN,
    THROUGHPUT_MAX,
    FUTILE_PER_OP,
    EVALUATIONS_PER_OP,
    CPU_PER_OP,
    SWITCHES_PER_OP,
    LATENCY_P50,
    LATENCY_P99,
    LATENCY_P999,
    LATENCY_SAMPLES,
    JAIN_INDEX,
    LEAST_SHARE,
    MOST_SHARE,
    HEAP_PER_WAITER,
    RESIDENT_PER_WAITER,
    DELEGATED_PER_OP,
    MEAN_BATCH,
    BATCH_SHARES,
    LINE_MOVE = BATCH_SHARES + RCV_BATCH_BUCKETS,
    LINE_MOVE_MIN,
    LINE_MOVE_MAX,
    NEAR_RUNS,
    FAR_RUNS,
    THROUGHPUT_NEAR,
    THROUGHPUT_FAR,
    SIGNALER_CPU_PER_OP,
    RECEIVER_CPU_SHARE,
    FIGURES
};

enum distance { ANY_DISTANCE, NEAR, FAR, DISTANCES };

struct summary {
    size_t runs;
    double figures[FIGURES]; /* NaN for what was not measured */
};

enum { MOST_RUNS = 99 };

/* Of the runs at that distance alone. */
struct summary summarize(const struct trial *trials, size_t runs, enum distance distance);

#endif
