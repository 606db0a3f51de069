/* The cases to measure, with their implementations and, in the end, their figures. */
#ifndef RCV_BENCH_PLAN_H
#define RCV_BENCH_PLAN_H

#include "options.h"
#include "summary.h"

struct job {
    struct bench_case what;
    unsigned impls;
    struct summary summaries[IMPLS][DISTANCES];
};

struct plan {
    struct job *jobs; /* sorted by condition, workload, threads, size, local work and items */
    size_t count;
    unsigned absent; /* the implementations that were wanted but are not built in */
};

/* Adds those of `impls` that can run the case. */
void plan_add(struct plan *plan, struct bench_case what, unsigned impls);

/* Every combination of what the options choose, with this machine's defaults for the rest. */
void plan_suite(struct plan *plan, const struct options *options);

void plan_demo(struct plan *plan);

/* NULL if the plan does not have it. */
const struct summary *plan_summary(const struct plan *plan, struct bench_case what,
                                   enum impl_id impl, enum distance distance);

#endif
