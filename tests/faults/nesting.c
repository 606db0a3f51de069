/* Actions that one action has posted run one after the other, even if each of them waits. Only a
 * rescue nests them, and only so far. */
#include "faults/stage.h"

enum { DEEPEST_RESCUE = 64 };

static struct {
    rcv_action_fn wait;
    int size;
    atomic_int entered, depth, deepest;
} fan;

static void subscribe(void *unused)
{
    if (++fan.depth > fan.deepest)
        fan.deepest = fan.depth;
    fan.entered++;
    fan.wait(unused);
    fan.depth--;
}

static void publish(void *unused)
{
    (void)unused;
    for (int i = 0; i < fan.size; i++)
        post(&stage.extras[i], subscribe);
}

static void start_publishing(void *unused)
{
    (void)unused;
    post(&stage.a, publish);
}

static void fan_out(struct player *player, enum pace pace, int size, rcv_action_fn wait)
{
    fan.wait = wait;
    fan.size = size;
    fan.entered = fan.deepest = 0;
    player_start(player, pace, start_publishing);
}

static void let_each_through(struct player *player)
{
    for (int i = 0; i < fan.size; i++) {
        AWAIT(fan.entered > i && player->seam.sleeps > i && gate_population(stage.gate) > 0);
        gate_open(stage.gate);
        AWAIT(stage.runs > i);
    }
    player_finish(player);
    close_stage(fan.size);
}

static void wait_briefly(void)
{
    struct player player;
    fan_out(&player, PATIENT, 5, pass_gate);
    let_each_through(&player);
    CHECK_EQ(fan.deepest, 1);
}

SCENARIO(nesting, a_fan_out_waits_in_one_action_at_a_time, BOTH_MODES)
{
    with_each_gate(flags, wait_briefly);
}

/* An outer wait that kept its place would be chosen first, and could not use its turn. */
static void wait_for_long(void)
{
    struct player player;
    fan_out(&player, HASTY, 3, pass_gate);
    AWAIT(player.seam.endless_sleeps);
    CHECK_EQ(fan.depth, fan.size);
    for (int i = 0; i < fan.size; i++)
        gate_open(stage.gate);
    player_finish(&player);
    close_stage(fan.size);
}

SCENARIO(nesting, a_rescue_buries_no_waiter, BOTH_MODES)
{
    with_each_gate(flags, wait_for_long);
}

static bool may_go_on(void *unused)
{
    (void)unused;
    return stage.go_on;
}

static void wait_on_b(void *unused)
{
    CHECK_EQ(rcv_submit(&stage.b, may_go_on, NULL, count_run, unused), 0);
}

SCENARIO(nesting, rescues_end_at_their_deepest_level, BOTH_MODES)
{
    struct player player;
    open_stage(flags);
    fan_out(&player, HASTY, EXTRAS, wait_on_b);
    AWAIT(player.seam.endless_sleeps);
    CHECK_EQ(fan.depth, 1 + DEEPEST_RESCUE);
    CHECK_EQ(rcv_lock(&stage.b), 0);
    stage.go_on = true;
    CHECK_EQ(rcv_unlock(&stage.b), 0);
    player_finish(&player);
    CHECK_EQ(fan.deepest, 1 + DEEPEST_RESCUE);
    close_stage(EXTRAS);
}

static void submit_to_b(void *unused)
{
    (void)unused;
    submit(&stage.b, count_run);
}

static void lock_b(void *unused)
{
    CHECK_EQ(rcv_lock(&stage.b), 0);
    count_run(unused);
    CHECK_EQ(rcv_unlock(&stage.b), 0);
}

static void read_b(void *unused)
{
    CHECK_EQ(rcv_read_lock(&stage.b), 0);
    count_run(unused);
    CHECK_EQ(rcv_read_unlock(&stage.b), 0);
}

static int depth_behind_a_holder(enum pace pace, rcv_action_fn wait, unsigned flags)
{
    struct player player;
    open_stage(flags);
    CHECK_EQ(rcv_lock(&stage.b), 0);
    fan_out(&player, pace, EXTRAS, wait);
    AWAIT(pace == HASTY ? player.seam.endless_sleeps : player.seam.sleeps);
    CHECK_EQ(rcv_unlock(&stage.b), 0);
    player_finish(&player);
    close_stage(EXTRAS);
    return fan.deepest;
}

SCENARIO(nesting, a_wait_for_a_lock_is_rescued_only_in_the_outermost_action, BOTH_MODES)
{
    const rcv_action_fn waits[] = {submit_to_b, lock_b, read_b};
    for (size_t i = 0; i < sizeof waits / sizeof *waits; i++) {
        CHECK_EQ(depth_behind_a_holder(PATIENT, waits[i], flags), 1);
        CHECK_EQ(depth_behind_a_holder(HASTY, waits[i], flags), 2);
    }
}

static void submit_to_a(void *unused)
{
    (void)unused;
    submit(&stage.a, count_run); /* EDEADLK under that lock */
}

static void forward_to_b(void *unused)
{
    (void)unused;
    post(&stage.b, submit_to_a);
}

static void signal_and_use_others(void *unused)
{
    (void)unused;
    CHECK_EQ(rcv_post(&stage.a, may_go_on, NULL, forward_to_b, NULL, 0), 0);
    CHECK_EQ(rcv_lock(&stage.a), 0);
    stage.go_on = true;
    CHECK_EQ(rcv_signal(&stage.a), 1);

    CHECK_EQ(rcv_lock(&stage.c), 0);
    CHECK_EQ(rcv_unlock(&stage.c), 0);
    CHECK_EQ(rcv_read_lock(&stage.c), 0);
    CHECK_EQ(rcv_read_unlock(&stage.c), 0);
    submit(&stage.c, count_run);
    post(&stage.c, count_run);
    CHECK_EQ(stage.runs, 2);
    CHECK_EQ(rcv_unlock(&stage.a), 0);
    CHECK_EQ(stage.runs, 3);
}

SCENARIO(nesting, a_signalled_actions_post_waits_for_the_last_unlock, BOTH_MODES)
{
    open_stage(flags);
    play(PATIENT, signal_and_use_others);
    close_stage(3);
}

static void pass_down_the_line(void *unused)
{
    if (++fan.depth > fan.deepest)
        fan.deepest = fan.depth;
    if (++fan.entered < EXTRAS)
        post(&stage.extras[fan.entered], pass_down_the_line);
    submit(&stage.b, count_run);
    fan.depth--;
    (void)unused;
}

static void start_the_line(void *unused)
{
    (void)unused;
    post(&stage.extras[0], pass_down_the_line);
}

SCENARIO(nesting, a_line_of_actors_that_want_one_lock_stops_at_the_same_depth, BOTH_MODES)
{
    struct player player;
    open_stage(flags);
    fan.entered = fan.deepest = 0;
    CHECK_EQ(rcv_lock(&stage.b), 0);
    player_start(&player, PATIENT, start_the_line);
    AWAIT(player.seam.timer_sleeps);
    CHECK_EQ(fan.depth, DEEPEST_RESCUE + 1);
    CHECK_EQ(rcv_unlock(&stage.b), 0);
    player_finish(&player);
    close_stage(EXTRAS);
}
