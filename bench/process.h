/* Each trial has a process of its own. It so inherits no heap, thread cache or learned spinning
 * from another, can be pinned from its first instruction, and can be ended if it hangs. */
#ifndef RCV_BENCH_PROCESS_H
#define RCV_BENCH_PROCESS_H

#include "trial.h"

/* The cores in the affinity mask. */
unsigned usable_cores(void);

/* Narrows the calling thread's mask, which the threads that it starts inherit, to one core. */
enum core_choice { FIRST_CORE, LAST_CORE };
void pin_thread(enum core_choice choice);

/* trial_run() under the case's condition. If the trial fails, so does the caller. */
void trial_run_apart(struct trial *trial, struct bench_case what, enum impl_id impl,
                     uint64_t window_ns, unsigned seed);

/* Returns at once, unless this process was started for one trial under the preload. */
void resume_preloaded_trial(void);

#endif
