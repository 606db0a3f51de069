#include "targets.h"

#include <math.h>
#include <stdio.h>

enum { MOST_COUNTS = 7, MOST_SIZES = 3, MOST_AMOUNTS = 4 };

/* Holds for every combination of its thread counts, sizes, amounts of local work, conditions and
 * implementations. */
struct target {
    const char *name;
    enum workload_id workload;
    unsigned threads[MOST_COUNTS], sizes[MOST_SIZES];
    unsigned impls;
    enum figure figure;
    enum relation relation;
    double bound;
    unsigned against;         /* divide by the best of these implementations, */
    unsigned against_threads; /* or by the same one at this count, or by nothing */
    bool hostile;             /* pinned and busy, in place of normal */
    bool has_server; /* so `against` also runs with one thread more, and the better counts */
    unsigned work_ns[MOST_AMOUNTS];
};

#define MODES (BIT(DCE) | BIT(RCV))
#define OURS (BIT(DCE_COND) | MODES)
#define SCANNERS (BIT(NSYNC) | BIT(ABSEIL))
#define LOCKS (BIT(PTHREAD) | SCANNERS) /* the distinct peers where nobody waits on a condition */
#define CONDVARS (BIT(PTHREAD) | BIT(NSYNC_CV) | BIT(ABSEIL_CV))
#define SPEED(bound, peers) THROUGHPUT, AT_LEAST, bound, .against = (peers)
#define TAIL(peers) LATENCY_P999, AT_MOST, 2, .against = (peers)

/* clang-format off */
#define CROWDS {2, 4, 8, 16, 32, 64}
#define EVERY_AMOUNT .work_ns = {40, 80, 160, 800}
static const struct target targets[] = {
    {"paper's result", SLOTS, {39}, {0}, MODES, SPEED(3, BIT(BROADCAST))},
    {"paper's result", SLOTS, {79}, {0}, MODES, SPEED(4, BIT(BROADCAST))},
    {"no futile wake-ups", SLOTS, {1, 39, 79}, {0}, OURS, FUTILE_PER_OP, AT_MOST, .bound = 0},

    {"keys keep up", KEYED, {1000}, {0}, MODES, SPEED(1, BIT(PTHREAD))},
    {"near a condvar each", KEYED, {1000}, {0}, BIT(DCE), SPEED(0.9, BIT(PTHREAD))},
    {"flat evaluations", KEYED, {100, 1000, 10000}, {0}, MODES,
        EVALUATIONS_PER_OP, AT_MOST, 2, .against_threads = 10},
    {"flat evaluations", THRESHOLD, {100, 1000, 10000}, {0}, MODES,
        EVALUATIONS_PER_OP, AT_MOST, 2, .against_threads = 10},
    {"constant memory", KEYED, {10000}, {0}, MODES,
        HEAP_PER_WAITER, AT_MOST, 1.25, .against_threads = 1000},
    {"constant memory", THRESHOLD, {10000}, {0}, MODES,
        HEAP_PER_WAITER, AT_MOST, 1.25, .against_threads = 1000},

    {"beats broadcast", SLOTS, {1}, {0}, BIT(DCE), SPEED(1, BIT(BROADCAST))},
    {"beats broadcast", SLOTS, {79}, {0}, BIT(DCE), SPEED(6, BIT(BROADCAST))},
    {"beats broadcast", SLOTS, {79}, {0}, BIT(RCV), SPEED(12, BIT(BROADCAST))},
    {"beats nsync and Abseil", SLOTS, {79}, {0}, BIT(DCE), SPEED(1.2, SCANNERS)},
    {"beats nsync and Abseil", SLOTS, {79}, {0}, BIT(RCV), SPEED(2, SCANNERS)},
    {"beats nsync and Abseil", SLOTS, {1000}, {0}, BIT(RCV), SPEED(1.5, SCANNERS)},
    {"beats pthreads", KEYED, {79, 1000}, {0}, BIT(RCV), SPEED(1.5, BIT(PTHREAD))},
    {"beats pthreads", QUEUE, {4}, {1}, BIT(RCV), SPEED(10, BIT(PTHREAD))},
    {"beats pthreads", QUEUE, {4}, {16}, BIT(RCV), SPEED(4, BIT(PTHREAD))},
    {"beats the best peer", QUEUE, {4}, {16}, BIT(RCV), SPEED(1.5, PEERS)},
    {"beats the best peer", QUEUE, {4}, {1024}, BIT(RCV), SPEED(1.2, PEERS)},
    {"beats the best peer", QUEUE, {32}, {16}, BIT(RCV), SPEED(3, PEERS)},
    {"beats the best peer", ACTIONS, CROWDS, {1, 32}, BIT(RCV), SPEED(1, LOCKS)},
    {"cheap when alone", ACTIONS, {1}, {1, 32}, BIT(RCV), SPEED(0.95, BIT(PTHREAD))},

    {"posts are cheap", ACTIONS, {1}, {1, 32}, BIT(POST), SPEED(0.85, BIT(RCV))},
    {"posts are cheap", HEAP, {1}, {0}, BIT(POST), SPEED(0.85, BIT(RCV)), .work_ns = {40}},
    {"posts keep up", ACTIONS, {2, 8}, {1}, BIT(POST), SPEED(0.95, LOCKS), EVERY_AMOUNT},
    {"posts keep up", HEAP, {2, 8}, {0}, BIT(POST), SPEED(0.95, LOCKS), EVERY_AMOUNT},
    {"serving pays", HEAP, {1, 8}, {0}, BIT(SERVED), SPEED(1.25, LOCKS),
        .has_server = true, .work_ns = {40, 160}},
    {"serving batches", HEAP, {1, 8}, {0}, BIT(SERVED), MEAN_BATCH, AT_LEAST, 16,
        .work_ns = {40, 160}},

    {"short of cores", KEYED, {1, 79}, {0}, BIT(RCV), SPEED(1, BIT(PTHREAD)), .hostile = true},
    {"short of cores", THRESHOLD, {100}, {0}, BIT(RCV), SPEED(1, BIT(PTHREAD)), .hostile = true},
    {"short of cores", QUEUE, {4}, {1, 16, 1024}, BIT(RCV), SPEED(1, BIT(PTHREAD)),
        .hostile = true},
    {"short of cores", ACTIONS, {8}, {1, 32}, BIT(RCV), SPEED(1, BIT(PTHREAD)), .hostile = true},

    {"sleepers' CPU", SLEEPERS, {1, 8}, {0}, OURS,
        CPU_PER_OP, AT_MOST, 1.2, .against = BIT(PTHREAD)},
    {"tail latency", SLOTS, {79}, {0}, BIT(RCV), TAIL(PEERS)},
    {"tail latency", KEYED, {79, 1000}, {0}, BIT(RCV), TAIL(CONDVARS)},
    {"tail latency", QUEUE, {4}, {1, 16, 1024}, BIT(RCV), TAIL(PEERS)},
    {"tail latency", QUEUE, {32}, {16}, BIT(RCV), TAIL(PEERS)},
    {"tail latency", ACTIONS, CROWDS, {1, 32}, BIT(RCV), TAIL(LOCKS)},
    {"no thread starves", QUEUE, {4}, {1, 16, 1024}, MODES, LEAST_SHARE, ABOVE, .bound = 0},
    {"no thread starves", QUEUE, {32}, {16}, MODES, LEAST_SHARE, ABOVE, .bound = 0},
    {"no thread starves", ACTIONS, {8, 64}, {1, 32}, MODES, LEAST_SHARE, ABOVE, .bound = 0},
};
/* clang-format on */

/* One combination out of a target. */
struct claim {
    const struct target *target;
    struct bench_case what;
    enum impl_id impl;
};

enum { COMBINATIONS = CONDITIONS * MOST_COUNTS * MOST_SIZES * MOST_AMOUNTS * IMPLS };

static bool allows(unsigned set, unsigned index)
{
    return !set || set & BIT(index);
}

static bool lists(const struct numbers *list, unsigned value)
{
    return !list->count || has_number(list, value);
}

static bool is_chosen(const struct claim *claim, const struct options *options)
{
    const struct bench_case *what = &claim->what;
    const struct numbers *sizes = &options->sizes[workloads[what->workload].sizing];
    return allows(options->workloads, what->workload) && allows(options->impls, claim->impl) &&
           allows(options->conditions, what->condition) &&
           lists(&options->threads, what->threads) && lists(sizes, what->size) &&
           (!(BIT(what->workload) & CONTENDED) || lists(&options->work_ns, what->work_ns));
}

/* Counts through every target's combinations, from `*cursor` to the next that is chosen. */
static bool next_claim(struct claim *claim, size_t *cursor, const struct options *options)
{
    while (*cursor < LENGTH(targets) * COMBINATIONS) {
        size_t rest = (*cursor)++;
        const struct target *target = claim->target = &targets[rest / COMBINATIONS];
        claim->impl = (enum impl_id)(rest % IMPLS);
        const size_t work = (rest /= IMPLS) % MOST_AMOUNTS;
        const size_t size = (rest /= MOST_AMOUNTS) % MOST_SIZES;
        const size_t threads = (rest /= MOST_SIZES) % MOST_COUNTS;
        const enum condition_id condition = (enum condition_id)(rest / MOST_COUNTS % CONDITIONS);
        claim->what =
            (struct bench_case){target->workload, target->threads[threads], target->sizes[size],
                                condition, .work_ns = target->work_ns[work]};
        if (target->impls & BIT(claim->impl) && claim->what.threads &&
            (size == 0 || claim->what.size) && (work == 0 || claim->what.work_ns) &&
            target->hostile == (condition != NORMAL) && is_chosen(claim, options))
            return true;
    }
    return false;
}

static struct bench_case with_threads(struct bench_case what, unsigned threads)
{
    what.threads = threads;
    return what;
}

void plan_targets(struct plan *plan, const struct options *options)
{
    struct claim claim;
    for (size_t cursor = 0; next_claim(&claim, &cursor, options);) {
        const struct target *target = claim.target;
        plan_add(plan, claim.what, BIT(claim.impl) | target->against);
        if (target->has_server)
            plan_add(plan, with_threads(claim.what, claim.what.threads + 1), target->against);
        if (target->against_threads)
            plan_add(plan, with_threads(claim.what, target->against_threads), BIT(claim.impl));
    }
}

/* "Best" is by the target's own figure: the highest throughput, the lowest latency. */
static double best_peer(struct verdict *verdict, const struct plan *plan,
                        const struct target *target)
{
    const struct bench_case own = verdict->what;
    const bool some_absent = target->against & impls_for(own.workload) & plan->absent;
    double best = NAN;
    for (unsigned threads = own.threads; threads <= own.threads + target->has_server; threads++) {
        char count[16] = "";
        if (threads != own.threads)
            snprintf(count, sizeof count, " at %u", threads);
        for (enum impl_id peer = BROADCAST; peer < IMPLS; peer++) {
            const double value =
                plan_figure(plan, with_threads(own, threads), peer, verdict->figure);
            if (target->against & BIT(peer) && !isnan(value) &&
                (isnan(best) || (verdict->relation == AT_MOST ? value < best : value > best))) {
                best = value;
                snprintf(verdict->baseline, sizeof verdict->baseline, "%s%s%s",
                         implementations[peer].label.name, count,
                         some_absent ? " (peers absent)" : "");
            }
        }
    }
    return best;
}

static enum outcome outcome_of(double value, enum relation relation, double bound)
{
    if (isnan(value))
        return UNMEASURED;
    const bool met = relation == AT_LEAST  ? value >= bound
                     : relation == AT_MOST ? value <= bound
                                           : value > bound;
    return met ? MET : MISSED;
}

static struct verdict judge(const struct claim *claim, const struct plan *plan)
{
    const struct target *target = claim->target;
    struct verdict verdict = {
        .target = target->name,
        .what = claim->what,
        .impl = claim->impl,
        .figure = target->figure,
        .value = plan_figure(plan, claim->what, claim->impl, target->figure),
        .relation = target->relation,
        .bound = target->bound,
        .line_move_ns = plan_figure(plan, claim->what, claim->impl, LINE_MOVE),
    };
    if (target->against) {
        verdict.value /= best_peer(&verdict, plan, target);
    } else if (target->against_threads) {
        const struct bench_case smaller = with_threads(claim->what, target->against_threads);
        verdict.value /= plan_figure(plan, smaller, claim->impl, target->figure);
        snprintf(verdict.baseline, sizeof verdict.baseline, "itself at %u", smaller.threads);
    }
    verdict.outcome = outcome_of(verdict.value, target->relation, target->bound);
    return verdict;
}

struct verdicts judge_targets(const struct plan *plan, const struct options *options)
{
    struct claim claim;
    size_t count = 0;
    for (size_t cursor = 0; next_claim(&claim, &cursor, options);)
        count++;
    struct verdicts verdicts = {allocate(count, sizeof *verdicts.items), 0};
    for (size_t cursor = 0; next_claim(&claim, &cursor, options);)
        verdicts.items[verdicts.count++] = judge(&claim, plan);
    return verdicts;
}
