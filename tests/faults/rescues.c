/* An action waits for something that only a later post of the same thread brings about. */
#include "faults/stage.h"

enum { PATIENCE_MS = 100, ROUNDS = 20, CONSUMERS = 12, FLOOD = RCV_POST_MAX_COUNT + 100 };

static rcv_action_fn consumer, producer;

static void post_siblings(void *unused)
{
    (void)unused;
    post(&stage.b, consumer);
    post(&stage.c, producer);
}

static void one_round(void *unused)
{
    (void)unused;
    post(&stage.a, post_siblings);
}

static void rescue_once(void)
{
    consumer = pass_gate;
    producer = open_gate;
    CHECK_EQ(play(HASTY, one_round), PATIENCE_MS);
    close_stage(1);
}

SCENARIO(rescue, comes_after_100_ms, BOTH_MODES)
{
    with_each_gate(flags, rescue_once);
}

static long long limit_ms;

static void pass_in_time(void *unused)
{
    const struct timespec deadline = rcv_deadline_in((uint64_t)(limit_ms * MILLISECOND));
    CHECK_EQ(gate_pass(stage.gate, &(rcv_opts_t){.deadline = &deadline}), 0);
    count_run(unused);
}

static void rescue_in_time(void)
{
    consumer = pass_in_time;
    producer = open_gate;
    limit_ms = 60;
    CHECK_EQ(play(HASTY, one_round), limit_ms / 2);
    limit_ms = 60000;
    CHECK_EQ(play(HASTY, one_round), PATIENCE_MS);
    close_stage(2);
}

SCENARIO(rescue, comes_by_half_the_time_to_a_deadline, BOTH_MODES)
{
    with_each_gate(flags, rescue_in_time);
}

static void many_rounds(void *unused)
{
    for (int i = 0; i < ROUNDS; i++)
        one_round(unused);
}

static void rescue_repeatedly(void)
{
    consumer = pass_gate;
    producer = open_gate;
    CHECK_EQ(play(HASTY, many_rounds), PATIENCE_MS);
    close_stage(ROUNDS);
}

SCENARIO(rescue, has_no_delay_while_it_keeps_ending_waits, BOTH_MODES)
{
    with_each_gate(flags, rescue_repeatedly);
}

static void in_vain_and_then_needed(void *unused)
{
    producer = count_run;
    one_round(unused);
    producer = open_gate;
    one_round(unused);
}

static void rescue_in_vain(void)
{
    struct player player;
    consumer = pass_gate;
    player_start(&player, HASTY, in_vain_and_then_needed);
    AWAIT(player.seam.endless_sleeps);
    CHECK_EQ(stage.runs, 1);
    gate_open(stage.gate);
    CHECK_EQ(player_finish(&player), 2 * PATIENCE_MS);
    close_stage(3);
}

SCENARIO(rescue, has_its_delay_again_after_one_that_ended_no_wait, BOTH_MODES)
{
    with_each_gate(flags, rescue_in_vain);
}

static void post_many_siblings(void *unused)
{
    (void)unused;
    for (int i = 0; i < CONSUMERS; i++)
        post(&stage.extras[i], pass_gate);
    for (int i = 0; i < CONSUMERS; i++)
        post(&stage.extras[CONSUMERS + i], open_gate);
}

static void start_many_siblings(void *unused)
{
    (void)unused;
    post(&stage.a, post_many_siblings);
}

static void rescue_many(void)
{
    play(HASTY, start_many_siblings);
    close_stage(CONSUMERS);
}

SCENARIO(rescue, reaches_producers_behind_many_consumers, BOTH_MODES)
{
    with_each_gate(flags, rescue_many);
}

static void post_a_flood_between(void *unused)
{
    (void)unused;
    post(&stage.b, pass_gate);
    for (int i = 0; i < FLOOD; i++)
        post(&stage.d, count_run);
    post(&stage.c, open_gate);
}

static void start_a_flood_between(void *unused)
{
    (void)unused;
    post(&stage.a, post_a_flood_between);
}

SCENARIO(rescue, reaches_a_producer_behind_a_flood, BOTH_MODES)
{
    open_stage(flags);
    stage.gate = gate_create(GATE_POP, flags);
    CHECK_EQ(play(HASTY, start_a_flood_between), PATIENCE_MS);
    close_stage(1 + FLOOD);
}

static void submit_to_d(void *unused)
{
    (void)unused;
    submit(&stage.d, count_run);
}

SCENARIO(rescue, frees_a_lock_whose_holder_waits_for_the_producer, BOTH_MODES)
{
    struct player player;
    open_stage(flags);
    stage.gate = gate_create(GATE_POP, flags);
    consumer = submit_to_d;
    producer = open_gate;
    CHECK_EQ(rcv_lock(&stage.d), 0);
    player_start(&player, HASTY, one_round);
    pass_gate(NULL);
    CHECK_EQ(rcv_unlock(&stage.d), 0);
    CHECK_EQ(player_finish(&player), PATIENCE_MS);
    close_stage(2);
}

static bool has_run(void *unused)
{
    (void)unused;
    return stage.runs > 0;
}

static void reply_once_it_has_run(void *unused)
{
    CHECK_EQ(rcv_lock(&stage.c), 0);
    CHECK_EQ(rcv_wait(&stage.c, has_run, NULL), 0);
    CHECK_EQ(rcv_unlock(&stage.c), 0);
    open_gate(unused);
}

SCENARIO(rescue, wakes_another_thread_that_then_replies, BOTH_MODES)
{
    struct player replier;
    open_stage(flags);
    stage.gate = gate_create(GATE_POP, flags);
    consumer = pass_gate;
    producer = count_run;
    player_start(&replier, PATIENT, reply_once_it_has_run);
    AWAIT(replier.seam.sleeps);
    CHECK_EQ(play(HASTY, one_round), PATIENCE_MS);
    player_finish(&replier);
    close_stage(2);
}
