/* rcv_serve: its start, its sleep, its waking and its leaving. */
#include "explore/models/office.h"

static rcv_t *const first = &desks[0].r;

/* The server sleeps when the posts come, so it must be woken, and nobody else may run them. */
MODEL(server_runs_every_post, BOTH_MODES, SMALL)
{
    open_office(flags);
    spawn(serve_desk, &desks[0]);
    settle();
    REQUIRE("wrong result", rcv_destroy(first) == EBUSY);
    post_letter((struct letter){.number = 1, .recorded = pick(2)});
    const unsigned way = pick(3);
    if (way == 2)
        MUST(rcv_lock(first));
    post_letter((struct letter){.number = 2});
    if (way == 2)
        MUST(rcv_unlock(first));
    if (way == 1) {
        MUST(rcv_lock(first));
        REQUIRE("post order", desks[0].read == 2);
        MUST(rcv_unlock(first));
    }
    settle();
    REQUIRE("post runner", tally.read == 2 && !(tally.readers & own_bit()));
    stop_servers();
    close_office(0);
}

static void serve_for_a_time(void *unused)
{
    (void)unused;
    const int err = rcv_serve(first, &(rcv_opts_t){.deadline = &any_time});
    REQUIRE("wrong result", err == ETIMEDOUT && deadline_has_passed());
}

/* Whenever it comes and goes, no post is left without a thread to run it. */
MODEL(server_comes_and_goes, ONCE, SMALL)
{
    open_office(flags);
    spawn(serve_for_a_time, NULL);
    const bool holds = pick(2);
    if (holds)
        MUST(rcv_lock(first));
    post_letter((struct letter){.number = 1});
    post_letter((struct letter){.number = 2});
    if (holds)
        MUST(rcv_unlock(first));
    close_office(0);
}

static void post_past_the_bound(void *unused)
{
    (void)unused;
    for (uint8_t number = 1; number <= 4; number++)
        post_letter((struct letter){.sender = 1, .number = number});
}

MODEL(server_leaves_a_poster_held_back, ONCE, SMALL)
{
    open_office(flags);
    spawn(serve_desk, &desks[0]);
    settle();
    spawn(post_past_the_bound, NULL);
    stop_servers();
    close_office(0);
}

static void expect_own_post(void *unused)
{
    (void)unused;
    REQUIRE("post order", desks[0].latest[2] == 1);
}

static void post_then_submit(void *unused)
{
    post_letter((struct letter){.sender = 2, .number = 1});
    const rcv_opts_t opts = {.deadline = pick(2) ? &any_time : NULL};
    const int err = rcv_submit_opts(first, NULL, NULL, expect_own_post, unused, &opts);
    REQUIRE("wrong result", !err || (err == ETIMEDOUT && opts.deadline));
}

MODEL(server_crowd, BOTH_MODES, LARGE)
{
    open_office(flags);
    spawn(serve_for_a_time, NULL);
    spawn(post_past_the_bound, NULL);
    spawn(post_then_submit, NULL);
    rcv_future_t *future = post_with_future((struct letter){0});
    MUST(rcv_future_wait(future, NULL));
    rcv_future_release(future);
    close_office(0);
}

/* Each server's action goes past the other's bound, so both may be held back at once. */
MODEL(server_pair, ONCE, LARGE)
{
    open_office(flags);
    spawn(serve_desk, &desks[0]);
    spawn(serve_desk, &desks[1]);
    settle();
    for (uint8_t desk = 0; desk < 2; desk++)
        post_letter((struct letter){.desk = desk, .hops = 1, .stride = 1, .ring = 2, .copies = 3});
    settle();
    REQUIRE("deadlock", tally.read == 10);
    stop_servers();
    close_office(0);
}
