/* Counters for the whole process. Read them before and after the work, and subtract:
 *
 *     rcv_stats_t before, after;
 *     rcv_stats_read(&before);
 *     run_workload();
 *     rcv_stats_read(&after);
 *     uint64_t wasted = after.futile_wakeups - before.futile_wakeups;
 */
#ifndef RCV_STATS_H
#define RCV_STATS_H

#include <rcv/common.h>

#ifdef __cplusplus
extern "C" {
#endif

#define RCV_BATCH_BUCKETS 8

/** rcv_stats_read, rcv_stats_t - count wake-ups, evaluations and batches
 *
 * Fills `stats` with the totals of every thread, living or not, over every object. The counters
 * only grow, modulo 2 to the 64th. While other threads run, the fields are not one snapshot.
 *
 * A batch is the actions that one unlock or one signalling call runs for other threads.
 * `batch_sizes[i]` counts the batches whose size, rounded down to a power of 2, is 2 to the power
 * i. The last bucket also counts all larger ones.
 */
typedef struct {
    uint64_t wakeups;           /* waiters woken by another thread, spinning or asleep */
    uint64_t futile_wakeups;    /* those that then found their predicate false */
    uint64_t sleeps;            /* times that a waiter slept in the kernel */
    uint64_t evaluations;       /* calls of a predicate, by anyone */
    uint64_t delegated_actions; /* actions run for another thread */
    uint64_t batches;
    uint64_t batch_sizes[RCV_BATCH_BUCKETS];
    uint64_t reserved[10];
} rcv_stats_t;
RCV_API void rcv_stats_read(rcv_stats_t *stats);

#ifdef __cplusplus
}
#endif

#endif
