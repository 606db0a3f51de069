/* Producers push and consumers pop as fast as they can. */
#include "workloads/script.h"

static void set_up(struct run *run)
{
    run->waiters = run->drivers = run->what.threads;
    run->object = run->impl->queue->create(run->what.size, run->what.threads, run->impl->flags);
}

static void consume(struct worker *self)
{
    const struct queue_ops ops = *self->run->impl->queue;
    void *queue = self->run->object;
    for (;;) {
        const uint64_t began = begin_operation(self);
        const uint64_t item = ops.pop(queue, self->index);
        if (item == CLOSED)
            return;
        end_operation(self, began);
        count_item(self, item);
    }
}

static void produce(struct worker *self)
{
    const struct queue_ops ops = *self->run->impl->queue;
    void *queue = self->run->object;
    while (running(self)) {
        const uint64_t item = random_item(self);
        const uint64_t began = begin_operation(self);
        ops.push(queue, self->index, item);
        end_operation(self, began);
        count_item(self, item);
    }
}

/* The producers have ended, so their indices are free. */
static void close_queue(const struct run *run)
{
    for (size_t i = 0; i < run->waiters; i++)
        run->impl->queue->push(run->object, 0, CLOSED);
}

static void tear_down(const struct run *run, struct totals sent)
{
    (void)sent;
    run->impl->queue->destroy(run->object);
}

const struct script queue_script = {set_up, consume, produce, close_queue, tear_down, NULL, 8};
