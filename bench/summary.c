#include "summary.h"

#include <math.h>

#include "line_probe.h"
#include "series.h"

_Static_assert(2 * MOST_RUNS <= SERIES_CAPACITY, "each run has two probes");

static double ratio(double part, double whole)
{
    return whole > 0 ? part / whole : NAN;
}

/* What the machine's noise disturbs. */
static void take_medians(double *figures, const struct trial *trials, size_t runs)
{
    struct series speed = {0}, cpu = {0}, switches = {0}, jain = {0}, heap = {0}, resident = {0};
    struct series signaler = {0}, receiver = {0};
    for (const struct trial *trial = trials; trial < trials + runs; trial++) {
        const double *counts = trial->counts;
        series_insert(&speed, trial->throughput);
        series_insert(&cpu, ratio(counts[CPU_NS], counts[OPERATIONS]));
        series_insert(&switches, ratio(counts[CONTEXT_SWITCHES], counts[OPERATIONS]));
        series_insert(&signaler, ratio(counts[SIGNALER_CPU_NS], counts[OPERATIONS]));
        series_insert(&receiver, trial->receiver_cpu_share);
        series_insert(&jain, trial->fairness.jain);
        series_insert(&heap, trial->heap_per_waiter);
        series_insert(&resident, trial->resident_per_waiter);
    }
    figures[THROUGHPUT] = series_median(&speed);
    figures[CPU_PER_OP] = series_median(&cpu);
    figures[SWITCHES_PER_OP] = series_median(&switches);
    figures[SIGNALER_CPU_PER_OP] = series_median(&signaler);
    figures[RECEIVER_CPU_SHARE] = series_median(&receiver);
    figures[JAIN_INDEX] = series_median(&jain);
    figures[HEAP_PER_WAITER] = series_median(&heap);
    figures[RESIDENT_PER_WAITER] = series_median(&resident);
    figures[THROUGHPUT_MIN] = series_least(&speed);
    figures[THROUGHPUT_MAX] = series_most(&speed);
}

/* What a median would hide: one futile wake-up, one slow operation, one starved thread. */
static void pool(double *figures, const struct trial *trials, size_t runs)
{
    double totals[COUNTS] = {0};
    struct latencies latencies = {0};
    figures[LEAST_SHARE] = figures[MOST_SHARE] = NAN;
    for (const struct trial *trial = trials; trial < trials + runs; trial++) {
        for (size_t i = 0; i < COUNTS; i++)
            totals[i] += trial->counts[i];
        latencies_add(&latencies, &trial->latencies);
        figures[LEAST_SHARE] = fmin(figures[LEAST_SHARE], trial->fairness.least_share);
        figures[MOST_SHARE] = fmax(figures[MOST_SHARE], trial->fairness.most_share);
    }
    figures[FUTILE_PER_OP] = ratio(totals[FUTILE_WAKEUPS], totals[OPERATIONS]);
    figures[EVALUATIONS_PER_OP] = ratio(totals[EVALUATIONS], totals[OPERATIONS]);
    figures[DELEGATED_PER_OP] = ratio(totals[DELEGATED_ACTIONS], totals[OPERATIONS]);
    figures[MEAN_BATCH] = ratio(totals[DELEGATED_ACTIONS], totals[BATCHES]);
    for (size_t i = 0; i < RCV_BATCH_BUCKETS; i++)
        figures[BATCH_SHARES + i] = ratio(totals[BATCHES_BY_SIZE + i], totals[BATCHES]);
    figures[LATENCY_P50] = latency_exceeded(&latencies, 2);
    figures[LATENCY_P99] = latency_exceeded(&latencies, 100);
    figures[LATENCY_P999] = latency_exceeded(&latencies, 1000);
    figures[LATENCY_SAMPLES] = (double)latencies.samples;
}

/* A run whose two probes disagree, or lack a result, is neither near nor far. */
static enum distance distance_of(const struct trial *trial)
{
    const double before = trial->line_move_before_ns, after = trial->line_move_after_ns;
    if (before < FAR_LINE_MOVE_NS && after < FAR_LINE_MOVE_NS)
        return NEAR;
    return before >= FAR_LINE_MOVE_NS && after >= FAR_LINE_MOVE_NS ? FAR : ANY_DISTANCE;
}

static void split_by_distance(double *figures, const struct trial *trials, size_t runs)
{
    struct series moves = {0}, near = {0}, far = {0};
    for (const struct trial *trial = trials; trial < trials + runs; trial++) {
        series_insert(&moves, trial->line_move_before_ns);
        series_insert(&moves, trial->line_move_after_ns);
        if (distance_of(trial) != ANY_DISTANCE)
            series_insert(distance_of(trial) == NEAR ? &near : &far, trial->throughput);
    }
    figures[LINE_MOVE] = series_median(&moves);
    figures[LINE_MOVE_MIN] = series_least(&moves);
    figures[LINE_MOVE_MAX] = series_most(&moves);
    figures[NEAR_RUNS] = moves.count ? (double)near.count : NAN;
    figures[FAR_RUNS] = moves.count ? (double)far.count : NAN;
    figures[THROUGHPUT_NEAR] = series_median(&near);
    figures[THROUGHPUT_FAR] = series_median(&far);
}

struct summary summarize(const struct trial *trials, size_t runs, enum distance distance)
{
    struct summary summary = {0};
    struct trial *chosen = allocate(runs, sizeof *chosen);
    for (size_t i = 0; i < runs; i++)
        if (distance == ANY_DISTANCE || distance == distance_of(&trials[i]))
            chosen[summary.runs++] = trials[i];
    take_medians(summary.figures, chosen, summary.runs);
    pool(summary.figures, chosen, summary.runs);
    split_by_distance(summary.figures, chosen, summary.runs);
    free(chosen);
    return summary;
}
