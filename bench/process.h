/* Each trial has a process of its own. It so inherits no heap, thread cache or learned spinning
 * from another, can be pinned from its first instruction, and can be ended if it hangs. */
#ifndef RCV_BENCH_PROCESS_H
#define RCV_BENCH_PROCESS_H

#include "trial.h"

/* The cores in the affinity mask. */
unsigned usable_cores(void);

/* trial_run() under the case's condition. If the trial fails, so does the caller. */
void trial_run_apart(struct trial *trial, struct bench_case what, enum impl_id impl,
                     uint64_t window_ns, unsigned seed);

#endif
