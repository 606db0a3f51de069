#include "verdicts.h"

#include <math.h>
#include <stdio.h>

/* One run is too little to judge a distance by. */
enum { FEWEST_RUNS_APART = 2 };

/* One combination out of a target. */
struct claim {
    const struct target_group *group;
    const struct target *target;
    struct combination of;
};

void plan_targets(struct plan *plan, const struct options *options)
{
    for (unsigned i = 0; i < TARGET_GROUPS; i++)
        for (size_t row = 0; allows(options->groups, i) && row < target_groups[i].count; row++)
            plan_cases(plan, &target_groups[i].targets[row].cases, options);
}

static double figure_of(const struct plan *plan, struct bench_case what, enum impl_id impl,
                        enum distance distance, enum figure figure)
{
    const struct summary *summary = plan_summary(plan, what, impl, distance);
    return summary ? summary->figures[figure] : NAN;
}

/* "Best" is by the target's own figure: the highest throughput, the least CPU time. The slowest
 * run is held against a baseline's median, so that a bad run of the baseline does not excuse it. */
static double best_peer(struct verdict *verdict, const struct plan *plan, unsigned against)
{
    const bool some_absent = against & impls_for(verdict->what.workload) & plan->absent;
    const enum figure figure = verdict->figure == THROUGHPUT_MIN ? THROUGHPUT : verdict->figure;
    double best = NAN;
    for (enum impl_id peer = BROADCAST; peer < IMPLS; peer++) {
        const double value = figure_of(plan, verdict->what, peer, verdict->distance, figure);
        if (against & BIT(peer) && !isnan(value) &&
            (isnan(best) || (verdict->relation == AT_MOST ? value < best : value > best))) {
            best = value;
            snprintf(verdict->baseline, sizeof verdict->baseline, "%s%s",
                     implementations[peer].label.name, some_absent ? " (peers absent)" : "");
        }
    }
    return best;
}

static enum outcome outcome_of(double value, enum relation relation, double bound)
{
    if (isnan(value))
        return UNMEASURED;
    return (relation == AT_LEAST ? value >= bound : value <= bound) ? MET : MISSED;
}

static struct verdict judge(const struct claim *claim, const struct plan *plan,
                            enum distance distance)
{
    const struct target *target = claim->target;
    struct verdict verdict = {
        .target = target->name,
        .group = claim->group->label.name,
        .distance = distance,
        .what = claim->of.what,
        .impl = claim->of.impl,
        .figure = target->figure,
        .value = figure_of(plan, claim->of.what, claim->of.impl, distance, target->figure),
        .relation = target->relation,
        .bound = target->bound,
        .line_move_ns = figure_of(plan, claim->of.what, claim->of.impl, distance, LINE_MOVE),
    };
    verdict.value /= best_peer(&verdict, plan, target->cases.against);
    verdict.outcome = outcome_of(verdict.value, target->relation, verdict.bound);
    return verdict;
}

/* Every baseline must have run at that distance too, or the best might be the one left out. */
static bool can_judge_at(const struct claim *claim, const struct plan *plan, enum distance distance)
{
    for (enum impl_id impl = BROADCAST; impl < IMPLS; impl++) {
        const struct summary *summary = plan_summary(plan, claim->of.what, impl, distance);
        if ((claim->target->cases.against | BIT(claim->of.impl)) & BIT(impl) && summary &&
            summary->runs < FEWEST_RUNS_APART)
            return false;
    }
    return true;
}

static void append(struct verdicts *verdicts, struct verdict verdict)
{
    struct verdict *items = realloc(verdicts->items, (verdicts->count + 1) * sizeof *items);
    if (!items)
        fail(EXIT_FAILURE, "no memory for the verdicts");
    items[verdicts->count++] = verdict;
    verdicts->items = items;
}

static void add_verdicts(struct verdicts *verdicts, const struct claim *claim,
                         const struct plan *plan)
{
    const size_t before = verdicts->count;
    for (enum distance distance = NEAR; distance < DISTANCES; distance++)
        if (can_judge_at(claim, plan, distance))
            append(verdicts, judge(claim, plan, distance));
    if (verdicts->count == before)
        append(verdicts, judge(claim, plan, ANY_DISTANCE));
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
        if (part->group == mean.group && part->distance == distance) {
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
    append(verdicts, mean);
}

static void judge_group(struct verdicts *verdicts, const struct target_group *group,
                        const struct plan *plan, const struct options *options)
{
    for (size_t row = 0; row < group->count; row++) {
        struct claim claim = {group, .target = &group->targets[row]};
        for (size_t cursor = 0;
             next_combination(&claim.of, &cursor, &claim.target->cases, options);)
            add_verdicts(verdicts, &claim, plan);
    }
    for (enum distance distance = ANY_DISTANCE; group->mean && distance < DISTANCES; distance++)
        add_mean(verdicts, group, distance);
}

struct verdicts judge_targets(const struct plan *plan, const struct options *options)
{
    struct verdicts verdicts = {NULL, 0};
    for (unsigned i = 0; i < TARGET_GROUPS; i++)
        if (allows(options->groups, i))
            judge_group(&verdicts, &target_groups[i], plan, options);
    return verdicts;
}
