/* Which of several ready cases a select performs. */
#include "scenarios/fixtures/movers.h"

enum { CASES = 8, ROUNDS = 4000 };

/* Bit n of `ready` keeps an item in queue n. A queue in `watched` has a descriptor, so is locked.
 */
static void count_choices(unsigned flags, unsigned ready, unsigned watched, const rcv_opts_t *opts,
                          int times[CASES])
{
    rcv_select_case_t cases[CASES];
    int item, fd;
    for (unsigned i = 0; i < CASES; i++) {
        cases[i] = (rcv_select_case_t){int_queue(1, (int)(ready >> i & 1), flags), .pop = &item};
        if (HAS_QUEUE_FD && watched >> i & 1)
            CHECK_EQ(rcv_queue_fd(cases[i].queue, &fd), 0);
    }
    for (int round = 0; round < ROUNDS; round++) {
        size_t chosen;
        CHECK_EQ(rcv_queue_select(cases, CASES, &chosen, opts), 0);
        times[chosen]++;
        push_int(cases[chosen].queue, item);
    }
    for (unsigned i = 0; i < CASES; i++)
        rcv_queue_destroy(cases[i].queue);
}

/* The margin is more than eight standard deviations. */
SCENARIO(select_order, every_ready_case_is_as_likely, ONCE)
{
    const unsigned patterns[][2] = {{0x03, 0}, {0x81, 0}, {0x4d, 0}, {0x03, 0x01}, {0x4d, 0x16}};
    for (size_t p = 0; p < COUNT_OF(patterns); p++) {
        const unsigned ready = patterns[p][0];
        int times[CASES] = {0};
        count_choices(0, ready, patterns[p][1], NULL, times);
        for (unsigned i = 0; i < CASES; i++) {
            const int share = ready >> i & 1 ? ROUNDS / __builtin_popcount(ready) : 0;
            CHECK_THAT(times[i], >=, share - share / 4);
            CHECK_THAT(times[i], <=, share + share / 4);
        }
    }
}

enum aftermath { DESCRIPTOR, CLOSING, NOTHING, AFTERMATHS };

static void check_turn_after_a_timeout(bool pushes, enum aftermath aftermath, unsigned flags)
{
    rcv_queue_t *control = int_queue(1, pushes, flags);
    rcv_queue_t *data = int_queue(ROUNDS, pushes ? 0 : ROUNDS, flags);
    const struct timespec soon = from_now(RCV_CLOCK_MONOTONIC, 5L * MILLISECOND);
    struct mover call = {pushes ? PUSH : POP, control, .opts = &(rcv_opts_t){.deadline = &soon}};
    CHECK_EQ(mover_call(&call), ETIMEDOUT);
    if (HAS_QUEUE_FD && aftermath == DESCRIPTOR)
        CHECK_EQ(rcv_queue_fd(control, &(int){0}), 0);
    if (aftermath == CLOSING)
        rcv_queue_close(control);
    else if (pushes)
        pop_int(control);
    else
        push_int(control, 1);

    int *const push = pushes ? call.items : NULL, *const pop = pushes ? NULL : call.items;
    const rcv_select_case_t cases[] = {{control, push, pop}, {data, push, pop}};
    size_t chosen = 1;
    for (int round = 0; round < 64 && chosen; round++) {
        const int err = rcv_queue_select(cases, 2, &chosen, NULL);
        CHECK_EQ(err, !chosen && aftermath == CLOSING ? EPIPE : 0);
    }
    CHECK_EQ(chosen, 0);
    rcv_queue_destroy(control);
    rcv_queue_destroy(data);
}

SCENARIO(select_order, a_call_that_once_waited_does_not_hide_a_ready_case, BOTH_MODES)
{
    for (enum aftermath aftermath = DESCRIPTOR; aftermath < AFTERMATHS; aftermath++) {
        check_turn_after_a_timeout(false, aftermath, flags);
        check_turn_after_a_timeout(true, aftermath, flags);
    }
}

SCENARIO(select_order, in_order_the_earliest_ready_case_always_wins, BOTH_MODES)
{
    int times[CASES] = {0};
    count_choices(flags, 0xf4, 0, &(rcv_opts_t){.flags = RCV_SELECT_IN_ORDER}, times);
    CHECK_EQ(times[2], ROUNDS);
}

SCENARIO(select_order, in_order_a_wait_ends_with_any_case_and_closed_counts_as_ready, BOTH_MODES)
{
    const rcv_opts_t in_order = {.flags = RCV_SELECT_IN_ORDER};
    rcv_queue_t *control = int_queue(0, 0, flags | RCV_QUEUE_RENDEZVOUS);
    rcv_queue_t *data = int_queue(0, 0, flags | RCV_QUEUE_UNBOUNDED);
    int item = 0;
    const rcv_select_case_t cases[] = {{control, .pop = &item}, {data, .pop = &item}};
    struct mover mover = {SELECT, data, .cases = cases, .count = 2, .opts = &in_order};
    mover_start(&mover);
    push_int(data, 5);
    CHECK_EQ(mover_finish(&mover), 0);
    CHECK_EQ(mover.chosen, 1);
    CHECK_EQ(item, 5);

    push_int(data, 6);
    rcv_queue_close(control);
    CHECK_EQ(mover_call(&mover), EPIPE);
    CHECK_EQ(mover.chosen, 0);
    CHECK_EQ(rcv_queue_pop_opts(data, &item, &in_order), EINVAL);
    rcv_queue_destroy(control);
    rcv_queue_destroy(data);
}
