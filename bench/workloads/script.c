#include "workloads/script.h"

#include <sched.h>

#include "latency.h"

enum { SPINS_BEFORE_YIELD = 64 };

void set_up_monitor(struct run *run, size_t waiters, size_t drivers, size_t state_size)
{
    run->waiters = waiters;
    run->drivers = drivers;
    run->state = allocate(1, state_size);
    run->state_size = state_size;
    run->object = run->impl->monitor->create(waiters, run->impl->flags);
}

void tear_down_monitor(const struct run *run, uint64_t operations)
{
    (void)operations;
    run->impl->monitor->destroy(run->object);
    free(run->state);
}

static void relax(void)
{
#if defined(__x86_64__) || defined(__i386__)
    __builtin_ia32_pause();
#elif defined(__aarch64__)
    __asm__ volatile("yield");
#endif
}

void await_value(const shared_u64 *cell, uint64_t value)
{
    for (unsigned spins = 0; atomic_load_explicit(cell, memory_order_acquire) != value; spins++) {
        if (spins < SPINS_BEFORE_YIELD)
            relax();
        else
            sched_yield();
    }
}

/* The gaps are random, so that they cannot keep step with a batch or with the capacity. */
uint64_t start_sample(struct worker *self)
{
    const uint32_t gap = (uint32_t)peek(&self->run->sample_gap);
    self->until_sample = gap ? random_below(self, 2 * gap - 1) : 0;
    return gap ? clock_ns(CLOCK_MONOTONIC) : 0;
}

void record_sample(struct worker *self, uint64_t began_ns)
{
    const size_t bucket = latency_bucket(clock_ns(CLOCK_MONOTONIC) - began_ns);
    atomic_fetch_add_explicit(&self->histogram[bucket], 1, memory_order_relaxed);
}
