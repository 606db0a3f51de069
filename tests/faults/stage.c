#include "faults/stage.h"

enum { STACK_BYTES = 2 * 1024 * 1024 }; /* for the deepest rescue under a sanitizer */

struct stage stage;

void open_stage(unsigned flags)
{
    stage = (struct stage){0};
    CHECK_EQ(rcv_init(&stage.a, flags), 0);
    CHECK_EQ(rcv_init(&stage.b, flags), 0);
    CHECK_EQ(rcv_init(&stage.c, flags), 0);
    CHECK_EQ(rcv_init(&stage.d, flags), 0);
    for (size_t i = 0; i < EXTRAS; i++)
        CHECK_EQ(rcv_init(&stage.extras[i], flags), 0);
}

void close_stage(int runs)
{
    CHECK_EQ(stage.runs, runs);
    CHECK_EQ(rcv_destroy(&stage.a), 0);
    CHECK_EQ(rcv_destroy(&stage.b), 0);
    CHECK_EQ(rcv_destroy(&stage.c), 0);
    CHECK_EQ(rcv_destroy(&stage.d), 0);
    for (size_t i = 0; i < EXTRAS; i++)
        CHECK_EQ(rcv_destroy(&stage.extras[i]), 0);
    if (stage.gate)
        gate_destroy(stage.gate);
}

static void (*gate_test)(void);

static void test_with_gate(enum gate_kind kind, unsigned flags)
{
    if (kind == GATE_DCE)
        return;
    open_stage(flags);
    stage.gate = gate_create(kind, flags);
    gate_test();
}

void with_each_gate(unsigned flags, void (*test)(void))
{
    gate_test = test;
    for_each_gate(flags, test_with_gate);
}

void post(rcv_t *r, rcv_action_fn action)
{
    CHECK_EQ(rcv_post(r, NULL, NULL, action, NULL, 0), 0);
}

void submit(rcv_t *r, rcv_action_fn action)
{
    CHECK_EQ(rcv_submit(r, NULL, NULL, action, NULL), 0);
}

void stand_by(void *unused)
{
    (void)unused;
    stage.arrived = true;
    AWAIT(stage.go_on);
}

void open_gate(void *unused)
{
    (void)unused;
    gate_open(stage.gate);
}

void pass_gate(void *unused)
{
    CHECK_EQ(gate_pass(stage.gate, NULL), 0);
    count_run(unused);
}

void count_run(void *unused)
{
    (void)unused;
    stage.runs++;
}

/* The clock is ahead of the real one, which a sleep goes by. It ticks, so that spinning ends. */
static void cast(struct player *player, enum pace pace, rcv_action_fn part)
{
    *player = (struct player){
        .seam = {.clock = &player->clock, .tick = MICROSECOND, .skips_sleeps = pace == HASTY},
        .clock = monotonic_ns() + HOUR,
        .part = part};
}

static void *perform(void *arg)
{
    struct player *player = arg;
    seam = &player->seam;
    player->part(player);
    seam = NULL;
    player->done = true;
    return NULL;
}

void player_run(struct player *player, enum pace pace, rcv_action_fn part)
{
    cast(player, pace, part);
    perform(player);
}

void player_start(struct player *player, enum pace pace, rcv_action_fn part)
{
    cast(player, pace, part);
    player->thread = spawn_sized(perform, player, STACK_BYTES);
}

long long player_finish(struct player *player)
{
    join(player->thread);
    return (player->seam.skipped + 5 * MILLISECOND / 2) / (5 * MILLISECOND) * 5;
}

long long play(enum pace pace, rcv_action_fn part)
{
    struct player player;
    player_start(&player, pace, part);
    return player_finish(&player);
}

bool is_playing(const struct player *player)
{
    return seam == &player->seam;
}
