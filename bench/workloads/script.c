#include "workloads/script.h"

#include <errno.h>
#include <inttypes.h>
#include <math.h>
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

void tear_down_monitor(const struct run *run, struct totals sent)
{
    (void)sent;
    run->impl->monitor->destroy(run->object);
    free(run->state);
}

void check_totals(struct totals sent, struct totals received)
{
    if (received.operations != sent.operations)
        fail(EXIT_FAILURE, "%" PRIu64 " items were sent and %" PRIu64 " received", sent.operations,
             received.operations);
    if (received.checksum != sent.checksum)
        fail(EXIT_FAILURE, "the items received are not those sent");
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

void await_semaphore(sem_t *semaphore)
{
    while (sem_wait(semaphore) != 0)
        must(errno == EINTR ? 0 : errno, "sem_wait");
}

/* Geometric, so that every operation has the same chance. Fixed gaps could keep step with a batch
 * or with the capacity. */
static uint64_t operations_to_skip(struct worker *self, uint64_t gap)
{
    if (gap == 1)
        return 0;
    const double uniform = (double)((next_random(self) >> 11) + 1) * 0x1p-53;
    return (uint64_t)(log(uniform) / log1p(-1 / (double)gap));
}

uint64_t start_sample(struct worker *self)
{
    const uint64_t gap = peek(&self->run->sample_gap);
    self->until_sample = 0;
    if (gap == 0)
        return 0;
    /* Always taking a thread's first operation would overrate those that do few. */
    if (!self->sampling) {
        self->sampling = true;
        const uint64_t skip = operations_to_skip(self, gap);
        if (skip) {
            self->until_sample = skip - 1;
            return 0;
        }
    }
    self->until_sample = operations_to_skip(self, gap);
    return clock_ns(CLOCK_MONOTONIC);
}

void record_sample(struct worker *self, uint64_t began_ns)
{
    const size_t bucket = latency_bucket(clock_ns(CLOCK_MONOTONIC) - began_ns);
    atomic_fetch_add_explicit(&self->histogram[bucket], 1, memory_order_relaxed);
}
