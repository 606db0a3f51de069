#include "latency.h"

#include <math.h>

enum { STEPS = 1 << LATENCY_STEP_BITS };

size_t latency_bucket(uint64_t nanoseconds)
{
    size_t shift = 0;
    while (nanoseconds >> shift >= (uint64_t)2 * STEPS)
        shift++;
    const size_t bucket = shift * STEPS + (size_t)(nanoseconds >> shift);
    return bucket < LATENCY_BUCKETS ? bucket : LATENCY_BUCKETS - 1;
}

static double middle_of(size_t bucket)
{
    const size_t shift = bucket < STEPS ? 0 : bucket / STEPS - 1;
    const uint64_t lowest = (uint64_t)(bucket - shift * STEPS) << shift;
    return (double)(lowest + (UINT64_C(1) << shift >> 1));
}

void latencies_add(struct latencies *sum, const struct latencies *more)
{
    sum->samples += more->samples;
    for (size_t i = 0; i < LATENCY_BUCKETS; i++)
        sum->operations[i] += more->operations[i];
}

double latency_exceeded(const struct latencies *latencies, unsigned rarity)
{
    if (latencies->samples < rarity)
        return NAN;
    uint64_t total = 0;
    for (size_t i = 0; i < LATENCY_BUCKETS; i++)
        total += latencies->operations[i];

    size_t bucket = LATENCY_BUCKETS - 1;
    for (uint64_t slower = 0; (slower += latencies->operations[bucket]) <= total / rarity;)
        bucket--;
    return middle_of(bucket);
}
