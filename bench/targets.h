/* The project's speed targets, and the floors that no change may fall below. */
#ifndef RCV_BENCH_TARGETS_H
#define RCV_BENCH_TARGETS_H

#include "cases.h"

enum relation { AT_LEAST, AT_MOST };

/* In each of its cases, the figure divided by the best baseline's must keep the bound. */
struct target {
    const char *name;
    struct cases cases;
    enum figure figure;
    enum relation relation;
    double bound;
};

struct target_group {
    struct label label;
    const struct target *targets;
    size_t count;
    const struct target *mean; /* what its targets reach together, or NULL */
};

/* The hostile group's floor is an earlier release's speed, so it has cases but no verdicts. */
enum { HOSTILE_GROUP = 9, TARGET_GROUPS };
extern const struct target_group target_groups[TARGET_GROUPS];

#endif
