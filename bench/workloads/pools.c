/* Four ways in which one thread feeds a pool of workers that all wait for "there is a task". */
#include <errno.h>

#include "workloads/script.h"

enum { JOBS_IN_FLIGHT = 4 }; /* few, so that each broadcast finds most of the pool asleep */

struct pool {
    struct tray tasks, results;
    alignas(CACHE_LINE) shared_u64 unfinished; /* of a fork's tasks */
    uint64_t forked_ns;
    sem_t result;
};

static void set_up(struct run *run)
{
    struct pool *pool = run->state = allocate(1, sizeof *pool);
    run->state_size = sizeof *pool;
    run->waiters = run->what.threads;
    run->drivers = 1;
    run->object = run->impl->monitor->create(2, run->impl->flags);
    pool->tasks.capacity = run->waiters;
    pool->results.condition = 1;
    must(sem_init(&pool->result, 0, 0) ? errno : 0, "sem_init");
}

/* False when the pool is closed. */
static bool run_task(struct worker *self, struct pool *pool)
{
    const struct run *run = self->run;
    const struct tray_ops *ops = run->impl->trays;
    const uint64_t number =
        (run->what.workload == POOL ? ops->claim_bounded : ops->claim)(run->object, &pool->tasks);
    if (number == CLOSED)
        return false;
    local_work(self, run->what.work_rounds);
    count_item(self, number);
    return true;
}

static void work_until_join(struct worker *self)
{
    const struct run *run = self->run;
    struct pool *pool = run->state;
    while (run_task(self, pool)) {
        end_operation(self, pool->forked_ns);
        if (atomic_fetch_sub(&pool->unfinished, 1) == 1)
            run->impl->trays->offer_one(run->object, &pool->results);
    }
}

static void fork_and_join(struct worker *self)
{
    const struct run *run = self->run;
    struct pool *pool = run->state;
    while (running(self)) {
        pool->forked_ns = begin_operation(self);
        poke(&pool->unfinished, run->waiters);
        run->impl->trays->offer_to_all(run->object, &pool->tasks, run->waiters);
        run->impl->trays->claim(run->object, &pool->results);
        for (size_t i = 0; i < run->waiters; i++)
            count_next_number(self);
    }
}

/* The result comes by a semaphore, as a future's does: the library sees only the idle workers. */
static void work_for_caller(struct worker *self)
{
    struct pool *pool = self->run->state;
    while (run_task(self, pool))
        sem_post(&pool->result);
}

static void call_one_at_a_time(struct worker *self)
{
    const struct run *run = self->run;
    struct pool *pool = run->state;
    while (running(self)) {
        const uint64_t began = begin_operation(self);
        run->impl->trays->offer_one(run->object, &pool->tasks);
        await_semaphore(&pool->result);
        end_operation(self, began);
        count_next_number(self);
    }
}

static void work_on_jobs(struct worker *self)
{
    const struct run *run = self->run;
    struct pool *pool = run->state;
    while (run_task(self, pool))
        run->impl->trays->offer_one(run->object, &pool->results);
}

static void broadcast_jobs(struct worker *self)
{
    const struct run *run = self->run;
    struct pool *pool = run->state;
    unsigned in_flight = 0;
    while (running(self)) {
        const uint64_t began = begin_operation(self);
        if (in_flight == JOBS_IN_FLIGHT)
            run->impl->trays->claim(run->object, &pool->results);
        else
            in_flight++;
        run->impl->trays->offer_to_all(run->object, &pool->tasks, 1);
        end_operation(self, began);
        count_next_number(self);
    }
    for (; in_flight; in_flight--)
        run->impl->trays->claim(run->object, &pool->results);
}

static void work_until_closed(struct worker *self)
{
    while (run_task(self, self->run->state))
        continue;
}

static void keep_tray_full(struct worker *self)
{
    const struct run *run = self->run;
    struct pool *pool = run->state;
    while (running(self)) {
        const uint64_t began = begin_operation(self);
        run->impl->trays->offer_bounded(run->object, &pool->tasks);
        end_operation(self, began);
        count_next_number(self);
    }
}

static void close_pool(const struct run *run)
{
    run->impl->trays->offer_to_all(run->object, &((struct pool *)run->state)->tasks, CLOSED);
}

static void tear_down(const struct run *run, struct totals sent)
{
    sem_destroy(&((struct pool *)run->state)->result);
    tear_down_monitor(run, sent);
}

const struct script fork_join_script = {
    set_up, work_until_join, fork_and_join, close_pool, tear_down, NULL, 1};
const struct script task_script = {
    set_up, work_for_caller, call_one_at_a_time, close_pool, tear_down, NULL, 1};
const struct script pool_script = {
    set_up, work_until_closed, keep_tray_full, close_pool, tear_down, NULL, 1};
const struct script jobs_script = {
    set_up, work_on_jobs, broadcast_jobs, close_pool, tear_down, NULL, 1};
