/* An action or holder that waits for the outcome of its own posts runs them first. No sleep times
 * out here, so a wait that needed a rescue would hang. */
#include "faults/stage.h"

static rcv_action_fn action_of_a;

static void submit_to_a(void *unused)
{
    (void)unused;
    submit(&stage.a, action_of_a);
}

static void post_to_a(void *unused)
{
    (void)unused;
    post(&stage.a, action_of_a);
}

static void hold_a(void *unused)
{
    CHECK_EQ(rcv_lock(&stage.a), 0);
    action_of_a(unused);
    CHECK_EQ(rcv_unlock(&stage.a), 0);
}

static void play_under_a(void)
{
    play(PATIENT, submit_to_a);
    play(PATIENT, post_to_a);
    play(PATIENT, hold_a);
    close_stage(3);
}

static void get_reply_in(rcv_action_fn action, unsigned flags)
{
    action_of_a = action;
    with_each_gate(flags, play_under_a);
}

static void request(void *unused)
{
    (void)unused;
    post(&stage.c, open_gate);
}

static void request_and_wait(void *unused)
{
    request(unused);
    pass_gate(unused);
}

SCENARIO(own_posts, run_before_a_wait, BOTH_MODES)
{
    get_reply_in(request_and_wait, flags);
}

static void request_by_post(void *unused)
{
    post(&stage.b, request);
    pass_gate(unused);
}

static void request_by_submit(void *unused)
{
    submit(&stage.b, request);
    pass_gate(unused);
}

static void request_by_unlock(void *unused)
{
    CHECK_EQ(rcv_lock(&stage.b), 0);
    post(&stage.b, request);
    CHECK_EQ(rcv_unlock(&stage.b), 0);
    pass_gate(unused);
}

SCENARIO(own_posts, include_what_they_lead_to, BOTH_MODES)
{
    get_reply_in(request_by_post, flags);
    get_reply_in(request_by_submit, flags);
    get_reply_in(request_by_unlock, flags);
}

static void note_c_and_go_on(void *unused)
{
    (void)unused;
    post(&stage.c, count_run);
    post(&stage.a, request_and_wait);
}

static void request_second(void)
{
    action_of_a = note_c_and_go_on;
    play(PATIENT, post_to_a);
    close_stage(2);
}

SCENARIO(own_posts, include_one_to_an_object_that_an_earlier_action_has_noted, BOTH_MODES)
{
    with_each_gate(flags, request_second);
}

static void forward(void *unused)
{
    (void)unused;
    post(&stage.c, count_run);
}

/* So a holder may go on to wait for the outcome in some way that the library cannot see. */
SCENARIO(own_posts, have_run_when_a_holders_call_returns, BOTH_MODES)
{
    open_stage(flags);
    CHECK_EQ(rcv_lock(&stage.a), 0);
    post(&stage.b, forward);
    CHECK_EQ(stage.runs, 1);
    submit(&stage.b, forward);
    CHECK_EQ(stage.runs, 2);
    CHECK_EQ(rcv_lock(&stage.b), 0);
    post(&stage.b, forward);
    CHECK_EQ(rcv_unlock(&stage.b), 0);
    CHECK_EQ(stage.runs, 3);
    CHECK_EQ(rcv_unlock(&stage.a), 0);
    close_stage(3);
}
