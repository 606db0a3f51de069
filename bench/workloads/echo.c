/* Request and reply through queues: each client has its own server, and a queue each way. */
#include "workloads/script.h"

struct link {
    void *requests, *replies;
};

static void set_up(struct run *run)
{
    const struct queue_ops *ops = queue_ops_of(run);
    run->waiters = run->drivers = run->what.threads;
    run->state_size = run->waiters * sizeof(struct link);
    struct link *links = run->state = allocate(1, run->state_size);
    for (size_t i = 0; i < run->waiters; i++) {
        links[i].requests = ops->create(run->what.size, 1, run->impl->flags);
        links[i].replies = ops->create(run->what.size, 1, run->impl->flags);
    }
}

static void echo(struct worker *self)
{
    const struct queue_ops ops = *queue_ops_of(self->run);
    const struct link link = ((const struct link *)self->run->state)[self->index];
    for (uint64_t item; (item = ops.pop(link.requests, 0)) != CLOSED;) {
        count_item(self, item);
        local_work(self, self->run->what.work_rounds);
        ops.push(link.replies, 0, item);
    }
}

static void call(struct worker *self)
{
    const struct queue_ops ops = *queue_ops_of(self->run);
    const struct link link = ((const struct link *)self->run->state)[self->index];
    while (running(self)) {
        const uint64_t item = random_item(self);
        const uint64_t began = begin_operation(self);
        ops.push(link.requests, 0, item);
        if (ops.pop(link.replies, 0) != item)
            fail(EXIT_FAILURE, "a reply is not its request");
        end_operation(self, began);
        count_item(self, item);
        local_work(self, self->run->what.work_rounds);
    }
}

static void close_links(const struct run *run)
{
    const struct link *links = run->state;
    for (size_t i = 0; i < run->waiters; i++)
        queue_ops_of(run)->push(links[i].requests, 0, CLOSED);
}

static void tear_down(const struct run *run, struct totals sent)
{
    (void)sent;
    struct link *links = run->state;
    for (size_t i = 0; i < run->waiters; i++) {
        queue_ops_of(run)->destroy(links[i].requests);
        queue_ops_of(run)->destroy(links[i].replies);
    }
    free(links);
}

const struct script echo_script = {set_up, echo, call, close_links, tear_down, NULL, 8};
