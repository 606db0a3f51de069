/* The bounded queue on one thread. queue_waits.c has the calls that block. */
#include "scenarios/fixtures/movers.h"

SCENARIO(queue, the_try_forms_do_not_wait, BOTH_MODES)
{
    rcv_queue_t *q = int_queue(2, 2, flags);
    int item = 9;
    CHECK_EQ(rcv_queue_try_push(q, &item), EAGAIN);
    CHECK_EQ(rcv_queue_length(q), 2);
    CHECK_EQ(pop_int(q), 1);
    CHECK_EQ(pop_int(q), 2);
    CHECK_EQ(rcv_queue_try_pop(q, &item), EAGAIN);
    CHECK_EQ(item, 9);
    rcv_queue_destroy(q);
}

SCENARIO(queue, closing_stops_pushes_and_lets_pops_drain, BOTH_MODES)
{
    rcv_queue_t *q = int_queue(4, 3, flags);
    int items[4] = {0};
    size_t moved = 1;
    rcv_queue_close(q);
    rcv_queue_close(q);
    CHECK_EQ(rcv_queue_push(q, items), EPIPE);
    CHECK_EQ(rcv_queue_try_push(q, items), EPIPE);
    CHECK_EQ(rcv_queue_push_many(q, items, 2, &moved, NULL), EPIPE);
    CHECK_EQ(moved, 0);

    CHECK_EQ(rcv_queue_pop(q, items), 0);
    CHECK_EQ(rcv_queue_pop_many(q, items + 1, 3, &moved, NULL), 0);
    CHECK_EQ(moved, 2);
    CHECK_EQ(rcv_queue_pop(q, items), EPIPE);
    CHECK_EQ(rcv_queue_try_pop(q, items), EPIPE);
    CHECK_EQ(rcv_queue_pop_opts(q, items, &overdue), EPIPE);
    CHECK_EQ(rcv_queue_pop_many(q, items, 4, &moved, NULL), EPIPE);
    CHECK_EQ(moved, 0);
    CHECK_EQ(memcmp(items, (const int[]){1, 2, 3, 0}, sizeof items), 0);
    rcv_queue_destroy(q);
}

SCENARIO(queue, a_deadline_ends_a_wait_on_either_clock_and_not_early, BOTH_MODES)
{
    rcv_queue_t *full = int_queue(1, 1, flags), *empty = int_queue(1, 0, flags);
    int item = 0;
    const rcv_select_case_t cases[] = {{full, .push = &item}, {empty, .pop = &item}};
    for (rcv_clock_t clock = RCV_CLOCK_MONOTONIC; clock <= RCV_CLOCK_REALTIME; clock++) {
        for (enum move move = PUSH; move <= SELECT; move++) {
            const struct timespec at = from_now(clock, MILLISECOND);
            const rcv_opts_t opts = {.deadline = &at, .clock = clock};
            rcv_queue_t *q = move == PUSH || move == PUSH_MANY ? full : empty;
            struct mover mover = {move, q, .cases = cases, .count = 2, .opts = &opts};
            CHECK_EQ(mover_call(&mover), ETIMEDOUT);
            CHECK(has_passed(clock, &at));
        }
    }

    /* No call that timed out takes effect later. */
    CHECK_EQ(pop_int(full), 1);
    push_int(empty, 1);
    CHECK_EQ(rcv_queue_length(full), 0);
    CHECK_EQ(rcv_queue_length(empty), 1);
    rcv_queue_destroy(full);
    rcv_queue_destroy(empty);
}
