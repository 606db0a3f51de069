/* Each thread mostly reads every line of the shared state, and now and then writes. It works a
 * little on its own after each call. */
#include <inttypes.h>

#include "workloads/contend.h"

struct state {
    struct lines lines;
    struct line storage[];
};

/* Neither is inline, so that every implementation runs the same code. */
uint64_t scan_lines(const struct lines *lines)
{
    const uint64_t first = peek(&lines->first[0].updates);
    uint64_t sum = 0;
    for (size_t i = 1; i < lines->count; i++)
        sum += peek(&lines->first[i].updates);
    if (lines->count > 1 && sum != first)
        fail(EXIT_FAILURE, "a reader saw half of a write");
    return first;
}

void mark_lines(void *arg)
{
    const struct lines *lines = arg;
    bump(&lines->first[0].updates, 1);
    if (lines->count > 1)
        bump(&lines->first[lines->count - 1].updates, 1);
}

static void set_up(struct run *run)
{
    const size_t count = run->what.size;
    run->drivers = run->what.threads;
    run->state_size = sizeof(struct state) + count * sizeof(struct line);
    struct state *state = run->state = allocate(1, run->state_size);
    state->lines = (struct lines){state->storage, count};
    run->object = run->impl->rwlock->create(run->impl->flags);
}

/* The checksum counts the writes. */
static void drive(struct worker *self)
{
    const struct run *run = self->run;
    const struct rwlock_ops ops = *run->impl->rwlock;
    void *lock = run->object;
    struct lines lines = ((struct state *)run->state)->lines;
    const unsigned rounds = run->what.work_rounds, percent = run->what.read_percent;
    while (running(self)) {
        const bool writes = random_below(self, 100) >= percent;
        const uint64_t began = begin_operation(self);
        if (writes)
            ops.write(lock, &lines);
        else
            ops.read(lock, &lines);
        end_operation(self, began);
        count_item(self, writes);
        local_work(self, rounds);
    }
}

static void tear_down(const struct run *run, struct totals sent)
{
    const uint64_t updates = scan_lines(&((const struct state *)run->state)->lines);
    if (updates != sent.checksum)
        fail(EXIT_FAILURE, "%" PRIu64 " writes left %" PRIu64 " updates", sent.checksum, updates);
    run->impl->rwlock->destroy(run->object);
    free(run->state);
}

const struct script reads_script = {.set_up = set_up,
                                    .drive = drive,
                                    .tear_down = tear_down,
                                    .least_sample_gap = CONTEND_SAMPLE_GAP};
