/* Threads draw tickets, work side by side, and then commit to a log in the order of the tickets. So
 * each commit makes the next waiter ready. */
#include "workloads/script.h"

enum { STALL_NS = 100000 }; /* as a read from a disk might take */

struct state {
    alignas(CACHE_LINE) shared_u64 tickets;
    alignas(CACHE_LINE) struct log log;
};

static void set_up(struct run *run)
{
    run->drivers = run->what.threads;
    run->state_size = sizeof(struct state);
    run->state = allocate(1, run->state_size);
    run->object = run->impl->monitor->create(run->drivers, run->impl->flags);
}

/* The amount varies, or the threads would finish in the order in which they began. */
static uint64_t prepare_item(struct worker *self)
{
    const struct bench_case *what = &self->run->what;
    local_work(self, what->work_rounds / 2 + random_below(self, what->work_rounds + 1));
    if (what->stall_every && random_below(self, what->stall_every) == 0)
        sleep_ns(STALL_NS);
    return random_item(self);
}

static void drive(struct worker *self)
{
    const struct run *run = self->run;
    struct state *state = run->state;
    while (running(self)) {
        const uint64_t ticket = atomic_fetch_add_explicit(&state->tickets, 1, memory_order_relaxed);
        struct entry entry = {&state->log, ticket, prepare_item(self)};
        const uint64_t began = begin_operation(self);
        run->impl->monitor->commit(run->object, &entry, run->drivers);
        end_operation(self, began);
        count_item(self, entry.item);
    }
}

static uint64_t completed(const struct run *run)
{
    return peek(&((const struct state *)run->state)->log.length);
}

static void tear_down(const struct run *run, struct totals sent)
{
    const struct state *state = run->state;
    check_totals(sent, (struct totals){completed(run), state->log.checksum});
    tear_down_monitor(run, sent);
}

const struct script ordered_script = {set_up, NULL, drive, NULL, tear_down, completed, 1};
