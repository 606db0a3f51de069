/* The loop of the workloads in which nobody waits on a condition: call, then work alone. */
#ifndef RCV_BENCH_WORKLOADS_CONTEND_H
#define RCV_BENCH_WORKLOADS_CONTEND_H

#include "workloads/script.h"

enum { CONTEND_SAMPLE_GAP = 64 };

/* Returns what the call adds to the checksum. */
typedef uint64_t contend_fn(const struct monitor_ops *ops, void *object, void *state,
                            uint64_t random);

/* Inlined with its `call`, so that an operation stays one indirect call. */
INLINE void contend(struct worker *self, contend_fn *call)
{
    const struct run *run = self->run;
    const struct monitor_ops ops = *run->impl->monitor;
    void *object = run->object, *state = run->state;
    const unsigned rounds = run->what.work_rounds;
    while (running(self)) {
        const uint64_t began = begin_operation(self);
        const uint64_t item = call(&ops, object, state, self->random);
        end_operation(self, began);
        count_item(self, item);
        local_work(self, rounds); /* which also draws the next random number */
    }
    if (ops.flush && object)
        ops.flush(object);
}

#endif
