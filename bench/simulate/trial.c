#include "simulate/trial.h"

#include <inttypes.h>
#include <stdio.h>

#include <rcv/stats.h>

#include "simulate/baselines/baselines.h"
#include "simulate/machine/kernel.h"
#include "simulate/machine/moves.h"

enum { WARM_UP_SHARE = 4 };

__thread struct tally tally;

static const struct script *script;
static alignas(CACHE_LINE) struct run run;
static struct worker *workers; /* the waiters, then the drivers */
static uint64_t combined_actions, combined_batches;

struct counts {
    uint64_t ns, operations, delegated, batches, sleeps;
};

void count_combined(unsigned actions)
{
    combined_actions += actions;
    combined_batches += actions != 0;
}

/* In place of support.c's, for a workload's stalls. */
void sleep_ns(uint64_t nanoseconds)
{
    current->now += costs.system_call;
    kernel_catch_up();
    kernel_nap(nanoseconds * NANOSECOND + costs.timer_slack);
}

static struct totals add_up(size_t first, size_t count)
{
    struct totals totals = {0, 0};
    for (size_t i = first; i < first + count; i++) {
        totals.operations += peek(&workers[i].operations);
        totals.checksum += workers[i].checksum;
    }
    return totals;
}

/* It reads outside time, so that looking takes no line from the threads. */
static struct counts look(void)
{
    struct thread *director = current;
    current = NULL;
    rcv_stats_t stats;
    rcv_stats_read(&stats);
    const uint64_t operations =
        script->completed ? script->completed(&run) : add_up(0, run.waiters).operations;
    current = director;
    return (struct counts){director->now / NANOSECOND, operations,
                           stats.delegated_actions + combined_actions,
                           stats.batches + combined_batches, kernel_stats.sleeps};
}

static void let_run(picoseconds span, uint64_t steps)
{
    const picoseconds end = current->now + span;
    const uint64_t last_step = kernel_stats.steps + steps;
    do
        kernel_nap(10 * MICROSECOND);
    while (current->now < end && kernel_stats.steps < last_step);
}

static void *work(void *arg)
{
    struct worker *self = arg;
    (self < workers + run.waiters ? script->wait : script->drive)(self);
    return NULL;
}

/* Returns the first worker's thread. The others follow it in order. */
static unsigned start_workers(size_t first, size_t count, uint64_t seed)
{
    unsigned thread = 0;
    for (size_t i = 0; i < count; i++) {
        struct worker *worker = &workers[first + i];
        worker->run = &run;
        worker->index = i;
        worker->random = ((seed << 16) + first + i + 1) * UINT64_C(0x9e3779b97f4a7c15);
        worker->until_sample = UINT64_MAX; /* latency is not sampled */
        thread = kernel_spawn(work, worker);
    }
    return thread + 1 - (unsigned)count;
}

static void finish(unsigned first_waiter, unsigned first_driver)
{
    poke(&run.stopping, 1);
    for (unsigned i = 0; i < run.drivers; i++)
        kernel_join(first_driver + i);
    const struct totals sent = add_up(run.waiters, run.drivers);
    if (run.waiters) {
        while (add_up(0, run.waiters).operations < sent.operations)
            kernel_await_end();
        script->close(&run);
        for (unsigned i = 0; i < run.waiters; i++)
            kernel_join(first_waiter + i);
        check_totals(sent, add_up(0, run.waiters));
    }
    script->tear_down(&run, sent);
}

static void *direct(void *arg)
{
    const struct simulated_trial *trial = arg;
    script->set_up(&run);
    workers = allocate(run.waiters + run.drivers, sizeof *workers);
    const unsigned first_waiter = start_workers(0, run.waiters, trial->seed);
    let_run(200 * MICROSECOND, trial->steps / WARM_UP_SHARE);
    const unsigned first_driver = start_workers(run.waiters, run.drivers, trial->seed);
    let_run(trial->window / WARM_UP_SHARE, trial->steps / WARM_UP_SHARE);

    const struct counts before = look();
    moves.counting = true;
    let_run(trial->window, trial->steps);
    moves.counting = false;
    const struct counts after = look();
    finish(first_waiter, first_driver);

    current = NULL;
    printf("simulated ns=%" PRIu64 " operations=%" PRIu64 " delegated=%" PRIu64 " batches=%" PRIu64
           " sleeps=%" PRIu64 " moves=%" PRIu64 "\n",
           after.ns - before.ns, after.operations - before.operations,
           after.delegated - before.delegated, after.batches - before.batches,
           after.sleeps - before.sleeps, moves.total);
    if (moves.itemized)
        moves_print();
    _Exit(fflush(stdout) == 0 ? EXIT_SUCCESS : EXIT_FAILURE);
}

void simulate(struct simulated_trial *trial)
{
    script = trial->script;
    run.what = trial->what;
    run.impl = trial->impl;
    kernel_boot(trial->cores, direct, trial);
}
