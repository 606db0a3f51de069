#include "plan.h"

#include "local_work.h"
#include "process.h"

enum { FIXED_WORK_ROUNDS = 8 };

static int compare(struct bench_case a, struct bench_case b)
{
    const unsigned left[] = {a.condition, a.workload, a.threads,      a.size,
                             a.work_ns,   a.wide,     a.read_percent, a.stall_every};
    const unsigned right[] = {b.condition, b.workload, b.threads,      b.size,
                              b.work_ns,   b.wide,     b.read_percent, b.stall_every};
    for (size_t i = 0; i < LENGTH(left); i++)
        if (left[i] != right[i])
            return left[i] < right[i] ? -1 : 1;
    return 0;
}

/* Where the case is, or belongs. */
static bool find(const struct plan *plan, struct bench_case what, size_t *at)
{
    for (*at = 0; *at < plan->count; ++*at) {
        const int order = compare(plan->jobs[*at].what, what);
        if (order >= 0)
            return order == 0;
    }
    return false;
}

void plan_add(struct plan *plan, struct bench_case what, unsigned impls)
{
    impls &= impls_for(what.workload);
    for (unsigned i = 0; i < IMPLS; i++)
        if (!implementations[i].monitor && !implementations[i].queue)
            plan->absent |= impls & BIT(i);
    impls &= ~plan->absent;
    if (!impls)
        return;

    size_t at;
    if (!find(plan, what, &at)) {
        struct job *jobs = realloc(plan->jobs, (plan->count + 1) * sizeof *jobs);
        if (!jobs)
            fail(EXIT_FAILURE, "no memory for the plan");
        memmove(&jobs[at + 1], &jobs[at], (plan->count++ - at) * sizeof *jobs);
        if (what.work_ns && what.workload != STREAM) /* whose gap the clock keeps */
            what.work_rounds = rounds_lasting(what.work_ns);
        else if (BIT(what.workload) & (CONTENDED | BIT(READS)))
            what.work_rounds = FIXED_WORK_ROUNDS;
        jobs[at] = (struct job){.what = what};
        plan->jobs = jobs;
    }
    plan->jobs[at].impls |= impls;
}

const struct summary *plan_summary(const struct plan *plan, struct bench_case what,
                                   enum impl_id impl, enum distance distance)
{
    size_t at;
    if (!find(plan, what, &at) || !(plan->jobs[at].impls & BIT(impl)))
        return NULL;
    return &plan->jobs[at].summaries[impl][distance];
}

#define NUMBERS(...) ((struct numbers){{__VA_ARGS__}, LENGTH(((unsigned[]){__VA_ARGS__}))})

/* Fixed counts, and those that fill half, all and twice the cores. Zeros are left out later. */
static struct numbers default_threads(enum workload_id workload)
{
    const unsigned cores = usable_cores(), half = (cores + 1) / 2;
    switch (workload) {
    case SLOTS:
        return NUMBERS(1, 3, 9, 19, 39, 79, 200, 1000, half - 1, cores - 1, 2 * cores - 1);
    case KEYED:
        return NUMBERS(10, 79, 100, 1000, 10000, cores - 1);
    case THRESHOLD:
        return NUMBERS(10, 100, 1000, 10000);
    case QUEUE:
        return NUMBERS(1, 4, 32, cores / 4, half, cores > 2 ? cores : 0);
    case ACTIONS:
        return NUMBERS(1, 2, 4, 8, 16, 32, 64, half, cores, 2 * cores);
    case HEAP:
        return NUMBERS(1, 2, 8, cores);
    case ACTORS:
    case READS:
        return NUMBERS(2, 8, cores);
    case FORK_JOIN:
        return NUMBERS(4, 32);
    case TASK:
    case FAN_OUT:
        return NUMBERS(8);
    case REPLY:
    case ECHO:
    case STREAM:
        return NUMBERS(1);
    case JOBS:
        return NUMBERS(32);
    case ORDERED:
        return NUMBERS(2, 8, 32, 64, cores);
    case POOL:
        return NUMBERS(4, 16, 64);
    case RELEASE:
        return NUMBERS(32, 1000);
    case CLOSE:
    case TOKEN:
        return NUMBERS(1000);
    default:
        return NUMBERS(1, 8);
    }
}

static struct numbers default_sizes(enum workload_id workload)
{
    if (workload == ECHO) /* which never has more than one item under way */
        return NUMBERS(1);
    if (workload == READS)
        return NUMBERS(1, 512);
    const enum sizing sizing = workloads[workload].sizing;
    return sizing == CAPACITY ? NUMBERS(1, 16, 1024)
           : sizing == LINES  ? NUMBERS(1, 32)
                              : NUMBERS(0);
}

static struct numbers work_amounts(const struct options *options, enum workload_id workload)
{
    if (BIT(workload) & WITH_LOCAL_WORK && options->work_ns.count)
        return options->work_ns;
    if (workload == FORK_JOIN)
        return NUMBERS(2000, 100000);
    if (workload == JOBS)
        return NUMBERS(20000);
    if (workload == ORDERED)
        return NUMBERS(2000, 20000);
    if (workload == POOL)
        return NUMBERS(1000, 5000, 20000);
    if (workload == STREAM)
        return NUMBERS(2000, 5000, 20000, 100000);
    return workload == HEAP || workload == ACTORS ? NUMBERS(40, 80, 160, 800) : NUMBERS(0);
}

/* Where nobody waits on a condition, the full suite leaves out what would repeat other rows. */
static unsigned contenders_in_full_suite(struct bench_case what)
{
    const unsigned same_mutex = BIT(BROADCAST) | BIT(DCE_COND);
    if (what.workload == ACTIONS) /* extras.c brings posts, with more amounts of local work */
        return EVERY_IMPL & ~POSTS & ~(what.threads == 8 ? 0 : same_mutex);
    const bool every_amount = what.workload == HEAP && what.threads > 1;
    return every_amount || what.work_ns == 40 || what.work_ns == 160 ? EVERY_IMPL & ~BIT(DCE) : 0;
}

/* These workloads have many cases, so each gets only the implementations that tell its story. */
static unsigned cut_down_in_full_suite(struct bench_case what)
{
    if (what.workload == ORDERED)
        return MAIN_IMPLS | BY_HAND;
    if (what.workload == STREAM)
        return BIT(PTHREAD) | BIT(MOODYCAMEL) | BIT(CROSSBEAM) | FORMS;
    return BIT(what.workload) & SHAPES ? EVERY_IMPL : 0; /* the targets bring the others */
}

/* The cases that take longest are cut down, unless the user asks for them. */
static unsigned impls_to_run(const struct options *options, struct bench_case what)
{
    if (options->impls)
        return options->impls;
    if (options->threads.count)
        return EVERY_IMPL;
    if (judges_targets(options) && (is_brief(what) || what.workload == ORDERED))
        return cut_down_in_full_suite(what);
    if (judges_targets(options) && BIT(what.workload) & CONTENDED)
        return contenders_in_full_suite(what);
    if (is_brief(what))
        return EVERY_IMPL;
    if (what.workload == QUEUE && what.threads == 32 && what.size != 16)
        return options->sizes[CAPACITY].count ? EVERY_IMPL : 0;
    return what.threads >= 10000 ? MAIN_IMPLS : EVERY_IMPL & ~BIT(PRELOAD);
}

static void plan_item_sizes(struct plan *plan, const struct options *options,
                            struct bench_case what)
{
    const bool chosen = BIT(what.workload) & QUEUES && options->item_bytes.count;
    const struct numbers bytes = chosen ? options->item_bytes : NUMBERS(NARROW_BYTES);
    for (size_t i = 0; i < bytes.count; i++) {
        what.wide = bytes.values[i] == WIDE_BYTES;
        plan_add(plan, what, impls_to_run(options, what));
    }
}

static void plan_stalls(struct plan *plan, const struct options *options, struct bench_case what)
{
    const struct numbers usual = options->stall_every.count ? options->stall_every : NUMBERS(0, 16);
    const struct numbers stalls = what.workload == ORDERED ? usual : NUMBERS(0);
    for (size_t i = 0; i < stalls.count; i++) {
        what.stall_every = stalls.values[i];
        plan_item_sizes(plan, options, what);
    }
}

static void plan_mixes(struct plan *plan, const struct options *options, struct bench_case what)
{
    const struct numbers percents = what.workload == READS ? NUMBERS(90, 99) : NUMBERS(0);
    for (size_t i = 0; i < percents.count; i++) {
        what.read_percent = percents.values[i];
        plan_stalls(plan, options, what);
    }
}

static void plan_workload(struct plan *plan, const struct options *options,
                          enum workload_id workload, enum condition_id condition)
{
    const enum sizing sizing = workloads[workload].sizing;
    const struct numbers threads =
        options->threads.count ? options->threads : default_threads(workload);
    const struct numbers sizes =
        options->sizes[sizing].count ? options->sizes[sizing] : default_sizes(workload);
    const struct numbers work = work_amounts(options, workload);
    for (size_t t = 0; t < threads.count; t++) {
        for (size_t s = 0; s < sizes.count && threads.values[t]; s++) {
            struct bench_case what = {workload, threads.values[t], sizes.values[s],
                                      .condition = condition};
            for (size_t w = 0; w < work.count; w++) {
                what.work_ns = work.values[w];
                plan_mixes(plan, options, what);
            }
        }
    }
}

void plan_suite(struct plan *plan, const struct options *options)
{
    const unsigned chosen = options->conditions ? options->conditions : BIT(NORMAL);
    for (enum condition_id condition = NORMAL; condition < CONDITIONS; condition++)
        for (enum workload_id workload = SLOTS; workload < WORKLOADS; workload++)
            if (chosen & BIT(condition) && allows(options->workloads, workload))
                plan_workload(plan, options, workload, condition);
}

void plan_demo(struct plan *plan)
{
    static const struct bench_case cases[] = {
        {SLOTS, 79, 0, .condition = NORMAL},  {KEYED, 79, 0, .condition = NORMAL},
        {QUEUE, 4, 1, .condition = NORMAL},   {QUEUE, 4, 16, .condition = NORMAL},
        {ACTIONS, 8, 1, .condition = NORMAL}, {ORDERED, 32, 0, .work_ns = 2000},
    };
    for (size_t i = 0; i < LENGTH(cases); i++)
        plan_add(plan, cases[i], MAIN_IMPLS | BY_HAND);
}
