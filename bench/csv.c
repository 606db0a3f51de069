#include "csv.h"

#include <inttypes.h>
#include <math.h>

_Static_assert(RCV_BATCH_BUCKETS == 8, "each bucket needs a column");

const char *const figure_columns[FIGURES] = {
    [THROUGHPUT] = "ops_per_s",
    [THROUGHPUT_MIN] = "ops_per_s_min",
    [THROUGHPUT_MAX] = "ops_per_s_max",
    [FUTILE_PER_OP] = "futile_per_op",
    [EVALUATIONS_PER_OP] = "evaluations_per_op",
    [CPU_PER_OP] = "cpu_ns_per_op",
    [SWITCHES_PER_OP] = "switches_per_op",
    [LATENCY_P50] = "p50_ns",
    [LATENCY_P99] = "p99_ns",
    [LATENCY_P999] = "p999_ns",
    [LATENCY_SAMPLES] = "latency_samples",
    [JAIN_INDEX] = "jain_index",
    [LEAST_SHARE] = "least_share",
    [MOST_SHARE] = "most_share",
    [HEAP_PER_WAITER] = "heap_per_waiter",
    [RESIDENT_PER_WAITER] = "resident_per_waiter",
    [DELEGATED_PER_OP] = "delegated_per_op",
    [MEAN_BATCH] = "mean_batch",
    [BATCH_SHARES] = "batches_1",
    "batches_2",
    "batches_4",
    "batches_8",
    "batches_16",
    "batches_32",
    "batches_64",
    "batches_128",
    [LINE_MOVE] = "line_move_ns",
    [LINE_MOVE_MIN] = "line_move_ns_min",
    [LINE_MOVE_MAX] = "line_move_ns_max",
    [NEAR_RUNS] = "near_runs",
    [FAR_RUNS] = "far_runs",
    [THROUGHPUT_NEAR] = "ops_per_s_near",
    [THROUGHPUT_FAR] = "ops_per_s_far",
    [SIGNALER_CPU_PER_OP] = "signaler_cpu_ns_per_op",
    [RECEIVER_CPU_SHARE] = "receiver_cpu_share",
};
const char *const relation_signs[] = {[AT_LEAST] = ">=", [AT_MOST] = "<="};
const char *const distance_names[DISTANCES] = {"", "near", "far"};
const char *const outcome_names[OUTCOMES] = {"met", "missed", "unmeasured"};

#define CASE_COLUMNS "workload,threads,capacity,lines,condition,impl"

static void write_number(FILE *file, double value)
{
    if (isnan(value))
        fputc(',', file);
    else
        fprintf(file, value >= 1000 ? ",%.0f" : ",%.4g", value);
}

/* 0 stands for none. */
static void write_amount(FILE *file, unsigned amount)
{
    write_number(file, amount ? (double)amount : NAN);
}

static void write_case(FILE *file, struct bench_case what, enum impl_id impl)
{
    const struct workload *workload = &workloads[what.workload];
    fprintf(file, "%s,%u", workload->label.name, what.threads);
    write_number(file, workload->sizing == CAPACITY ? (double)what.size : NAN);
    write_number(file, workload->sizing == LINES ? (double)what.size : NAN);
    fprintf(file, ",%s,%s", conditions[what.condition].name, implementations[impl].label.name);
}

/* Columns are added at the end, so the figures from this one on follow the local work. */
enum { LATER_FIGURES = SIGNALER_CPU_PER_OP };

void csv_results_header(FILE *file)
{
    fputs(CASE_COLUMNS ",runs,window_ms", file);
    for (size_t i = 0; i < LATER_FIGURES; i++)
        fprintf(file, ",%s", figure_columns[i]);
    fprintf(file, ",work_ns,work_rounds,%s,item_bytes,read_percent,stall_every,%s\n",
            figure_columns[SIGNALER_CPU_PER_OP], figure_columns[RECEIVER_CPU_SHARE]);
}

void csv_results(FILE *file, const struct job *job, uint64_t window_ns)
{
    for (enum impl_id impl = BROADCAST; impl < IMPLS; impl++) {
        if (!(job->impls & BIT(impl)))
            continue;
        write_case(file, job->what, impl);
        const struct summary *summary = &job->summaries[impl][ANY_DISTANCE];
        fprintf(file, ",%zu,%" PRIu64, summary->runs, window_ns / MILLISECOND);
        for (size_t i = 0; i < LATER_FIGURES; i++)
            write_number(file, summary->figures[i]);
        write_amount(file, job->what.work_ns);
        write_amount(file, job->what.work_rounds);
        write_number(file, summary->figures[SIGNALER_CPU_PER_OP]);
        write_amount(file, item_bytes(job->what));
        write_amount(file, job->what.read_percent);
        write_amount(file, job->what.stall_every);
        write_number(file, summary->figures[RECEIVER_CPU_SHARE]);
        fputc('\n', file);
    }
}

void csv_verdicts(FILE *file, struct verdicts verdicts)
{
    fputs("target," CASE_COLUMNS ",figure,baseline,value,relation,bound,outcome", file);
    fputs(",line_move_ns,work_ns,group,distance,item_bytes,read_percent,stall_every\n", file);
    for (size_t i = 0; i < verdicts.count; i++) {
        const struct verdict *verdict = &verdicts.items[i];
        fprintf(file, "%s,", verdict->target);
        if (verdict->is_mean)
            fprintf(file, ",,,,,%s", implementations[verdict->impl].label.name);
        else
            write_case(file, verdict->what, verdict->impl);
        fprintf(file, ",%s,%s", figure_columns[verdict->figure], verdict->baseline);
        write_number(file, verdict->value);
        fprintf(file, ",%s,%.4g,%s", relation_signs[verdict->relation], verdict->bound,
                outcome_names[verdict->outcome]);
        write_number(file, verdict->line_move_ns);
        write_amount(file, verdict->what.work_ns);
        fprintf(file, ",%s,%s", verdict->group, distance_names[verdict->distance]);
        write_amount(file, item_bytes(verdict->what));
        write_amount(file, verdict->what.read_percent);
        write_amount(file, verdict->what.stall_every);
        fputc('\n', file);
    }
}
