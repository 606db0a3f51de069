/* A histogram of latencies, with buckets about 3% wide. */
#ifndef RCV_BENCH_LATENCY_H
#define RCV_BENCH_LATENCY_H

#include "support.h"

enum { LATENCY_STEP_BITS = 5, LATENCY_BUCKETS = 34 << LATENCY_STEP_BITS }; /* up to minutes */

struct latencies {
    uint64_t samples;
    uint64_t operations[LATENCY_BUCKETS]; /* that the samples stand for */
};

size_t latency_bucket(uint64_t nanoseconds);
void latencies_add(struct latencies *sum, const struct latencies *more);

/* The latency that one operation in `rarity` exceeds, or NaN with fewer samples than that. */
double latency_exceeded(const struct latencies *latencies, unsigned rarity);

#endif
