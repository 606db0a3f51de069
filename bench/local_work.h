/* What a thread does on its own between two operations: rounds of a random number generator. */
#ifndef RCV_BENCH_LOCAL_WORK_H
#define RCV_BENCH_LOCAL_WORK_H

#include <stdint.h>

/* Marsaglia's xorshift, which gives 0 only for 0. */
static inline uint64_t xorshift(uint64_t state)
{
    state ^= state << 13;
    state ^= state >> 7;
    return state ^ state << 17;
}

/* How many rounds take about that long, and at least one. The first call times the generator, and
 * every later one uses the same figure. */
unsigned rounds_lasting(unsigned nanoseconds);

#endif
