#include "local_work.h"

#include <math.h>

#include "support.h"

enum { ATTEMPTS = 200, ROUNDS_PER_ATTEMPT = 20000 };

/* The fastest attempt counts, since whatever disturbs one can only slow it. */
static double time_one_round(void)
{
    static volatile uint64_t seed = 1; /* keeps the loop between the two readings of the clock */
    double fastest = INFINITY;
    for (unsigned attempt = 0; attempt < ATTEMPTS; attempt++) {
        const uint64_t began = clock_ns(CLOCK_MONOTONIC);
        uint64_t state = seed;
        for (unsigned round = 0; round < ROUNDS_PER_ATTEMPT; round++)
            state = xorshift(state);
        seed = state;
        fastest = fmin(fastest, (double)(clock_ns(CLOCK_MONOTONIC) - began));
    }
    if (fastest == 0)
        fail(EXIT_FAILURE, "the clock is too coarse to time the local work");
    return fastest / ROUNDS_PER_ATTEMPT;
}

unsigned rounds_lasting(unsigned nanoseconds)
{
    static double round_ns;
    if (round_ns == 0)
        round_ns = time_one_round();
    return (unsigned)fmax(1, round(nanoseconds / round_ns));
}
