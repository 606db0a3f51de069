/* Each thread adds one to every line of the shared state, then works a little on its own. */
#include <inttypes.h>

#include "workloads/contend.h"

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

INLINE uint64_t update(const struct monitor_ops *ops, void *monitor, void *state, uint64_t random)
{
    (void)random;
    ops->update(monitor, &((struct state *)state)->lines);
    return 0;
}

static void drive(struct worker *self)
{
    contend(self, update);
}

static uint64_t completed(const struct run *run)
{
    const struct state *state = run->state;
    return peek(&state->storage[state->lines.count - 1].updates);
}

static void tear_down(const struct run *run, struct totals sent)
{
    const struct state *state = run->state;
    for (size_t i = 0; i < state->lines.count; i++)
        if (peek(&state->storage[i].updates) != sent.operations)
            fail(EXIT_FAILURE, "%" PRIu64 " actions left %" PRIu64 " updates", sent.operations,
                 peek(&state->storage[i].updates));
    tear_down_monitor(run, sent);
}

const struct script actions_script = {
    set_up, NULL, drive, NULL, tear_down, completed, CONTEND_SAMPLE_GAP};
