/* The threads of one run, from their start to the check of their totals. */
#ifndef RCV_BENCH_CREW_H
#define RCV_BENCH_CREW_H

#include "latency.h"
#include "workloads/script.h"

struct member {
    struct worker worker;
    struct crew *crew;
    const struct tally *tally;
    pthread_t thread;
};

struct crew {
    struct run run; /* every operation reads it, so nothing here is written during a window */
    struct member *members; /* the waiters, then the drivers */
    size_t size;
    size_t own_bytes; /* allocated for the benchmark, and not by the implementation */
    shared_u64 *histograms;
    shared_u64 arrived, driving;
    bool dismissed;
    pthread_barrier_t gate;
};

/* Sets the workload up. `seed` chooses the random numbers. */
struct crew *crew_create(struct bench_case what, enum impl_id impl, unsigned seed);

/* Returns when every waiter sleeps in its first wait, and every driver at the gate. */
void crew_assemble(struct crew *crew);

/* Opens the gate, and returns when every driver is through. */
void crew_start(struct crew *crew);

/* Returns when the drivers are back at the gate, their items have arrived, and everyone sleeps. */
void crew_stop(struct crew *crew);

/* Finished by the waiters, or by the drivers where there are no waiters. */
uint64_t crew_operations(const struct crew *crew);

/* Ends the threads of a stopped crew, and fails if their totals are wrong. Each sample goes into
 * `latencies` as `weight` operations. */
void crew_finish(struct crew *crew, struct latencies *latencies, uint64_t weight);

#endif
