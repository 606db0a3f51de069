/* Posts beside servers, timed calls and held locks: each finds a thread to run it, in order, and no
 * thread waits for one that waits for it. */
#include "scenarios/fixtures/basics.h"
#include "scenarios/fixtures/server.h"

enum { FLOOD = RCV_POST_MAX_COUNT + 100, NEW_THREADS = 64, POSTERS = 4, ROUNDS = 5000 };

static struct scene {
    rcv_t target, source, outer;
    atomic_int posted, runs;
    atomic_bool arrived, go_on, stop;
} scene;

static void open_scene(unsigned flags)
{
    scene = (struct scene){0};
    CHECK_EQ(rcv_init(&scene.target, flags), 0);
    CHECK_EQ(rcv_init(&scene.source, flags), 0);
    CHECK_EQ(rcv_init(&scene.outer, flags), 0);
}

static void close_scene(void)
{
    CHECK_EQ(scene.runs, scene.posted);
    CHECK_EQ(rcv_destroy(&scene.target), 0);
    CHECK_EQ(rcv_destroy(&scene.source), 0);
    CHECK_EQ(rcv_destroy(&scene.outer), 0);
}

static void count_run(void *unused)
{
    (void)unused;
    scene.runs++;
}

static void post_one(void *unused)
{
    (void)unused;
    scene.posted++;
    CHECK_EQ(rcv_post(&scene.target, NULL, NULL, count_run, NULL, 0), 0);
}

static void flood(void *unused)
{
    for (int i = 0; i < FLOOD; i++)
        post_one(unused);
}

static void stand_by(void)
{
    scene.arrived = true;
    AWAIT(scene.go_on);
}

static void post_to_source(void *action)
{
    CHECK_EQ(rcv_post(&scene.source, NULL, NULL, *(rcv_action_fn *)action, NULL, 0), 0);
}

/* The target's server runs `action` on the source. */
static void send_server(struct server *server, rcv_action_fn action)
{
    server_start(server, &scene.target);
    CHECK_EQ(rcv_post(&scene.target, NULL, NULL, post_to_source, &action, sizeof action), 0);
    AWAIT(scene.arrived);
}

static void flood_and_stand_by(void *unused)
{
    flood(unused);
    stand_by();
}

SCENARIO(backlogs, a_server_floods_its_own_object_while_that_is_locked, BOTH_MODES)
{
    struct server server;
    open_scene(flags);
    send_server(&server, flood_and_stand_by);
    CHECK_EQ(rcv_lock(&scene.target), 0);
    const size_t before = rcv_population(&scene.target);
    scene.go_on = true;
    AWAIT(rcv_population(&scene.target) > before);
    CHECK_EQ(rcv_unlock(&scene.target), 0);
    AWAIT(scene.runs == FLOOD);
    server_stop(&server);
    close_scene();
}

static void flood_back(void *unused)
{
    for (int i = 0; i < FLOOD; i++) {
        scene.posted++;
        CHECK_EQ(rcv_post(&scene.source, NULL, NULL, count_run, NULL, 0), 0);
    }
    (void)unused;
    scene.go_on = true;
}

SCENARIO(backlogs, two_servers_that_flood_each_other_need_no_third_thread, BOTH_MODES)
{
    struct server servers[2];
    open_scene(flags);
    server_start(&servers[0], &scene.source);
    server_start(&servers[1], &scene.target);
    CHECK_EQ(rcv_lock(&scene.target), 0);
    CHECK_EQ(rcv_post(&scene.target, NULL, NULL, flood_back, NULL, 0), 0);
    CHECK_EQ(rcv_post(&scene.source, NULL, NULL, flood_and_stand_by, NULL, 0), 0);
    AWAIT(scene.arrived);
    CHECK_EQ(rcv_unlock(&scene.target), 0);
    AWAIT(scene.runs == 2 * FLOOD);
    server_stop(&servers[0]);
    server_stop(&servers[1]);
    close_scene();
}

static void link_on(void *unused)
{
    (void)unused;
    scene.arrived = true;
    if (!scene.stop)
        CHECK_EQ(rcv_post(&scene.source, NULL, NULL, link_on, NULL, 0), 0);
}

SCENARIO(backlogs, a_server_comes_back_from_an_endless_chain_elsewhere, BOTH_MODES)
{
    struct server server;
    open_scene(flags);
    send_server(&server, link_on);
    post_one(NULL);
    CHECK_EQ(rcv_lock(&scene.target), 0);
    CHECK_EQ(scene.runs, 1);
    CHECK_EQ(rcv_unlock(&scene.target), 0);
    scene.stop = true;
    server_stop(&server);
    close_scene();
}

static void need_outer(void *unused)
{
    (void)unused;
    scene.arrived = true;
    CHECK_EQ(rcv_lock(&scene.outer), 0);
    CHECK_EQ(rcv_unlock(&scene.outer), 0);
}

static void *hold_target(void *opts)
{
    CHECK_EQ(rcv_submit_opts(&scene.target, NULL, NULL, need_outer, NULL, opts), 0);
    return NULL;
}

/* The target's holder waits for a lock that the poster has. */
static void post_under_a_lock(rcv_action_fn action, rcv_opts_t holders, unsigned flags)
{
    open_scene(flags);
    CHECK_EQ(rcv_lock(&scene.outer), 0);
    const pthread_t holder = spawn(hold_target, &holders);
    AWAIT(scene.arrived);
    CHECK_EQ(rcv_submit(&scene.source, NULL, NULL, action, NULL), 0);
    CHECK_EQ(scene.runs, 0);
    CHECK_EQ(rcv_unlock(&scene.outer), 0);
    join(holder);
    close_scene();
}

SCENARIO(backlogs, a_thread_that_holds_a_lock_does_not_wait_to_take_over, BOTH_MODES)
{
    post_under_a_lock(post_one, patient, flags);
}

SCENARIO(backlogs, a_thread_that_holds_a_lock_is_not_held_back_for_its_action, BOTH_MODES)
{
    post_under_a_lock(flood, (rcv_opts_t){0}, flags);
    post_under_a_lock(flood, patient, flags);
}

static void *post_from_outside(void *unused)
{
    post_one(unused);
    return NULL;
}

SCENARIO(backlogs, a_timed_holder_that_waits_for_the_poster_runs_the_post, BOTH_MODES)
{
    open_scene(flags);
    CHECK_EQ(rcv_trylock(&scene.target), 0);
    join(spawn(post_from_outside, NULL));
    CHECK_EQ(rcv_unlock(&scene.target), 0);
    close_scene();
}

static void post_and_stand_by(void *unused)
{
    post_one(unused);
    stand_by();
}

static void *note_target(void *unused)
{
    CHECK_EQ(rcv_submit(&scene.source, NULL, NULL, post_and_stand_by, NULL), 0);
    return unused;
}

static void *submit_timed(void *unused)
{
    CHECK_EQ(rcv_submit_opts(&scene.target, NULL, NULL, nothing, NULL, &patient), 0);
    return unused;
}

/* Enough threads that one shares whatever a backlog keeps by a hash of the poster's id. */
SCENARIO(backlogs, no_timed_call_takes_another_threads_posts_for_its_own, BOTH_MODES)
{
    open_scene(flags);
    const pthread_t poster = spawn(note_target, NULL);
    AWAIT(scene.arrived);
    for (int i = 0; i < NEW_THREADS; i++)
        join(spawn(submit_timed, NULL));
    CHECK_EQ(scene.runs, 0);
    scene.go_on = true;
    join(poster);
    close_scene();
}

static void *overrun_with_limits(void *token)
{
    const struct timespec soon = from_now(RCV_CLOCK_MONOTONIC, MILLISECOND);
    const rcv_opts_t timed = {.deadline = &soon}, stoppable = {.cancel = token};
    CHECK_EQ(rcv_submit_opts(&scene.source, NULL, NULL, flood, NULL, &timed), 0);
    CHECK(has_passed(RCV_CLOCK_MONOTONIC, &soon));
    scene.arrived = true;
    CHECK_EQ(rcv_submit_opts(&scene.source, NULL, NULL, post_one, NULL, &stoppable), 0);
    CHECK(rcv_cancel_fired(token));
    return NULL;
}

SCENARIO(backlogs, a_call_that_overruns_is_held_back_until_its_limit, BOTH_MODES)
{
    rcv_cancel_t token = RCV_CANCEL_INIT;
    open_scene(flags);
    CHECK_EQ(rcv_lock(&scene.target), 0);
    const pthread_t thread = spawn(overrun_with_limits, &token);
    AWAIT(scene.arrived && rcv_population(&scene.target) > FLOOD + 1);
    rcv_cancel_fire(&token);
    join(thread);
    CHECK_EQ(rcv_unlock(&scene.target), 0);
    close_scene();
}

static void expect_odd(void *an_int)
{
    CHECK_EQ(*(int *)an_int % 2, 1);
    increment(an_int);
}

static void *post_then_submit(void *unused)
{
    int steps = 0;
    for (int i = 0; i < ROUNDS; i++) {
        CHECK_EQ(post_call(&scene.target, NULL, NULL, increment, &steps, NULL), 0);
        CHECK_EQ(rcv_submit(&scene.target, NULL, NULL, expect_odd, &steps), 0);
    }
    return unused;
}

/* The backlog keeps opening and closing. */
static void keep_order(void)
{
    pthread_t threads[POSTERS];
    for (size_t i = 0; i < POSTERS; i++)
        threads[i] = spawn(post_then_submit, NULL);
    for (size_t i = 0; i < POSTERS; i++)
        join(threads[i]);
}

SCENARIO(backlogs, a_post_precedes_its_threads_submit_under_a_server, BOTH_MODES)
{
    struct server server;
    open_scene(flags);
    server_start(&server, &scene.target);
    keep_order();
    server_stop(&server);
    close_scene();
}

static void *forward_until_stopped(void *unused)
{
    while (!scene.stop)
        CHECK_EQ(rcv_submit(&scene.source, NULL, NULL, post_one, NULL), 0);
    return unused;
}

SCENARIO(backlogs, a_post_precedes_its_threads_submit_beside_forwarded_posts, BOTH_MODES)
{
    open_scene(flags);
    const pthread_t forwarder = spawn(forward_until_stopped, NULL);
    keep_order();
    scene.stop = true;
    join(forwarder);
    close_scene();
}
