/* Deadlines, and that an error means that the action has not run and never will. */
#include "scenarios/fixtures/basics.h"

static void expect_timeout(int result, const rcv_opts_t *opts, struct timespec *deadline)
{
    CHECK_EQ(result, ETIMEDOUT);
    CHECK(has_passed(opts->clock, deadline));
    *deadline = from_now(opts->clock, MILLISECOND);
}

SCENARIO(deadlines, end_a_wait_on_either_clock_and_not_early, EVERY_FLAG)
{
    rcv_t r;
    dce_cond_t cv = DCE_COND_INIT;
    pthread_mutex_t m = PTHREAD_MUTEX_INITIALIZER;
    int ready = 0;
    CHECK_EQ(rcv_init(&r, flags), 0);
    for (rcv_clock_t clock = RCV_CLOCK_MONOTONIC; clock <= RCV_CLOCK_REALTIME; clock++) {
        struct timespec at = from_now(clock, MILLISECOND);
        const rcv_opts_t opts = {.deadline = &at, .clock = clock};
        expect_timeout(rcv_submit_opts(&r, is_positive, &ready, forbidden, NULL, &opts), &opts,
                       &at);
        CHECK_EQ(rcv_lock(&r), 0);
        expect_timeout(rcv_wait_opts(&r, is_positive, &ready, &opts), &opts, &at);
        expect_timeout(rcv_wait_opts(&r, NULL, NULL, &opts), &opts, &at);
        expect_timeout(rcv_wait_action_opts(&r, is_positive, &ready, forbidden, NULL, &opts), &opts,
                       &at);
        CHECK_EQ(rcv_unlock(&r), EPERM);

        CHECK_EQ(pthread_mutex_lock(&m), 0);
        expect_timeout(dce_wait_opts(&cv, &m, is_positive, &ready, &opts), &opts, &at);
        expect_timeout(dce_wait_opts(&cv, &m, NULL, NULL, &opts), &opts, &at);
        CHECK_EQ(pthread_mutex_trylock(&m), EBUSY);
        CHECK_EQ(pthread_mutex_unlock(&m), 0);
    }

    CHECK_EQ(rcv_submit(&r, NULL, NULL, increment, &ready), 0);
    CHECK_EQ(rcv_broadcast(&r), 0);
    CHECK_EQ(rcv_destroy(&r), 0);
    CHECK_EQ(dce_cond_destroy(&cv), 0);
}

SCENARIO(deadlines, do_not_fail_a_call_that_need_not_wait, BOTH_MODES)
{
    rcv_t r;
    int runs = 0;
    CHECK_EQ(rcv_init(&r, flags), 0);
    CHECK_EQ(rcv_submit_opts(&r, always, NULL, increment, &runs, &overdue), 0);
    CHECK_EQ(rcv_lock(&r), 0);
    CHECK_EQ(rcv_wait_opts(&r, always, NULL, &overdue), 0);
    CHECK_EQ(rcv_wait_action_opts(&r, always, NULL, increment, &runs, &overdue), 0);
    CHECK_EQ(runs, 2);
    CHECK_EQ(rcv_destroy(&r), 0);
}

/* The post runs as the wait releases the lock, and nobody signals. */
SCENARIO(deadlines, rcv_wait_succeeds_if_the_predicate_holds_by_then, BOTH_MANUAL)
{
    rcv_t r;
    int ready = 0;
    CHECK_EQ(rcv_init(&r, flags), 0);
    CHECK_EQ(rcv_lock(&r), 0);
    CHECK_EQ(post_call(&r, NULL, NULL, increment, &ready, NULL), 0);
    CHECK_EQ(rcv_wait_opts(&r, is_positive, &ready, &overdue), 0);
    CHECK_EQ(rcv_unlock(&r), 0);
    CHECK_EQ(rcv_destroy(&r), 0);
}

static bool holds_from_the_second_look(void *looks)
{
    return ++*(int *)looks > 1;
}

SCENARIO(deadlines, dce_wait_succeeds_if_the_predicate_holds_by_then, ONCE)
{
    dce_cond_t cv = DCE_COND_INIT;
    pthread_mutex_t m = PTHREAD_MUTEX_INITIALIZER;
    int looks = 0;
    CHECK_EQ(pthread_mutex_lock(&m), 0);
    CHECK_EQ(dce_wait_opts(&cv, &m, always, NULL, &overdue), 0);
    CHECK_EQ(dce_wait_opts(&cv, &m, holds_from_the_second_look, &looks, &overdue), 0);
    CHECK_EQ(pthread_mutex_unlock(&m), 0);
    CHECK_EQ(dce_cond_destroy(&cv), 0);
}

/* The post's automatic signal chooses the waiter, whose deadline is long gone. */
SCENARIO(deadlines, lose_to_a_signaler_that_has_chosen_the_waiter, BOTH_MODES)
{
    rcv_t r;
    int ready = 0, runs = 0;
    CHECK_EQ(rcv_init(&r, flags), 0);
    CHECK_EQ(rcv_lock(&r), 0);
    CHECK_EQ(post_call(&r, NULL, NULL, increment, &ready, NULL), 0);
    CHECK_EQ(rcv_wait_action_opts(&r, is_positive, &ready, increment, &runs, &overdue), 0);
    CHECK_EQ(runs, 1);
    CHECK_EQ(rcv_destroy(&r), 0);
}

static void *submit_briefly(void *r)
{
    struct timespec at = from_now(RCV_CLOCK_MONOTONIC, MILLISECOND);
    const rcv_opts_t opts = {.deadline = &at};
    expect_timeout(rcv_submit_opts(r, NULL, NULL, forbidden, NULL, &opts), &opts, &at);
    return NULL;
}

SCENARIO(deadlines, end_the_wait_for_the_lock, BOTH_MODES)
{
    rcv_t r;
    int runs = 0;
    CHECK_EQ(rcv_init(&r, flags), 0);
    CHECK_EQ(rcv_lock(&r), 0);
    struct submitter other = {.r = &r, .action = increment, .action_arg = &runs, .opts = &patient};
    submitter_start(&other);
    join(spawn(submit_briefly, &r));
    CHECK_EQ(rcv_population(&r), 1);
    CHECK_EQ(rcv_unlock(&r), 0);
    CHECK_EQ(submitter_finish(&other), 0);
    CHECK_EQ(runs, 1);
    CHECK_EQ(rcv_destroy(&r), 0);
}

SCENARIO(deadlines, may_be_the_last_time_there_is, BOTH_MODES)
{
    const struct timespec last = {.tv_sec = sizeof(time_t) > 4 ? INT64_MAX : INT32_MAX,
                                  .tv_nsec = 999999999};
    rcv_t r;
    CHECK_EQ(rcv_init(&r, flags), 0);
    for (rcv_clock_t clock = RCV_CLOCK_MONOTONIC; clock <= RCV_CLOCK_REALTIME; clock++) {
        int ready = 0;
        const rcv_opts_t opts = {.deadline = &last, .clock = clock};
        struct submitter waiter = {
            .r = &r, .pred = is_positive, .pred_arg = &ready, .action = nothing, .opts = &opts};
        const rcv_stats_t before = stats_now();
        submitter_start(&waiter);
        AWAIT(SINCE(before, sleeps) > 0);
        CHECK_EQ(rcv_submit(&r, NULL, NULL, increment, &ready), 0);
        CHECK_EQ(submitter_finish(&waiter), 0);
    }
    CHECK_EQ(rcv_destroy(&r), 0);
}
