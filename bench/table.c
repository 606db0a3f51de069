#include "table.h"

#include <math.h>
#include <stdio.h>

#include "csv.h"
#include "process.h"

struct text {
    char chars[24];
};

enum unit { PLAIN, NANOSECONDS };

/* Three significant digits, with a prefix or a unit. */
static struct text format(double value, enum unit unit)
{
    static const char *const suffixes[][4] = {{"", "k", "M", "G"}, {"ns", "us", "ms", "s"}};
    struct text text = {"-"};
    if (isnan(value))
        return text;
    size_t scale = 0;
    for (; fabs(value) >= 999.5 && scale + 1 < LENGTH(suffixes[unit]); scale++)
        value /= 1000;
    if (value >= 0.001 && value < 0.1) /* keeps to six characters */
        value = round(value * 10000) / 10000;
    const bool tiny = value > 0 && value < 0.001;
    snprintf(text.chars, sizeof text.chars, tiny ? "%.0e%s" : "%.3g%s", value,
             suffixes[unit][scale]);
    return text;
}

static const struct column {
    const char *title;
    enum figure figure;
    enum unit unit;
} columns[] = {
    {"ops/s", THROUGHPUT, PLAIN},         {"min", THROUGHPUT_MIN, PLAIN},
    {"max", THROUGHPUT_MAX, PLAIN},       {"futile", FUTILE_PER_OP, PLAIN},
    {"evals", EVALUATIONS_PER_OP, PLAIN}, {"batch", MEAN_BATCH, PLAIN},
    {"cpu", CPU_PER_OP, NANOSECONDS},     {"switch", SWITCHES_PER_OP, PLAIN},
    {"p50", LATENCY_P50, NANOSECONDS},    {"p99", LATENCY_P99, NANOSECONDS},
    {"p99.9", LATENCY_P999, NANOSECONDS}, {"jain", JAIN_INDEX, PLAIN},
    {"least", LEAST_SHARE, PLAIN},        {"most", MOST_SHARE, PLAIN},
    {"heap", HEAP_PER_WAITER, PLAIN},     {"rss", RESIDENT_PER_WAITER, PLAIN},
    {"move", LINE_MOVE, NANOSECONDS},     {"signal", SIGNALER_CPU_PER_OP, NANOSECONDS},
    {"core", RECEIVER_CPU_SHARE, PLAIN},
};

static bool is_measured(const struct job *job, enum figure figure)
{
    for (size_t impl = 0; impl < IMPLS; impl++)
        if (job->impls & BIT(impl) && !isnan(job->summaries[impl][ANY_DISTANCE].figures[figure]))
            return true;
    return false;
}

/* The titles if `summary` is NULL. */
static void print_row(const struct job *job, const char *name, const struct summary *summary)
{
    printf("  %-10s", name);
    for (const struct column *column = columns; column < columns + LENGTH(columns); column++) {
        if (!is_measured(job, column->figure))
            continue;
        if (summary)
            printf(" %6s", format(summary->figures[column->figure], column->unit).chars);
        else
            printf(" %6s", column->title);
    }
    putchar('\n');
}

static void print_batches(const char *name, const double *figures)
{
    if (isnan(figures[MEAN_BATCH]))
        return;
    printf("  %s delegates %s actions per op; batches of", name,
           format(figures[DELEGATED_PER_OP], PLAIN).chars);
    for (unsigned i = 0; i < RCV_BATCH_BUCKETS; i++)
        if (figures[BATCH_SHARES + i] >= 0.005)
            printf(" %u%s: %.0f%%", BIT(i), i ? "+" : "", 100 * figures[BATCH_SHARES + i]);
    putchar('\n');
}

void print_job(const struct job *job)
{
    puts(name_case(job->what).text);
    print_row(job, "", NULL);
    for (size_t impl = 0; impl < IMPLS; impl++)
        if (job->impls & BIT(impl))
            print_row(job, implementations[impl].label.name, &job->summaries[impl][ANY_DISTANCE]);
    for (size_t impl = 0; impl < IMPLS; impl++)
        if (job->impls & BIT(impl))
            print_batches(implementations[impl].label.name,
                          job->summaries[impl][ANY_DISTANCE].figures);
    putchar('\n');
}

void print_verdicts(struct verdicts verdicts)
{
    size_t counts[OUTCOMES] = {0};
    for (size_t i = 0; i < verdicts.count; i++) {
        const struct verdict *verdict = &verdicts.items[i];
        if (i == 0 || strcmp(verdict->target, verdict[-1].target) != 0)
            printf("%s (%s)\n", verdict->target, figure_columns[verdict->figure]);
        char ratio[80];
        snprintf(ratio, sizeof ratio, "%s%s%s", implementations[verdict->impl].label.name,
                 *verdict->baseline ? " / " : "", verdict->baseline);
        printf("  %-46s %-4s %-21s %7s %2s %-4.3g  %s\n",
               verdict->is_mean ? "geometric mean" : name_case(verdict->what).text,
               distance_names[verdict->distance], ratio, format(verdict->value, PLAIN).chars,
               relation_signs[verdict->relation], verdict->bound, outcome_names[verdict->outcome]);
        counts[verdict->outcome]++;
    }
    printf("\n%zu met, %zu missed, %zu unmeasured\n", counts[MET], counts[MISSED],
           counts[UNMEASURED]);
}

static void print_demo_row(const char *name, const struct job *job, enum figure figure)
{
    printf("%-28s", name);
    for (size_t impl = 0; impl < IMPLS; impl++)
        if (MAIN_IMPLS & BIT(impl))
            printf(" %11s",
                   format(job->summaries[impl][ANY_DISTANCE].figures[figure], PLAIN).chars);
    putchar('\n');
}

/* The best alternative for `ordered` has no column. */
static void print_by_hand(const struct job *job)
{
    if (!(job->impls & BY_HAND))
        return;
    const double best = fmax(job->summaries[HAND][ANY_DISTANCE].figures[THROUGHPUT],
                             job->summaries[HAND_YIELD][ANY_DISTANCE].figures[THROUGHPUT]);
    printf("%-40s %11s\n", "  with delegation written by hand", format(best, PLAIN).chars);
}

void print_demo(const struct plan *plan, unsigned runs)
{
    static const char heading[] = "%-28s %11s %11s %11s %11s\n";
    printf(heading, "", "pthread", "pthread", "DCE", "RCV");
    printf(heading, "Operations per second", "broadcast", "hand-tuned", "mode", "mode");
    for (size_t i = 0; i < plan->count; i++) {
        print_demo_row(name_case(plan->jobs[i].what).text, &plan->jobs[i], THROUGHPUT);
        print_by_hand(&plan->jobs[i]);
    }
    puts("\nFutile wake-ups per operation");
    for (size_t i = 0; i < plan->count; i++)
        if (plan->jobs[i].what.workload != ACTIONS)
            print_demo_row(name_case(plan->jobs[i].what).text, &plan->jobs[i], FUTILE_PER_OP);
    printf("\nShort runs, %u of each, on %u core%s. rcv-bench --help offers more.\n", runs,
           usable_cores(), usable_cores() == 1 ? "" : "s");
}
