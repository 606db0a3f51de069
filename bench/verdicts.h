/* Which cases the targets need, and whether the figures meet them. */
#ifndef RCV_BENCH_VERDICTS_H
#define RCV_BENCH_VERDICTS_H

#include "plan.h"
#include "targets.h"

enum outcome { MET, MISSED, UNMEASURED, OUTCOMES };

struct verdict {
    const char *target, *group;
    enum distance distance; /* of the runs that it rests on */
    struct bench_case what;
    bool is_mean; /* of the verdicts on many cases, so `what` is empty */
    enum impl_id impl;
    enum figure figure;
    char baseline[48]; /* what the figure was divided by */
    double value;
    enum relation relation;
    double bound;
    enum outcome outcome;
    double line_move_ns; /* around the runs of `impl` */
};

struct verdicts {
    struct verdict *items;
    size_t count;
};

/* Adds the cases of the targets that the options choose, with every baseline that they need. */
void plan_targets(struct plan *plan, const struct options *options);

/* Verdicts on those targets, row by row. The caller frees `items`. */
struct verdicts judge_targets(const struct plan *plan, const struct options *options);

#endif
