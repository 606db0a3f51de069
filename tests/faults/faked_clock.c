/* Deadlines by a clock that libfaketime has moved. The tests run this program under it. */
#include "faults/gate.h"

static void time_out(enum gate_kind kind, unsigned flags)
{
    static const rcv_clock_t clocks[] = {RCV_CLOCK_REALTIME, RCV_CLOCK_MONOTONIC};
    struct gate *gate = gate_create(kind, flags);
    for (size_t i = 0; i < sizeof clocks / sizeof *clocks; i++) {
        const struct timespec soon = from_now(clocks[i], 5 * MILLISECOND);
        CHECK_EQ(gate_pass(gate, &(rcv_opts_t){.deadline = &soon, .clock = clocks[i]}), ETIMEDOUT);
        CHECK(has_passed(clocks[i], &soon));
    }
    gate_destroy(gate);
}

SCENARIO(faked_clock, ends_a_wait_neither_early_nor_never, BOTH_MODES)
{
    for_each_gate(flags, time_out);
}
