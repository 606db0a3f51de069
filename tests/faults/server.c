/* A server that follows its notes to other objects, that is stopped, or that has a future to
 * finish. It serves `a`. */
#include "faults/stage.h"

enum { BACKLOG = 1000, SOON = 16 };

static struct player server;
static rcv_cancel_t stop;

static void serve(void *unused)
{
    (void)unused;
    CHECK_EQ(rcv_serve(&stage.a, &(rcv_opts_t){.cancel = &stop}), ECANCELED);
}

static void start_server(enum pace pace)
{
    CHECK_EQ(rcv_cancel_init(&stop, NULL), 0);
    player_start(&server, pace, serve);
    AWAIT(server.seam.endless_sleeps);
}

static long long stop_server(int runs)
{
    AWAIT(stage.runs == runs);
    rcv_cancel_fire(&stop);
    const long long slept = player_finish(&server);
    CHECK_EQ(rcv_cancel_destroy(&stop), 0);
    close_stage(runs);
    return slept;
}

static void forward_to_b(void *action)
{
    post(&stage.b, *(const rcv_action_fn *)action);
}

static void send_server_to_b(rcv_action_fn action)
{
    CHECK_EQ(rcv_post(&stage.a, NULL, NULL, forward_to_b, &action, sizeof action), 0);
}

static void count_on_server(void *unused)
{
    CHECK(is_playing(&server));
    count_run(unused);
}

static void count_elsewhere(void *unused)
{
    CHECK(!is_playing(&server));
    count_run(unused);
}

static rcv_future_t *post_with_future(rcv_action_fn action)
{
    rcv_future_t *future = NULL;
    const rcv_opts_t opts = {.future = &future};
    CHECK_EQ(rcv_post_opts(&stage.a, NULL, NULL, action, NULL, 0, &opts), 0);
    return future;
}

/* In each way that a thread can need a post. */
static void need_posts(rcv_action_fn action)
{
    const int before = stage.runs;
    post(&stage.a, action);
    CHECK_EQ(rcv_lock(&stage.a), 0);
    CHECK_EQ(stage.runs, before + 1);
    CHECK_EQ(rcv_unlock(&stage.a), 0);

    post(&stage.a, action);
    submit(&stage.a, count_run);
    CHECK_EQ(stage.runs, before + 3);

    rcv_future_t *future = post_with_future(action);
    CHECK_EQ(rcv_future_wait(future, NULL), 0);
    CHECK_EQ(stage.runs, before + 4);
    rcv_future_release(future);
}

static void need_own_posts(void *unused)
{
    (void)unused;
    need_posts(count_on_server);
}

SCENARIO(server, runs_the_posts_that_it_needs_while_it_is_elsewhere, BOTH_MODES)
{
    open_stage(flags);
    start_server(PATIENT);
    send_server_to_b(need_own_posts);
    stop_server(4);
}

/* Only a wait that may need a rescue has a deadline. */
static void send_server_away(void)
{
    start_server(PATIENT);
    send_server_to_b(pass_gate);
    AWAIT(server.seam.timer_sleeps);
}

static void need_posts_meanwhile(void)
{
    send_server_away();
    need_posts(count_elsewhere);
    gate_open(stage.gate);
    stop_server(5);
}

SCENARIO(server, that_is_away_is_not_waited_for, BOTH_MODES)
{
    with_each_gate(flags, need_posts_meanwhile);
}

static void post_meanwhile(void)
{
    send_server_away();
    post(&stage.a, count_on_server);
    CHECK_EQ(stage.runs, 0);
    gate_open(stage.gate);
    stop_server(2);
}

SCENARIO(server, that_is_away_keeps_the_posts_that_nobody_needs, BOTH_MODES)
{
    with_each_gate(flags, post_meanwhile);
}

SCENARIO(server, that_waits_to_take_over_is_away, BOTH_MODES)
{
    open_stage(flags);
    start_server(PATIENT);
    CHECK_EQ(rcv_trylock(&stage.b), 0);
    send_server_to_b(count_run);
    AWAIT(server.seam.timer_sleeps);
    need_posts(count_elsewhere);
    CHECK_EQ(rcv_unlock(&stage.b), 0);
    stop_server(5);
}

SCENARIO(server, that_is_busy_elsewhere_is_still_waited_for, BOTH_MODES)
{
    open_stage(flags);
    start_server(PATIENT);
    send_server_to_b(stand_by);
    AWAIT(stage.arrived);
    rcv_future_t *future = post_with_future(count_on_server);
    const struct timespec soon = from_now(RCV_CLOCK_MONOTONIC, MILLISECOND);
    CHECK_EQ(rcv_future_wait(future, &(rcv_opts_t){.deadline = &soon}), ETIMEDOUT);
    stage.go_on = true;
    CHECK_EQ(rcv_future_wait(future, NULL), 0);
    rcv_future_release(future);
    stop_server(1);
}

static void stand_by_and_pass(void *unused)
{
    stand_by(unused);
    pass_gate(unused);
}

static void supply_early(void)
{
    start_server(HASTY);
    send_server_to_b(stand_by_and_pass);
    AWAIT(stage.arrived);
    post(&stage.a, open_gate);
    stage.go_on = true;
    CHECK_EQ(stop_server(1), 100);
}

static void supply_late(void)
{
    start_server(HASTY);
    send_server_to_b(stand_by_and_pass);
    AWAIT(stage.arrived);
    const long before = server.seam.endless_sleeps;
    stage.go_on = true;
    AWAIT(server.seam.endless_sleeps > before);
    post(&stage.a, open_gate);
    CHECK_EQ(stop_server(1), 100);
}

SCENARIO(server, is_rescued_by_a_post_to_its_own_object, BOTH_MODES)
{
    with_each_gate(flags, supply_early);
    with_each_gate(flags, supply_late);
}

static void stop_with_a_backlog(void *unused)
{
    (void)unused;
    post(&stage.a, stand_by);
    for (int i = 0; i < BACKLOG; i++)
        post(&stage.a, count_elsewhere);
    rcv_cancel_fire(&stop);
}

static void post_one_more(void *unused)
{
    (void)unused;
    post(&stage.a, count_elsewhere);
}

/* Otherwise a steady stream of posts would keep it for good. */
SCENARIO(server, that_is_stopped_leaves_the_rest_to_the_next_poster, BOTH_MODES)
{
    struct player poster;
    open_stage(flags);
    start_server(PATIENT);
    post(&stage.a, stop_with_a_backlog);
    AWAIT(stage.arrived);
    player_start(&poster, PATIENT, post_one_more);
    AWAIT(poster.seam.timer_sleeps || poster.done);
    stage.go_on = true;
    player_finish(&poster);
    stop_server(BACKLOG + 1);
}

static rcv_future_t *request;

/* To the library each of these takes 5 ms. */
static void work_slowly(void *unused)
{
    (void)unused;
    *seam->clock += 5 * MILLISECOND;
    if (++stage.runs > SOON)
        CHECK_EQ(rcv_future_poll(request), 0);
}

static void queue_request_before_work(void *unused)
{
    (void)unused;
    CHECK_EQ(rcv_lock(&stage.a), 0);
    request = post_with_future(count_run);
    for (int i = 0; i < BACKLOG; i++)
        post(&stage.a, work_slowly);
    CHECK_EQ(rcv_unlock(&stage.a), 0);
}

SCENARIO(server, like_any_holder_finishes_a_future_before_the_backlog, BOTH_MODES)
{
    open_stage(flags);
    play(PATIENT, queue_request_before_work);
    CHECK_EQ(stage.runs, 1 + BACKLOG);
    rcv_future_release(request);

    start_server(PATIENT);
    stage.runs = 0;
    queue_request_before_work(NULL);
    stop_server(1 + BACKLOG);
    rcv_future_release(request);
}

static void tick(void *unused)
{
    (void)unused;
    if (!stage.go_on)
        post(&stage.a, tick);
}

static void call_home(void *unused)
{
    submit(&stage.a, count_run);
    stage.arrived = true;
    (void)unused;
}

static void tick_and_go_to_b(void *unused)
{
    tick(unused);
    post(&stage.b, call_home);
}

SCENARIO(server, that_calls_its_own_object_from_another_is_not_kept_by_its_chain, BOTH_MODES)
{
    open_stage(flags);
    start_server(PATIENT);
    post(&stage.a, tick_and_go_to_b);
    AWAIT(stage.arrived);
    stage.go_on = true;
    stop_server(1);
}

static void post_then_lock(void *unused)
{
    (void)unused;
    request = post_with_future(count_run);
    CHECK_EQ(rcv_lock(&stage.a), 0);
    CHECK_EQ(rcv_future_poll(request), 0);
    CHECK_EQ(rcv_unlock(&stage.a), 0);
    rcv_future_release(request);
}

SCENARIO(server, like_any_holder_a_locker_finishes_a_future_before_its_own_hold, BOTH_MODES)
{
    open_stage(flags);
    submit(&stage.b, post_then_lock);
    close_stage(1);
}
