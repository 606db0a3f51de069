/* Included ahead of rcv-bench's sources. Their local work happens in registers, where no hook sees
 * it, so it is charged as a whole. One round still runs, since it draws the next random number. */
#ifndef RCV_SIMULATE_TIMED_WORK_H
#define RCV_SIMULATE_TIMED_WORK_H

#include "workloads/script.h"

static inline void timed_work(struct worker *self, unsigned rounds)
{
    simulated_work(rounds);
    local_work(self, rounds != 0);
}
#define local_work timed_work

#endif
