/* rcv_deadline_in. Programs with another size of time_t are in faults/time_bits.c. */
#include "scenarios/fixtures/basics.h"

static const uint64_t second = 1000000000;

static bool is_in_order(struct timespec early, struct timespec late)
{
    return early.tv_sec != late.tv_sec ? early.tv_sec < late.tv_sec : early.tv_nsec <= late.tv_nsec;
}

static struct timespec less(struct timespec time, uint64_t span)
{
    time.tv_sec -= (time_t)(span / second);
    time.tv_nsec -= (long)(span % second);
    if (time.tv_nsec < 0) {
        time.tv_nsec += (long)second;
        time.tv_sec--;
    }
    return time;
}

static void expect_exact(uint64_t span)
{
    const struct timespec before = from_now(RCV_CLOCK_MONOTONIC, 0);
    const struct timespec deadline = rcv_deadline_in(span);
    CHECK(deadline.tv_nsec >= 0 && deadline.tv_nsec < (long)second);
    CHECK(is_in_order(before, less(deadline, span)));
    CHECK(is_in_order(less(deadline, span), from_now(RCV_CLOCK_MONOTONIC, 0)));
}

SCENARIO(deadline_in, adds_to_the_default_clock, ONCE)
{
    const uint64_t spans[] = {
        0, 1, second - 1, second, 2 * second - 1, UINT32_MAX + 1ULL, 1000000 * second};
    for (size_t i = 0; i < COUNT_OF(spans); i++)
        expect_exact(spans[i]);
}

SCENARIO(deadline_in, saturates_only_if_time_t_is_too_small, ONCE)
{
    const uint64_t spans[] = {(INT32_MAX + 1ULL) * second, (UINT32_MAX + 1ULL) * second, INT64_MAX,
                              UINT64_MAX};
    for (size_t i = 0; i < COUNT_OF(spans); i++) {
        if (sizeof(time_t) > sizeof(int32_t)) {
            expect_exact(spans[i]);
        } else {
            CHECK_EQ(rcv_deadline_in(spans[i]).tv_sec, INT32_MAX);
            CHECK_EQ(rcv_deadline_in(spans[i]).tv_nsec, second - 1);
        }
    }
}

SCENARIO(deadline_in, gives_a_deadline_that_calls_take, BOTH_MODES)
{
    rcv_t r;
    int ready = 0;
    const struct timespec soon = rcv_deadline_in(MILLISECOND), last = rcv_deadline_in(UINT64_MAX);
    struct submitter waiter = {&r, is_positive, &ready, nothing,
                               .opts = &(rcv_opts_t){.deadline = &last}};
    CHECK_EQ(rcv_init(&r, flags), 0);
    submitter_start(&waiter);
    CHECK_EQ(rcv_submit_opts(&r, never, NULL, forbidden, NULL, &(rcv_opts_t){.deadline = &soon}),
             ETIMEDOUT);
    CHECK(has_passed(RCV_CLOCK_MONOTONIC, &soon));
    CHECK_EQ(rcv_submit(&r, NULL, NULL, increment, &ready), 0);
    CHECK_EQ(submitter_finish(&waiter), 0);
    CHECK_EQ(rcv_destroy(&r), 0);
}
