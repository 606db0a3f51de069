/* Sets of cases, as the tables of targets.c and extras.c write them. */
#ifndef RCV_BENCH_CASES_H
#define RCV_BENCH_CASES_H

#include "plan.h"

enum { MOST_VALUES = 4 };

/* Every combination of its lists and sets. A list ends before a 0 that is not its first value. */
struct cases {
    enum workload_id workload;
    unsigned threads[MOST_VALUES], sizes[MOST_VALUES];
    unsigned impls;
    unsigned against;    /* the baselines, which run beside each of `impls` */
    unsigned conditions; /* none stands for normal alone */
    unsigned work_ns[MOST_VALUES], stall_every[MOST_VALUES];
    bool wide; /* a queue's items */
    unsigned read_percent;
};

struct combination {
    struct bench_case what;
    enum impl_id impl;
};

/* Finds the next one that the options choose, or returns false. `*cursor` starts at 0. */
bool next_combination(struct combination *found, size_t *cursor, const struct cases *cases,
                      const struct options *options);

/* Adds those that the options choose, with their baselines. */
void plan_cases(struct plan *plan, const struct cases *cases, const struct options *options);

#endif
