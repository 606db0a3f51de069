/* The locks that only the simulation has. They spin, and run actions that need no condition. */
#ifndef RCV_SIMULATE_BASELINES_H
#define RCV_SIMULATE_BASELINES_H

#include "impl/interface.h"

extern const struct monitor_ops mcs_monitor, combining_monitor;

#define LOCK_OPS                                                                                   \
    {                                                                                              \
        .create = op_create, .destroy = op_destroy, .update = op_update, .requeue = op_requeue     \
    }

/* Counts the actions that a combiner ran for others. It takes no virtual time. */
void count_combined(unsigned actions);

#endif
