/* The paper's benchmark and its two variants. One producer picks a random slot, waits until it is
 * empty, fills it and signals. Each consumer waits for its own slot and empties it. */
#include "workloads/script.h"

enum { MOST_WORK = 100 };

static void set_up(struct run *run)
{
    set_up_monitor(run, run->what.threads, 1, run->what.threads * sizeof(struct slot));
}

/* An item that reaches the wrong consumer spoils the checksum. */
static uint64_t addressed(uint64_t item, size_t index)
{
    return item * (index + 1);
}

static void consume(struct worker *self)
{
    const struct run *run = self->run;
    const struct monitor_ops *ops = run->impl->monitor;
    slot_op *take = run->what.workload == KEYED ? ops->take_keyed : ops->take;
    struct slot *slots = run->state;
    for (;;) {
        struct parcel parcel;
        take(run->object, &slots[self->index], self->index, &parcel);
        if (parcel.item == CLOSED)
            return;
        end_operation(self, parcel.sent_ns);
        count_item(self, addressed(parcel.item, self->index));
    }
}

static void produce_one(struct worker *self)
{
    const struct run *run = self->run;
    const struct monitor_ops *ops = run->impl->monitor;
    slot_op *fill = run->what.workload == KEYED ? ops->fill_keyed : ops->fill;
    struct slot *slots = run->state;

    const size_t index = random_below(self, (uint32_t)run->waiters);
    const uint64_t item = random_item(self);
    await_value(&slots[index].item, 0);
    struct parcel parcel = {item, begin_operation(self)};
    fill(run->object, &slots[index], index, &parcel);
    count_item(self, addressed(item, index));
}

static void produce(struct worker *self)
{
    while (running(self)) {
        produce_one(self);
        local_work(self, random_below(self, MOST_WORK));
    }
}

/* The timer costs about as much as a wake-up, and would hide half of any difference. */
static void produce_slowly(struct worker *self)
{
    while (running(self)) {
        const uint64_t before = clock_ns(CLOCK_THREAD_CPUTIME_ID);
        sleep_ns(MILLISECOND);
        bump(&self->idle_cpu_ns, clock_ns(CLOCK_THREAD_CPUTIME_ID) - before);
        produce_one(self);
    }
}

static void close_slots(const struct run *run)
{
    run->impl->monitor->close_slots(run->object, run->state, run->waiters);
}

const struct script slots_script = {set_up, consume, produce, close_slots, tear_down_monitor,
                                    NULL,   1};
const struct script sleepers_script = {
    set_up, consume, produce_slowly, close_slots, tear_down_monitor, NULL, 1};
