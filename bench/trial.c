/* A trial goes: spawn, rehearse, stop, count, start, warm up, window, stop, count.
 *
 * Throughput, fairness and latency come from the window. Costs are counted while every thread
 * sleeps, since adding up the counters of thousands of running threads would give no one moment. */
#include "trial.h"

#include <math.h>

#include "thread_group.h"
#include "usage.h"

enum {
    WARM_UP_PARTS = 5,           /* the warm-up is this fraction of the window */
    SAMPLES_PER_SECOND = 250000, /* at most, so the clock takes about 1% of one core */
    FEWEST_OPERATIONS = 50,      /* with fewer, the window goes on... */
    MOST_WINDOWS = 4,            /* ...up to this many times its length */
};

static void read_library(double counts[COUNTS], enum impl_id impl, enum workload_id workload)
{
    rcv_stats_t stats;
    rcv_stats_read(&stats);
    counts[DELEGATED_ACTIONS] = (double)stats.delegated_actions;
    counts[BATCHES] = (double)stats.batches;
    for (size_t i = 0; i < RCV_BATCH_BUCKETS; i++)
        counts[BATCHES_BY_SIZE + i] = (double)stats.batch_sizes[i];

    if (!(BIT(impl) & PEERS) && impl != PRELOAD)
        counts[FUTILE_WAKEUPS] = (double)stats.futile_wakeups;
    if (implementations[impl].hides_wakeups)
        counts[FUTILE_WAKEUPS] = NAN;
    /* rcv_queue_t has predicates of its own, and the peers' queues have none. */
    if (BIT(workload) & WITH_QUEUE && implementations[impl].queue == &rcv_queue)
        counts[EVALUATIONS] = (double)stats.evaluations;
    if (!implementations[impl].monitor)
        counts[EVALUATIONS] = NAN;
}

static void count_costs(double counts[COUNTS], const struct thread_group *group, enum impl_id impl)
{
    counts[OPERATIONS] = (double)group_operations(group);
    counts[CPU_NS] = others_cpu_ns();
    counts[CONTEXT_SWITCHES] = others_context_switches();
    for (size_t i = 0; i < group->size; i++) {
        const struct member *member = &group->members[i];
        counts[CPU_NS] -= (double)peek(&member->worker.idle_cpu_ns);
        counts[SIGNALER_CPU_NS] += (double)peek(&member->worker.signaler_cpu_ns);
        counts[RELEASING_NS] += (double)peek(&member->worker.releasing_ns);
        counts[EVALUATIONS] += (double)peek(&member->tally->evaluations);
        counts[FUTILE_WAKEUPS] += (double)peek(&member->tally->futile_wakeups);
    }
    if (!(BIT(group->run.what.workload) & RELEASES))
        counts[SIGNALER_CPU_NS] = NAN;
    read_library(counts, impl, group->run.what.workload);
}

struct mark {
    uint64_t ns, operations;
};

/* `each`, unless NULL, receives every member's count. */
static struct mark mark_progress(const struct thread_group *group, uint64_t *each)
{
    for (size_t i = 0; each && i < group->size; i++)
        each[i] = peek(&group->members[i].worker.operations);
    const uint64_t before = clock_ns(CLOCK_MONOTONIC);
    const uint64_t operations = group_operations(group);
    return (struct mark){before + (clock_ns(CLOCK_MONOTONIC) - before) / 2, operations};
}

static double per_second(struct mark from, struct mark to)
{
    return (double)(to.operations - from.operations) * (double)SECOND / (double)(to.ns - from.ns);
}

static void rate_side(struct fairness *worst, const uint64_t *before, const uint64_t *after,
                      size_t count)
{
    double sum = 0, squares = 0, least = INFINITY, most = 0;
    for (size_t i = 0; i < count; i++) {
        const double operations = (double)(after[i] - before[i]);
        sum += operations;
        squares += operations * operations;
        least = fmin(least, operations);
        most = fmax(most, operations);
    }
    if (count == 0)
        return;
    const double mean = sum / (double)count;
    worst->jain = fmin(worst->jain, sum > 0 ? mean * sum / squares : 0);
    worst->least_share = fmin(worst->least_share, sum > 0 ? least / mean : 0);
    worst->most_share = fmax(worst->most_share, sum > 0 ? most / mean : 0);
}

static struct fairness rate(const struct run *run, const uint64_t *before, const uint64_t *after)
{
    struct fairness worst = {NAN, NAN, NAN};
    if (workloads[run->what.workload].competitive) {
        rate_side(&worst, before, after, run->waiters);
        rate_side(&worst, before + run->waiters, after + run->waiters, run->drivers);
    }
    return worst;
}

/* Pays for the first calls: page faults, lazy binding, per-thread set-up. */
static void rehearse(struct thread_group *group)
{
    group_start(group);
    sleep_ns(MILLISECOND);
    group_stop(group);
}

/* Returns the gap between latency samples that suits the throughput it saw. */
static uint64_t warm_up(const struct thread_group *group, uint64_t nanoseconds)
{
    const struct mark first = mark_progress(group, NULL);
    sleep_ns(nanoseconds);
    const double gap = per_second(first, mark_progress(group, NULL)) / SAMPLES_PER_SECOND;
    return (uint64_t)fmax(ceil(gap), workloads[group->run.what.workload].script->least_sample_gap);
}

static void time_window(struct trial *trial, const struct thread_group *group, uint64_t window_ns)
{
    uint64_t *before = allocate(2 * group->size, sizeof *before), *after = before + group->size;
    const struct mark first = mark_progress(group, before);
    struct mark last;
    do {
        sleep_ns(window_ns);
        last = mark_progress(group, after);
    } while (last.operations - first.operations < FEWEST_OPERATIONS &&
             last.ns - first.ns < MOST_WINDOWS * window_ns);
    trial->throughput = per_second(first, last);
    trial->fairness = rate(&group->run, before, after);
    free(before);
}

/* Growth from before the implementation's object existed, less the benchmark's own arrays. */
static struct thread_group *spawn(struct trial *trial, struct bench_case what, enum impl_id impl,
                                  unsigned seed)
{
    const bool weighed = what.workload == KEYED || what.workload == THRESHOLD;
    const double resident = weighed ? resident_bytes() : NAN;
    const double heap = weighed ? heap_bytes() : NAN;
    struct thread_group *group = group_create(what, impl, seed);
    group_spawn(group);
    const double own = (double)group->own_bytes;
    trial->heap_per_waiter = weighed ? (heap_bytes() - heap - own) / what.threads : NAN;
    trial->resident_per_waiter = weighed ? (resident_bytes() - resident - own) / what.threads : NAN;
    return group;
}

static void derive_rates(struct trial *trial, enum workload_id workload)
{
    const double *counts = trial->counts;
    /* The pause between two releases would hide most of the difference for a small crowd. */
    if (counts[RELEASING_NS] > 0)
        trial->throughput = counts[OPERATIONS] * (double)SECOND / counts[RELEASING_NS];
    trial->receiver_cpu_share = NAN;
    if (workload == STREAM && counts[OPERATIONS] > 0)
        trial->receiver_cpu_share =
            counts[CPU_NS] / counts[OPERATIONS] * trial->throughput / (double)SECOND;
}

void trial_run(struct trial *trial, struct bench_case what, enum impl_id impl, uint64_t window_ns,
               unsigned seed)
{
    struct thread_group *group = spawn(trial, what, impl, seed);
    rehearse(group);
    double before[COUNTS] = {0}, after[COUNTS] = {0};
    count_costs(before, group, impl);

    group_start(group);
    const uint64_t sample_gap = warm_up(group, window_ns / WARM_UP_PARTS);
    poke(&group->run.sample_gap, sample_gap);
    time_window(trial, group, window_ns);
    poke(&group->run.sample_gap, 0);
    group_stop(group);

    count_costs(after, group, impl);
    for (size_t i = 0; i < COUNTS; i++)
        trial->counts[i] = after[i] - before[i];
    derive_rates(trial, what.workload);
    group_finish(group, &trial->latencies, sample_gap);
}
