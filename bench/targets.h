/* The project's speed targets: which cases they need, and whether the figures meet them. */
#ifndef RCV_BENCH_TARGETS_H
#define RCV_BENCH_TARGETS_H

#include "plan.h"

enum relation { AT_LEAST, AT_MOST, ABOVE };
enum outcome { MET, MISSED, UNMEASURED, OUTCOMES };

struct verdict {
    const char *target;
    struct bench_case what;
    enum impl_id impl;
    enum figure figure;
    char baseline[48]; /* what the figure was divided by, if anything */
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

/* One verdict for each of those targets. The caller frees `items`. */
struct verdicts judge_targets(const struct plan *plan, const struct options *options);

#endif
