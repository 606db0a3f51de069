#include "verdicts.h"

#include <math.h>
#include <stdio.h>

/* One run is too little to judge a distance by. */
enum { FEWEST_RUNS_APART = 2 };

/* One combination out of a target. */
struct claim {
    const struct target_group *group;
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
           (!item_bytes(*what) || lists(&options->item_bytes, item_bytes(*what))) &&
           (!(BIT(what->workload) & WITH_LOCAL_WORK) || lists(&options->work_ns, what->work_ns));
}

/* Numbers the targets of the chosen groups. False beyond the last. */
static bool find_target(struct claim *claim, size_t index, const struct options *options)
{
    for (unsigned i = 0; i < TARGET_GROUPS; i++) {
        if (!allows(options->groups, i))
            continue;
        claim->group = &target_groups[i];
        if (index < claim->group->count) {
            claim->target = &claim->group->targets[index];
            return true;
        }
        index -= claim->group->count;
    }
    return false;
}

/* Counts through every target's combinations, from `*cursor` to the next that is chosen. */
static bool next_claim(struct claim *claim, size_t *cursor, const struct options *options)
{
    while (find_target(claim, *cursor / COMBINATIONS, options)) {
        size_t rest = (*cursor)++;
        const struct target *target = claim->target;
        const unsigned wanted = target->conditions ? target->conditions : BIT(NORMAL);
        claim->impl = (enum impl_id)(rest % IMPLS);
        const size_t work = (rest /= IMPLS) % MOST_AMOUNTS;
        const size_t size = (rest /= MOST_AMOUNTS) % MOST_SIZES;
        const size_t threads = (rest /= MOST_SIZES) % MOST_COUNTS;
        const enum condition_id condition = (enum condition_id)(rest / MOST_COUNTS % CONDITIONS);
        claim->what = (struct bench_case){
            target->workload, target->threads[threads],         target->sizes[size],
            condition,        .work_ns = target->work_ns[work], .wide = target->wide};
        claim->what.read_percent = target->read_percent;
        if (target->impls & BIT(claim->impl) && claim->what.threads &&
            (size == 0 || claim->what.size) && (work == 0 || claim->what.work_ns) &&
            wanted & BIT(condition) && is_chosen(claim, options))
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

static double figure_of(const struct plan *plan, struct bench_case what, enum impl_id impl,
                        enum distance distance, enum figure figure)
{
    const struct summary *summary = plan_summary(plan, what, impl, distance);
    return summary ? summary->figures[figure] : NAN;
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
            const double value = figure_of(plan, with_threads(own, threads), peer,
                                           verdict->distance, verdict->figure);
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

static struct verdict judge(const struct claim *claim, const struct plan *plan,
                            enum distance distance)
{
    const struct target *target = claim->target;
    struct verdict verdict = {
        .target = target->name,
        .group = claim->group->label.name,
        .distance = distance,
        .averaged = target->averaged,
        .what = claim->what,
        .impl = claim->impl,
        .figure = target->figure,
        .value = figure_of(plan, claim->what, claim->impl, distance, target->figure),
        .relation = target->relation,
        .bound = target->bound,
        .line_move_ns = figure_of(plan, claim->what, claim->impl, distance, LINE_MOVE),
    };
    if (target->against) {
        verdict.value /= best_peer(&verdict, plan, target);
    } else if (target->against_threads) {
        const struct bench_case smaller = with_threads(claim->what, target->against_threads);
        verdict.value /= figure_of(plan, smaller, claim->impl, distance, target->figure);
        snprintf(verdict.baseline, sizeof verdict.baseline, "itself at %u", smaller.threads);
    }
    if (target->speed_excuses) {
        struct verdict speed = verdict;
        speed.figure = THROUGHPUT;
        speed.relation = AT_LEAST;
        const double own = figure_of(plan, claim->what, claim->impl, distance, THROUGHPUT);
        verdict.bound = fmax(verdict.bound, own / best_peer(&speed, plan, target));
    }
    verdict.outcome = outcome_of(verdict.value, target->relation, verdict.bound);
    return verdict;
}

/* Every baseline must have run at that distance too, or the best might be the one left out. */
static bool can_judge_at(const struct claim *claim, const struct plan *plan, enum distance distance)
{
    for (enum impl_id impl = BROADCAST; impl < IMPLS; impl++) {
        const struct summary *summary = plan_summary(plan, claim->what, impl, distance);
        if ((claim->target->against | BIT(claim->impl)) & BIT(impl) && summary &&
            summary->runs < FEWEST_RUNS_APART)
            return false;
    }
    return true;
}

static void add_verdicts(struct verdicts *verdicts, const struct claim *claim,
                         const struct plan *plan)
{
    const size_t before = verdicts->count;
    for (enum distance distance = NEAR; distance < DISTANCES; distance++)
        if (claim->target->by_distance && can_judge_at(claim, plan, distance))
            verdicts->items[verdicts->count++] = judge(claim, plan, distance);
    if (verdicts->count == before)
        verdicts->items[verdicts->count++] = judge(claim, plan, ANY_DISTANCE);
}

/* One unmeasured case leaves the mean unmeasured, since it might have been the worst. */
static void add_mean(struct verdicts *verdicts, const struct target_group *group,
                     enum distance distance)
{
    const struct target *target = group->mean;
    struct verdict mean = {.target = target->name,
                           .group = group->label.name,
                           .distance = distance,
                           .is_mean = true,
                           .figure = target->figure,
                           .relation = target->relation,
                           .bound = target->bound,
                           .line_move_ns = NAN};
    double logarithms = 0;
    unsigned cases = 0;
    for (size_t i = 0; i < verdicts->count; i++) {
        const struct verdict *part = &verdicts->items[i];
        if (part->averaged && part->group == mean.group && part->distance == distance) {
            logarithms += log(part->value);
            mean.impl = part->impl;
            cases++;
        }
    }
    if (cases == 0)
        return;
    mean.value = exp(logarithms / cases);
    mean.outcome = outcome_of(mean.value, mean.relation, mean.bound);
    snprintf(mean.baseline, sizeof mean.baseline, "best peer in %u case%s", cases,
             cases == 1 ? "" : "s");
    verdicts->items[verdicts->count++] = mean;
}

struct verdicts judge_targets(const struct plan *plan, const struct options *options)
{
    struct claim claim;
    size_t count = 0;
    for (size_t cursor = 0; next_claim(&claim, &cursor, options);)
        count++;
    struct verdicts verdicts = {
        allocate((count + TARGET_GROUPS) * DISTANCES, sizeof *verdicts.items), 0};
    for (size_t cursor = 0; next_claim(&claim, &cursor, options);)
        add_verdicts(&verdicts, &claim, plan);
    for (const struct target_group *group = target_groups; group < target_groups + TARGET_GROUPS;
         group++)
        for (enum distance distance = ANY_DISTANCE; group->mean && distance < DISTANCES; distance++)
            add_mean(&verdicts, group, distance);
    return verdicts;
}
