#include "summary.h"

#include <math.h>

struct series {
    double values[MOST_RUNS];
    size_t count;
};

/* Keeps the values sorted, and leaves out those that were not measured. */
static void insert(struct series *series, double value)
{
    if (isnan(value))
        return;
    size_t at = series->count++;
    for (; at > 0 && series->values[at - 1] > value; at--)
        series->values[at] = series->values[at - 1];
    series->values[at] = value;
}

static double median(const struct series *series)
{
    const size_t count = series->count;
    return count ? (series->values[(count - 1) / 2] + series->values[count / 2]) / 2 : NAN;
}

static double ratio(double part, double whole)
{
    return whole > 0 ? part / whole : NAN;
}

/* What the machine's noise disturbs. */
static void take_medians(double *figures, const struct trial *trials, size_t runs)
{
    struct series speed = {0}, cpu = {0}, switches = {0}, jain = {0}, heap = {0}, resident = {0};
    for (const struct trial *trial = trials; trial < trials + runs; trial++) {
        const double *counts = trial->counts;
        insert(&speed, trial->throughput);
        insert(&cpu, ratio(counts[CPU_NS], counts[OPERATIONS]));
        insert(&switches, ratio(counts[CONTEXT_SWITCHES], counts[OPERATIONS]));
        insert(&jain, trial->fairness.jain);
        insert(&heap, trial->heap_per_waiter);
        insert(&resident, trial->resident_per_waiter);
    }
    figures[THROUGHPUT] = median(&speed);
    figures[CPU_PER_OP] = median(&cpu);
    figures[SWITCHES_PER_OP] = median(&switches);
    figures[JAIN_INDEX] = median(&jain);
    figures[HEAP_PER_WAITER] = median(&heap);
    figures[RESIDENT_PER_WAITER] = median(&resident);
    figures[THROUGHPUT_MIN] = speed.values[0];
    figures[THROUGHPUT_MAX] = speed.values[runs - 1];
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

struct summary summarize(const struct trial *trials, size_t runs)
{
    struct summary summary;
    take_medians(summary.figures, trials, runs);
    pool(summary.figures, trials, runs);
    return summary;
}
