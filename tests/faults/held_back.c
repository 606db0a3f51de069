/* A flood into a locked object is held back at the bound, however it gets there, and only by posts
 * that are pending. */

#include "faults/stage.h"

enum { FLOOD = RCV_POST_MAX_COUNT + 100 };

static struct player flooder;
static rcv_action_fn send_one;
static atomic_int sent;

static void *hold_b_against_the_flood(void *unused)
{
    CHECK_EQ(rcv_lock(&stage.b), 0);
    stage.arrived = true;
    AWAIT(stage.go_on && (flooder.seam.endless_sleeps || flooder.done));
    CHECK_EQ(sent, RCV_POST_MAX_COUNT + 1);
    CHECK_EQ(rcv_unlock(&stage.b), 0);
    return unused;
}

static void flood(void *unused)
{
    stage.go_on = true;
    for (sent = 1; sent <= FLOOD; sent++)
        send_one(unused);
}

/* On the calling thread, whose history is what a fork can spoil. */
static void expect_held_back(rcv_action_fn send)
{
    send_one = send;
    const pthread_t holder = spawn(hold_b_against_the_flood, NULL);
    AWAIT(stage.arrived);
    player_run(&flooder, HASTY, flood);
    join(holder);
}

static void post_to_b(void *unused)
{
    (void)unused;
    post(&stage.b, count_run);
}

SCENARIO(held_back, is_a_poster_that_holds_another_lock, BOTH_MODES)
{
    open_stage(flags);
    CHECK_EQ(rcv_lock(&stage.a), 0);
    expect_held_back(post_to_b);
    CHECK_EQ(rcv_unlock(&stage.a), 0);
    close_stage(FLOOD);
}

#if HAS_FORK
#include <sys/wait.h>
#include <unistd.h>

static void post_through_a(void *unused)
{
    (void)unused;
    post(&stage.a, post_to_b);
}

SCENARIO(held_back, is_the_thread_that_forked_under_a_lock, BOTH_MODES)
{
    open_stage(flags);
    CHECK_EQ(rcv_lock(&stage.d), 0);
    const pid_t child = fork();
    CHECK_THAT(child, >=, 0);
    if (child == 0) {
        watchdog_start("the child");
        CHECK_EQ(rcv_init(&stage.d, flags), 0);
        expect_held_back(post_through_a);
        close_stage(FLOOD);
        _exit(0);
    }
    CHECK_EQ(rcv_unlock(&stage.d), 0);
    int status = -1;
    CHECK_EQ(waitpid(child, &status, 0), child);
    CHECK_EQ(status, 0);
    close_stage(0);
}
#else
LEFT_OUT(held_back, is_the_thread_that_forked_under_a_lock, FORK)
#endif

static void post_to_b_among_others(void *unused)
{
    post(&stage.c, count_run);
    post_to_b(unused);
    post(&stage.d, count_run);
}

static void post_to_three_through_a(void *unused)
{
    (void)unused;
    post(&stage.a, post_to_b_among_others);
}

static bool never(void *unused)
{
    (void)unused;
    return false;
}

/* Each post takes the other two past their bounds as well, and those never make the thread wait. */
SCENARIO(held_back, by_each_object_that_an_action_took_past_the_bound, BOTH_MODES)
{
    static const char ballast[RCV_POST_MAX_BYTES];
    open_stage(flags);
    CHECK_EQ(rcv_post(&stage.c, never, NULL, count_run, ballast, sizeof ballast), 0);
    CHECK_EQ(rcv_post(&stage.d, never, NULL, count_run, ballast, sizeof ballast), 0);
    expect_held_back(post_to_three_through_a);
    CHECK_EQ(rcv_discard_posts(&stage.c) + rcv_discard_posts(&stage.d), 2);
    close_stage(3 * FLOOD);
}

static void post_and_withdraw(void *unused)
{
    (void)unused;
    for (int i = 0; i < 2 * FLOOD; i++) {
        rcv_future_t *future = NULL;
        const rcv_opts_t opts = {.future = &future};
        CHECK_EQ(rcv_post_opts(&stage.b, i < FLOOD ? NULL : never, NULL, count_run, NULL, 0, &opts),
                 0);
        CHECK_EQ(rcv_future_withdraw(future), 0);
        rcv_future_release(future);
    }
}

SCENARIO(held_back, by_no_post_that_was_withdrawn, BOTH_MODES)
{
    open_stage(flags);
    CHECK_EQ(rcv_lock(&stage.b), 0);
    CHECK_EQ(play(HASTY, post_and_withdraw), 0);
    post_to_b(NULL); /* so that the backlog is never empty */
    CHECK_EQ(play(HASTY, post_and_withdraw), 0);
    CHECK_EQ(rcv_unlock(&stage.b), 0);
    close_stage(1);
}

static void report_to_a(void *unused)
{
    (void)unused;
    submit(&stage.a, count_run);
}

static void overrun_b(void *unused)
{
    (void)unused;
    for (int i = 0; i < RCV_POST_MAX_COUNT + 10; i++)
        post(&stage.b, count_run);
    post(&stage.b, report_to_a);
}

static bool all_have_run(void *unused)
{
    (void)unused;
    return stage.runs > RCV_POST_MAX_COUNT + 10;
}

SCENARIO(held_back, in_a_wait_for_the_posts_that_went_past_the_bound, BOTH_MODES)
{
    open_stage(flags);
    CHECK_EQ(rcv_lock(&stage.a), 0);
    post(&stage.a, overrun_b);
    CHECK_EQ(rcv_wait(&stage.a, all_have_run, NULL), 0);
    CHECK_EQ(rcv_unlock(&stage.a), 0);
    close_stage(RCV_POST_MAX_COUNT + 11);
}
