/* Request and reply: each client has its own server, and the two share one lock. */
#include "workloads/script.h"

struct pair {
    alignas(CACHE_LINE) struct tray requests;
    struct tray replies;
    void *monitor;
};

static void set_up(struct run *run)
{
    run->waiters = run->drivers = run->what.threads;
    run->state_size = run->waiters * sizeof(struct pair);
    struct pair *pairs = run->state = allocate(1, run->state_size);
    for (size_t i = 0; i < run->waiters; i++) {
        pairs[i].monitor = run->impl->monitor->create(2, run->impl->flags);
        pairs[i].replies.condition = 1;
    }
}

static void serve(struct worker *self)
{
    const struct tray_ops *ops = self->run->impl->trays;
    struct pair *pair = (struct pair *)self->run->state + self->index;
    void *monitor = pair->monitor;
    for (uint64_t number; (number = ops->claim(monitor, &pair->requests)) != CLOSED;) {
        count_item(self, number);
        ops->offer_one(monitor, &pair->replies);
    }
}

static void request(struct worker *self)
{
    const struct tray_ops *ops = self->run->impl->trays;
    struct pair *pair = (struct pair *)self->run->state + self->index;
    void *monitor = pair->monitor;
    while (running(self)) {
        const uint64_t began = begin_operation(self);
        ops->offer_one(monitor, &pair->requests);
        const uint64_t number = ops->claim(monitor, &pair->replies);
        end_operation(self, began);
        count_item(self, number);
    }
}

static void dismiss_servers(const struct run *run)
{
    struct pair *pairs = run->state;
    for (size_t i = 0; i < run->waiters; i++)
        run->impl->trays->offer_to_all(pairs[i].monitor, &pairs[i].requests, CLOSED);
}

static void tear_down(const struct run *run, struct totals sent)
{
    (void)sent;
    struct pair *pairs = run->state;
    for (size_t i = 0; i < run->waiters; i++)
        run->impl->monitor->destroy(pairs[i].monitor);
    free(pairs);
}

const struct script reply_script = {set_up, serve, request, dismiss_servers, tear_down, NULL, 1};
