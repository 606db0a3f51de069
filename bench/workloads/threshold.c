/* A commit index. Of n waiters, the i-th waits for the sequence number to reach i, then i + n, and
 * so on. One thread advances the number by one at a time. */
#include "workloads/script.h"

/* Without a bound the number would run a whole round ahead, and nobody would have to wait. */
enum { MOST_IN_FLIGHT = 4 };

struct seat {
    alignas(CACHE_LINE) shared_u64 served; /* the last ticket that its waiter is done with */
    uint64_t sent_ns;
    struct ticket ticket;
};

struct board {
    uint64_t sequence;
    struct seat seats[];
};

static void set_up(struct run *run)
{
    const size_t waiters = run->what.threads;
    set_up_monitor(run, waiters, 1, sizeof(struct board) + waiters * sizeof(struct seat));
}

static void wait_in_turn(struct worker *self)
{
    const struct run *run = self->run;
    struct board *board = run->state;
    struct seat *seat = &board->seats[self->index];
    for (uint64_t number = self->index + 1;; number += run->waiters) {
        seat->ticket = (struct ticket){.sequence = &board->sequence, .number = number};
        run->impl->monitor->await(run->object, &seat->ticket, self->index);
        if (seat->ticket.seen == CLOSED)
            return;
        if (seat->ticket.seen < number)
            fail(EXIT_FAILURE, "a waiter was released before its threshold");
        end_operation(self, seat->sent_ns);
        count_item(self, number);
        /* The advancer may write `sent_ns` again once it has seen this. */
        atomic_store_explicit(&seat->served, number, memory_order_release);
    }
}

static void advance(struct worker *self)
{
    const struct run *run = self->run;
    struct board *board = run->state;
    const size_t lead = run->waiters < MOST_IN_FLIGHT ? run->waiters : MOST_IN_FLIGHT;
    for (uint64_t number = peek(&self->operations) + 1; running(self); number++) {
        if (number > lead)
            await_value(&board->seats[(number - lead - 1) % run->waiters].served, number - lead);
        const size_t index = (number - 1) % run->waiters;
        board->seats[index].sent_ns = begin_operation(self);
        run->impl->monitor->advance(run->object, &board->sequence, index, number);
        count_item(self, number);
    }
}

static void close_board(const struct run *run)
{
    struct board *board = run->state;
    run->impl->monitor->advance(run->object, &board->sequence, 0, CLOSED);
}

const struct script threshold_script = {
    set_up, wait_in_turn, advance, close_board, tear_down_monitor, NULL, 1};
