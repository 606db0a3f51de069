/* Threads send messages into a pipeline of actors, each of which has its own lock. An actor records
 * a message and forwards it to one of the next stage. */
#include "workloads/contend.h"

static void set_up(struct run *run)
{
    run->drivers = run->what.threads;
    run->state_size = sizeof(struct pipeline);
    struct pipeline *pipeline = run->state = allocate(1, run->state_size);
    for (size_t stage = 0; stage < STAGES; stage++)
        for (size_t i = 0; i < ACTORS_PER_STAGE; i++)
            pipeline->actors[stage][i] = run->impl->monitor->create_actor(run->impl->flags);
}

INLINE uint64_t send_one(const struct monitor_ops *ops, void *object, void *pipeline,
                         uint64_t random)
{
    (void)object;
    ops->send(pipeline, random);
    return random;
}

/* Stage by stage, since this thread may forward messages while it flushes. */
static void drive(struct worker *self)
{
    contend(self, send_one);
    const struct monitor_ops *ops = self->run->impl->monitor;
    const struct pipeline *pipeline = self->run->state;
    for (size_t stage = 0; ops->flush_actor && stage < STAGES; stage++)
        for (size_t i = 0; i < ACTORS_PER_STAGE; i++)
            ops->flush_actor(pipeline->actors[stage][i]);
}

static uint64_t received_by(const struct pipeline *pipeline, size_t stage)
{
    uint64_t messages = 0;
    for (size_t i = 0; i < ACTORS_PER_STAGE; i++)
        messages += peek(&pipeline->actors[stage][i]->messages);
    return messages;
}

static uint64_t completed(const struct run *run)
{
    return received_by(run->state, STAGES - 1);
}

static void tear_down(const struct run *run, struct totals sent)
{
    struct pipeline *pipeline = run->state;
    for (size_t stage = 0; stage < STAGES; stage++) {
        struct totals received = {received_by(pipeline, stage), 0};
        for (size_t i = 0; i < ACTORS_PER_STAGE; i++) {
            received.checksum += pipeline->actors[stage][i]->checksum;
            run->impl->monitor->destroy_actor(pipeline->actors[stage][i]);
        }
        check_totals(sent, received);
    }
    free(pipeline);
}

const struct script actors_script = {
    set_up, NULL, drive, NULL, tear_down, completed, CONTEND_SAMPLE_GAP};
