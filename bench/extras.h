/* The cases of the full suite that are neither a workload's defaults nor a target's. */
#ifndef RCV_BENCH_EXTRAS_H
#define RCV_BENCH_EXTRAS_H

#include "plan.h"

void plan_extras(struct plan *plan, const struct options *options);

/* Only those that run pinned or beside busy processes, as far as the options choose them. */
void plan_hostile(struct plan *plan, const struct options *options);

#endif
