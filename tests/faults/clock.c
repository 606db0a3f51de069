/* Jumps of the wall clock, as wall_clock.h simulates them. */
#include "faults/gate.h"
#include "faults/wall_clock.h"

static void start_by_wall_clock(struct visitor *visitor, const struct timespec *deadline)
{
    visitor->opts = (rcv_opts_t){.deadline = deadline, .clock = RCV_CLOCK_REALTIME};
    wall_clock_slept_on();
    visitor_start(visitor, 1);
    AWAIT(wall_clock_slept_on() || visitor->result != STILL_WAITING);
    CHECK_EQ(visitor->result, STILL_WAITING);
}

static void jump_forward(enum gate_kind kind, unsigned flags)
{
    struct gate *gate = gate_create(kind, flags);
    const struct timespec by_wall = from_now(RCV_CLOCK_REALTIME, HOUR);
    const struct timespec by_monotonic = from_now(RCV_CLOCK_MONOTONIC, HOUR);
    struct visitor wall = {.gate = gate}, steady = {.gate = gate, .opts.deadline = &by_monotonic};
    start_by_wall_clock(&wall, &by_wall);
    visitor_start(&steady, 2);

    wall_clock_jump(2 * HOUR);
    CHECK_EQ(visitor_finish(&wall), ETIMEDOUT);
    CHECK_EQ(steady.result, STILL_WAITING);
    gate_open(gate);
    CHECK_EQ(visitor_finish(&steady), 0);
    gate_destroy(gate);
}

SCENARIO(wall_clock, jump_forward_ends_only_its_own_waits, BOTH_MODES)
{
    for_each_gate(flags, jump_forward);
}

static void jump_back(enum gate_kind kind, unsigned flags)
{
    struct gate *gate = gate_create(kind, flags);
    const struct timespec by_wall = from_now(RCV_CLOCK_REALTIME, MILLISECOND);
    struct visitor wall = {.gate = gate};
    start_by_wall_clock(&wall, &by_wall);

    /* This wait ends on time, and outlasts what the other one would have been. */
    const struct timespec by_monotonic = from_now(RCV_CLOCK_MONOTONIC, 5 * MILLISECOND);
    struct visitor steady = {.gate = gate, .opts.deadline = &by_monotonic};
    visitor_start(&steady, 2);
    wall_clock_jump(-HOUR);
    CHECK_EQ(visitor_finish(&steady), ETIMEDOUT);

    CHECK_EQ(wall.result, STILL_WAITING);
    gate_open(gate);
    CHECK_EQ(visitor_finish(&wall), 0);
    gate_destroy(gate);
}

SCENARIO(wall_clock, jump_back_lengthens_only_its_own_waits, BOTH_MODES)
{
    for_each_gate(flags, jump_back);
}

static void wait_beyond_2038(enum gate_kind kind, unsigned flags)
{
    struct gate *gate = gate_create(kind, flags);
    const struct timespec distant = {.tv_sec = INT32_MAX};
    struct visitor wall = {.gate = gate};
    start_by_wall_clock(&wall, &distant);

    const struct timespec soon = from_now(RCV_CLOCK_MONOTONIC, 5 * MILLISECOND);
    CHECK_EQ(gate_pass(gate, &(rcv_opts_t){.deadline = &soon}), ETIMEDOUT);
    gate_open(gate);
    CHECK_EQ(visitor_finish(&wall), 0);
    gate_destroy(gate);
}

SCENARIO(wall_clock, a_deadline_that_the_kernel_cannot_express_is_slept_on, BOTH_MODES)
{
    wall_clock_narrow(true);
    for_each_gate(flags, wait_beyond_2038);
    wall_clock_narrow(false);
}
