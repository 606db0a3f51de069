/* What other threads' posts lead to never runs under a lock of the thread that ran them. */
#include "faults/stage.h"

static void submit_to_a(void *unused)
{
    (void)unused;
    submit(&stage.a, count_run); /* EDEADLK under the lock of `a` */
}

static void forward_to_c(void *unused)
{
    (void)unused;
    post(&stage.c, submit_to_a);
}

static void post_to_b(void *unused)
{
    (void)unused;
    post(&stage.b, forward_to_c);
}

static void let_a_stranger_post(void *unused)
{
    struct player stranger;
    (void)unused;
    player_start(&stranger, HASTY, post_to_b);
    player_finish(&stranger);
}

static void post_own(void *unused)
{
    (void)unused;
    post(&stage.b, let_a_stranger_post);
}

SCENARIO(others_posts, that_come_while_a_holder_follows_its_note_wait_for_its_unlock, BOTH_MODES)
{
    open_stage(flags);
    CHECK_EQ(rcv_lock(&stage.a), 0);
    submit(&stage.d, post_own);
    CHECK_EQ(stage.runs, 0);
    CHECK_EQ(rcv_unlock(&stage.a), 0);
    close_stage(1);
}

static bool has_run(void *unused)
{
    (void)unused;
    return stage.runs > 0;
}

static void post_two(void *unused)
{
    (void)unused;
    post(&stage.b, submit_to_a);
    post(&stage.c, submit_to_a);
}

static void post_to_a(void *unused)
{
    (void)unused;
    post(&stage.a, post_two);
}

/* The first note ends the wait, and the second is left over. */
SCENARIO(others_posts, that_a_wait_has_left_over_wait_for_the_next_unlock, BOTH_MODES)
{
    struct player stranger;
    open_stage(flags);
    CHECK_EQ(rcv_lock(&stage.a), 0);
    player_start(&stranger, PATIENT, post_to_a);
    player_finish(&stranger);
    CHECK_EQ(rcv_wait(&stage.a, has_run, NULL), 0);
    submit(&stage.d, count_run);
    CHECK_EQ(stage.runs, 2);
    CHECK_EQ(rcv_unlock(&stage.a), 0);
    close_stage(3);
}

static bool is_open; /* under the lock of `a` */

static bool may_go(void *unused)
{
    (void)unused;
    return is_open;
}

static void stand_by_then_lock_c(void *unused)
{
    stand_by(unused);
    submit(&stage.c, count_run);
}

static void post_stander(void *unused)
{
    (void)unused;
    post(&stage.b, stand_by_then_lock_c);
}

static void wait_with_a_note(void *unused)
{
    CHECK_EQ(rcv_lock(&stage.a), 0);
    post(&stage.a, post_stander);
    CHECK_EQ(rcv_wait(&stage.a, may_go, unused), 0);
    CHECK_EQ(rcv_unlock(&stage.a), 0);
}

static void submit_to_b(void *unused)
{
    (void)unused;
    submit(&stage.b, count_run); /* EDEADLK inside the action of `b` */
}

static void wait_behind(void *unused)
{
    CHECK_EQ(rcv_submit(&stage.a, may_go, NULL, submit_to_b, unused), 0);
}

static void open_a(void *unused)
{
    (void)unused;
    CHECK_EQ(rcv_lock(&stage.a), 0);
    is_open = true;
    CHECK_EQ(rcv_unlock(&stage.a), 0);
}

/* The first waiter is chosen while its thread is in an action of `b`, which then waits briefly. */
SCENARIO(others_posts, and_actions_are_not_run_inside_a_step_that_waits_for_a_lock, BOTH_MODES)
{
    struct player first, second, opener;
    is_open = false;
    open_stage(flags);
    CHECK_EQ(rcv_lock(&stage.c), 0);
    player_start(&first, PATIENT, wait_with_a_note);
    AWAIT(stage.arrived);
    player_start(&second, PATIENT, wait_behind);
    AWAIT(rcv_population(&stage.a) == 2);
    player_start(&opener, PATIENT, open_a);
    player_finish(&opener);
    stage.go_on = true;
    AWAIT(rcv_population(&stage.c) == 1);
    CHECK_EQ(rcv_unlock(&stage.c), 0);
    player_finish(&first);
    player_finish(&second);
    close_stage(2);
}
