/* The threads of one run, from their start to the check of their totals. */
#ifndef RCV_BENCH_THREAD_GROUP_H
#define RCV_BENCH_THREAD_GROUP_H

#include "latency.h"
#include "workloads/script.h"

struct member {
    struct worker worker;
    struct thread_group *group;
    const struct tally *tally;
    pthread_t thread;
};

struct thread_group {
    struct run run; /* every operation reads it, so nothing here is written during a window */
    struct member *members; /* the waiters, then the drivers */
    size_t size;
    size_t own_bytes; /* allocated for the benchmark, and not by the implementation */
    shared_u64 *histograms;
    shared_u64 arrived, driving;
    bool exiting;
    pthread_barrier_t barrier;
};

/* Sets the workload up. `seed` chooses the random numbers. */
struct thread_group *group_create(struct bench_case what, enum impl_id impl, unsigned seed);

/* Returns when every waiter sleeps in its first wait, and every driver at the barrier. */
void group_spawn(struct thread_group *group);

/* Joins the barrier, and returns when every driver is through. */
void group_start(struct thread_group *group);

/* Returns when the drivers are back at the barrier, their items have arrived, and everyone sleeps.
 */
void group_stop(struct thread_group *group);

/* Finished by the waiters, or else by the drivers. A pending post does not count. */
uint64_t group_operations(const struct thread_group *group);

/* Ends the threads of a stopped group, and fails if their totals are wrong. Each sample goes into
 * `latencies` as `weight` operations. */
void group_finish(struct thread_group *group, struct latencies *latencies, uint64_t weight);

#endif
