/* Producers push and consumers pop, with their local work after each call. In a stream, one
 * producer sends at a steady pace to consumers that have nothing else to do. */
#include "workloads/script.h"

enum { STREAM_CAPACITY = 1024 }; /* so that the producer does not wait */

static void set_up(struct run *run)
{
    run->waiters = run->what.threads;
    run->drivers = run->what.workload == QUEUE ? run->waiters : 1;
    const size_t capacity = run->what.workload == STREAM ? STREAM_CAPACITY : run->what.size;
    run->object = queue_ops_of(run)->create(capacity, run->what.threads, run->impl->flags);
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

/* An item of a stream is the time at which it was sent, above a bit that marks a sample. */
static void receive_stream(struct worker *self)
{
    const struct queue_ops ops = *queue_ops_of(self->run);
    for (uint64_t item; (item = ops.pop(self->run->object, self->index)) != CLOSED;) {
        end_operation(self, item & 1 ? item >> 1 : 0);
        count_item(self, item);
    }
}

/* The gap runs from one push's start to the next, so the pace does not depend on a push's cost. No
 * timer is that exact, so the producer spins, and its CPU time says nothing. */
static void send_stream(struct worker *self)
{
    const struct run *run = self->run;
    const uint64_t cpu_before = clock_ns(CLOCK_THREAD_CPUTIME_ID);
    for (uint64_t due = 0; running(self);) {
        const bool sampled = begin_operation(self);
        uint64_t now;
        while ((now = clock_ns(CLOCK_MONOTONIC)) < due)
            continue;
        due = now + run->what.work_ns;
        const uint64_t item = now << 1 | sampled;
        queue_ops_of(run)->push(run->object, self->index, item);
        count_item(self, item);
    }
    bump(&self->idle_cpu_ns, clock_ns(CLOCK_THREAD_CPUTIME_ID) - cpu_before);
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
const struct script stream_script = {
    set_up, receive_stream, send_stream, close_queue, tear_down, NULL, 1};
