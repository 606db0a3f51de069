/* What the threads of a workload do, and what they have to do it with.
 *
 * A run has waiters, which start at once and block in the implementation, and drivers, which start
 * when every waiter sleeps. Drivers hand out items until they are told to stop. Both sides count
 * the items and add them to a checksum, and the totals must agree. */
#ifndef RCV_BENCH_WORKLOADS_SCRIPT_H
#define RCV_BENCH_WORKLOADS_SCRIPT_H

#include <pthread.h>
#include <semaphore.h>

#include "catalog.h"
#include "local_work.h"

struct run {
    struct bench_case what;
    const struct implementation *impl;
    void *object; /* the implementation's */
    void *state;  /* the script's */
    size_t state_size;
    size_t waiters, drivers;
    shared_u64 stopping;
    shared_u64 sample_gap; /* mean operations from one latency sample to the next; 0 for none */
};

struct worker {
    alignas(CACHE_LINE) shared_u64 operations;
    shared_u64 idle_cpu_ns; /* spent on pacing the workload, and not the implementation's cost */
    shared_u64 signaler_cpu_ns; /* spent in the calls that release every waiter */
    shared_u64 releasing_ns;    /* from such a call until the last waiter was back */
    uint64_t checksum;
    uint64_t random;
    uint64_t until_sample;
    bool sampling;
    size_t index; /* among the waiters, or among the drivers */
    const struct run *run;
    shared_u64 *histogram;
};

struct totals {
    uint64_t operations, checksum;
};

struct script {
    void (*set_up)(struct run *run); /* fills in the object, the state and the thread counts */
    void (*wait)(struct worker *self);
    void (*drive)(struct worker *self);   /* while running(); called again after a pause */
    void (*close)(const struct run *run); /* every item has arrived: make the waiters return */
    void (*tear_down)(const struct run *run, struct totals sent);
    /* Where a call may return before its action has run: how many have. Any thread may ask. */
    uint64_t (*completed)(const struct run *run);
    unsigned least_sample_gap; /* above 1 where an operation can be as short as reading the clock */
};

extern const struct script slots_script, sleepers_script, threshold_script, queue_script,
    actions_script, heap_script, actors_script, fork_join_script, task_script, reply_script,
    jobs_script, release_script, echo_script, reads_script, ordered_script, pool_script,
    stream_script;

/* For the scripts that run on a monitor. The state starts out zeroed. */
void set_up_monitor(struct run *run, size_t waiters, size_t drivers, size_t state_size);
void tear_down_monitor(const struct run *run, struct totals sent);

/* Ends the run unless they agree. */
void check_totals(struct totals sent, struct totals received);

/* Spins briefly and then yields, since threads outnumber cores. */
void await_value(const shared_u64 *cell, uint64_t value);

void await_semaphore(sem_t *semaphore);

uint64_t start_sample(struct worker *self);
void record_sample(struct worker *self, uint64_t began_ns);

static inline const struct queue_ops *queue_ops_of(const struct run *run)
{
    return run->what.wide ? &run->impl->queue->wide : &run->impl->queue->narrow;
}

static inline bool running(const struct worker *self)
{
    return !peek(&self->run->stopping);
}

/* Never 0. */
static inline uint64_t next_random(struct worker *self)
{
    self->random = xorshift(self->random);
    return self->random;
}

static inline uint32_t random_below(struct worker *self, uint32_t bound)
{
    return (uint32_t)((next_random(self) >> 32) * bound >> 32);
}

/* Neither 0 nor CLOSED. */
static inline uint64_t random_item(struct worker *self)
{
    return next_random(self) >> 1 | 1;
}

static inline void local_work(struct worker *self, unsigned rounds)
{
    for (unsigned i = 0; i < rounds; i++)
        next_random(self);
}

/* The time if the next operation is to be sampled, or else 0. */
static inline uint64_t begin_operation(struct worker *self)
{
    return self->until_sample-- ? 0 : start_sample(self);
}

static inline void end_operation(struct worker *self, uint64_t began_ns)
{
    if (began_ns)
        record_sample(self, began_ns);
}

static inline void count_item(struct worker *self, uint64_t item)
{
    self->checksum += item;
    bump(&self->operations, 1);
}

/* For the only sender of items that are numbered from 1 on. */
static inline void count_next_number(struct worker *self)
{
    count_item(self, peek(&self->operations) + 1);
}

#endif
