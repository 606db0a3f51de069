/* Producers push and consumers pop, with their local work after each call. */
#include "workloads/script.h"

static void set_up(struct run *run)
{
    run->waiters = run->what.threads;
    run->drivers = run->what.workload == FAN_OUT ? 1 : run->waiters;
    run->object = queue_ops_of(run)->create(run->what.size, run->what.threads, run->impl->flags);
}

static void consume(struct worker *self)
{
    const struct queue_ops ops = *queue_ops_of(self->run);
    void *queue = self->run->object;
    const unsigned rounds = self->run->what.work_rounds;
    for (;;) {
        const uint64_t began = begin_operation(self);
        const uint64_t item = ops.pop(queue, self->index);
        if (item == CLOSED)
            return;
        end_operation(self, began);
        count_item(self, item);
        local_work(self, rounds);
    }
}

static void produce(struct worker *self)
{
    const struct queue_ops ops = *queue_ops_of(self->run);
    void *queue = self->run->object;
    const unsigned rounds = self->run->what.work_rounds;
    while (running(self)) {
        const uint64_t item = random_item(self);
        const uint64_t began = begin_operation(self);
        ops.push(queue, self->index, item);
        end_operation(self, began);
        count_item(self, item);
        local_work(self, rounds);
    }
}

/* The producers have ended, so their indices are free. */
static void close_queue(const struct run *run)
{
    for (size_t i = 0; i < run->waiters; i++)
        queue_ops_of(run)->push(run->object, 0, CLOSED);
}

static void tear_down(const struct run *run, struct totals sent)
{
    (void)sent;
    queue_ops_of(run)->destroy(run->object);
}

const struct script queue_script = {set_up, consume, produce, close_queue, tear_down, NULL, 8};
