/* The command line. */
#ifndef RCV_BENCH_OPTIONS_H
#define RCV_BENCH_OPTIONS_H

#include "catalog.h"

struct numbers {
    unsigned values[32];
    size_t count;
};

/* An empty set or list means that the user did not choose. */
struct options {
    enum { SUITE, TARGETS, DEMO } task;
    unsigned workloads, impls, conditions, groups;
    struct numbers threads, work_ns, item_bytes, stall_every, sizes[SIZINGS];
    unsigned runs, brief_runs, duration_ms; /* see is_brief() */
    bool csv;
    const char *out; /* a folder, or NULL */
};

/* Ends the process after --help, --version or a mistake. */
struct options parse_options(int argc, char **argv);

/* Whether a set that the user may have chosen has that member. */
static inline bool allows(unsigned set, unsigned index)
{
    return !set || set & BIT(index);
}

bool has_number(const struct numbers *list, unsigned value);

/* With --targets, and in the full suite. */
bool judges_targets(const struct options *options);

#endif
