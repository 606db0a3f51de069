/* One case of rcv-bench on the simulated machine. */
#ifndef RCV_SIMULATE_TRIAL_H
#define RCV_SIMULATE_TRIAL_H

#include "simulate/machine/costs.h"
#include "workloads/script.h"

struct simulated_trial {
    const struct script *script;
    const struct implementation *impl;
    struct bench_case what;
    unsigned cores, seed;
    picoseconds window;
    uint64_t steps; /* the window ends early after this many */
};

/* Checks the totals, prints the counts of the window, and ends the process. */
__attribute__((noreturn)) void simulate(struct simulated_trial *trial);

#endif
