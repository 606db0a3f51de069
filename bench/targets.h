/* The project's speed targets, in groups that each take two minutes at most on two cores. */
#ifndef RCV_BENCH_TARGETS_H
#define RCV_BENCH_TARGETS_H

#include "summary.h"

enum relation { AT_LEAST, AT_MOST, ABOVE };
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
    unsigned conditions;      /* none stands for normal alone */
    bool has_server;    /* so `against` also runs with one thread more, and the better counts */
    bool by_distance;   /* near and far runs get a verdict each */
    bool speed_excuses; /* the bound rises to the ratio of throughputs */
    bool wide;          /* a queue's items */
    bool averaged;      /* part of its group's geometric mean */
    unsigned work_ns[MOST_AMOUNTS];
    unsigned read_percent;
};

struct target_group {
    struct label label;
    const struct target *targets;
    size_t count;
    const struct target *mean; /* what the averaged targets reach together, or NULL */
};

enum { TARGET_GROUPS = 11 };
extern const struct target_group target_groups[TARGET_GROUPS];

#endif
