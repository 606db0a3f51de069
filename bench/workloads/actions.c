/* Each thread adds one to every line of the shared state, then works a little on its own. */
#include <inttypes.h>

#include "workloads/script.h"

enum { WORK = 8 };

struct state {
    struct lines lines;
    struct line storage[];
};

static void set_up(struct run *run)
{
    const size_t count = run->what.size;
    set_up_monitor(run, 0, run->what.threads, sizeof(struct state) + count * sizeof(struct line));
    struct state *state = run->state;
    state->lines = (struct lines){state->storage, count};
}

static void update(struct worker *self)
{
    const struct monitor_ops ops = *self->run->impl->monitor;
    void *monitor = self->run->object;
    struct state *state = self->run->state;
    while (running(self)) {
        const uint64_t began = begin_operation(self);
        ops.update(monitor, &state->lines);
        end_operation(self, began);
        bump(&self->operations, 1);
        local_work(self, WORK);
    }
}

static void tear_down(const struct run *run, uint64_t operations)
{
    const struct state *state = run->state;
    for (size_t i = 0; i < state->lines.count; i++)
        if (state->storage[i].updates != operations)
            fail(EXIT_FAILURE, "%" PRIu64 " actions left %" PRIu64 " updates", operations,
                 state->storage[i].updates);
    tear_down_monitor(run, operations);
}

const struct script actions_script = {set_up, NULL, update, NULL, tear_down, 64};
