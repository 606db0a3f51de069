/* One thread releases every waiter at once, round after round. A closed queue or a fired token
 * stays so, and therefore each round has a new gate. Released waiters go on to the next one. */
#include <errno.h>

#include "workloads/script.h"

#define SETTLING_NS MILLISECOND /* for the last waiters to fall asleep */

struct gate {
    void *object;
    struct tray tray; /* for a broadcast */
};

struct rounds {
    const struct gate_ops *ops; /* NULL for a broadcast */
    struct gate gates[2];
    uint64_t opened;
    struct parcel news; /* these two are written only while every waiter is at the gate */
    uint64_t opened_ns;
    alignas(CACHE_LINE) shared_u64 arrivals;
    sem_t all_arrived;
};

static struct gate create_gate(const struct run *run, const struct gate_ops *ops)
{
    const unsigned flags = run->impl->flags;
    return (struct gate){.object = ops ? ops->create(flags) : run->impl->monitor->create(1, flags)};
}

static void destroy_gate(const struct run *run, const struct gate_ops *ops, struct gate *gate)
{
    (ops ? ops->destroy : run->impl->monitor->destroy)(gate->object);
}

static void set_up(struct run *run)
{
    struct rounds *rounds = run->state = allocate(1, sizeof *rounds);
    run->state_size = sizeof *rounds;
    run->waiters = run->what.threads;
    run->drivers = 1;
    if (run->what.workload == CLOSE)
        rounds->ops = run->impl->trays->by_close;
    else if (run->what.workload == TOKEN)
        rounds->ops = run->impl->trays->by_token;
    for (size_t i = 0; i < LENGTH(rounds->gates); i++)
        rounds->gates[i] = create_gate(run, rounds->ops);
    must(sem_init(&rounds->all_arrived, 0, 0) ? errno : 0, "sem_init");
}

static void pass_gates(struct worker *self)
{
    const struct run *run = self->run;
    struct rounds *rounds = run->state;
    for (uint64_t round = 0;; round++) {
        struct gate *gate = &rounds->gates[round % 2];
        if ((atomic_fetch_add(&rounds->arrivals, 1) + 1) % run->waiters == 0) {
            bump(&self->releasing_ns, round ? clock_ns(CLOCK_MONOTONIC) - rounds->opened_ns : 0);
            sem_post(&rounds->all_arrived);
        }
        if (rounds->ops)
            rounds->ops->wait(gate->object);
        else
            run->impl->trays->claim(gate->object, &gate->tray);
        if (rounds->news.item == CLOSED)
            return;
        end_operation(self, rounds->news.sent_ns);
        count_item(self, rounds->news.item);
    }
}

/* Once everyone is at this round's gate, nobody uses the other one. */
static void prepare_round(const struct run *run, struct rounds *rounds)
{
    await_semaphore(&rounds->all_arrived);
    struct gate *next = &rounds->gates[(rounds->opened + 1) % 2];
    destroy_gate(run, rounds->ops, next);
    *next = create_gate(run, rounds->ops);
    sleep_ns(SETTLING_NS);
}

static void open_gate(const struct run *run, struct rounds *rounds, struct parcel news)
{
    struct gate *gate = &rounds->gates[rounds->opened++ % 2];
    rounds->news = news;
    rounds->opened_ns = clock_ns(CLOCK_MONOTONIC);
    if (rounds->ops)
        rounds->ops->open(gate->object);
    else
        run->impl->trays->offer_to_all(gate->object, &gate->tray, CLOSED);
}

static void release(struct worker *self)
{
    const struct run *run = self->run;
    while (running(self)) {
        prepare_round(run, run->state);
        const uint64_t item = random_item(self);
        const uint64_t before = clock_ns(CLOCK_THREAD_CPUTIME_ID);
        open_gate(run, run->state, (struct parcel){item, begin_operation(self)});
        bump(&self->signaler_cpu_ns, clock_ns(CLOCK_THREAD_CPUTIME_ID) - before);
        for (size_t i = 0; i < run->waiters; i++)
            count_item(self, item);
    }
}

static void dismiss(const struct run *run)
{
    prepare_round(run, run->state);
    open_gate(run, run->state, (struct parcel){CLOSED, 0});
}

static void tear_down(const struct run *run, struct totals sent)
{
    (void)sent;
    struct rounds *rounds = run->state;
    for (size_t i = 0; i < LENGTH(rounds->gates); i++)
        destroy_gate(run, rounds->ops, &rounds->gates[i]);
    sem_destroy(&rounds->all_arrived);
    free(rounds);
}

const struct script release_script = {set_up, pass_gates, release, dismiss, tear_down, NULL, 1};
