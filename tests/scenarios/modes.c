/* The mode decides who runs a waiting action, and nothing else. */
#include "scenarios/fixtures/room.h"

ROOM_SCENARIO(modes, decide_who_runs_a_waiting_action, EVERY_FLAG, ANY_FORM)
{
    const struct guest *guest = room_admit(room, (struct guest){0});
    room_lock(room);
    room_supply_all(room);
    room_announce(room);
    EXPECT_SERVED(room, 0);
    CHECK(pthread_equal(guest->ran_on, room_delegates(room) ? pthread_self() : guest->thread));
}

ROOM_SCENARIO(modes, a_served_waiter_never_takes_the_lock, RCV_AUTO | RCV_MANUAL,
              SUBMIT | WAIT_ACTION)
{
    struct guest *guest = room_admit(room, (struct guest){0});
    room_lock(room);
    room_supply_all(room);
    room_announce(room);
    CHECK_EQ(rcv_trylock(&room->r), 0);
    AWAIT(atomic_load(&guest->returned));
    room_unlock(room);
}

SCENARIO(modes, zeroed_memory_is_rcv_mode_with_automatic_signals, ONCE)
{
    rcv_t objects[2] = {RCV_INIT, RCV_INIT};
    memset(&objects[1], 0, sizeof objects[1]);
    for (size_t i = 0; i < COUNT_OF(objects); i++) {
        int ready = 0;
        pthread_t ran_on;
        struct submitter waiter = {.r = &objects[i],
                                   .pred = is_positive,
                                   .pred_arg = &ready,
                                   .action = note_thread,
                                   .action_arg = &ran_on};
        submitter_start(&waiter);
        CHECK_EQ(rcv_submit(&objects[i], NULL, NULL, increment, &ready), 0);
        CHECK_EQ(submitter_finish(&waiter), 0);
        CHECK(pthread_equal(ran_on, pthread_self()));
        CHECK_EQ(rcv_destroy(&objects[i]), 0);
    }
}

static void supply_previous(struct guest *guest)
{
    if (guest->id > 0)
        guest[-1].own = 1;
}

static void expect_all_backward(struct room *room)
{
    /* Fails at once if the chain breaks. Locking would mend it under automatic signals. */
    for (bool under_way = room->flags & RCV_MANUAL_SIGNAL; under_way; sched_yield()) {
        room_lock(room);
        under_way = room->logged < room->size;
        CHECK(!under_way || strstr(room_dump(room), " released"));
        room_unlock(room);
    }
    room_expect_run(room, room->size - 1, -1, room->size);
}

ROOM_SCENARIO(modes, a_broadcast_follows_a_chain, EVERY_FLAG, ACTIONS)
{
    room_fill(room, (struct guest){.then = supply_previous});
    room_lock(room);
    room->guests[room->size - 1].own = 1;
    CHECK_THAT(rcv_broadcast(&room->r), >=, 1);
    room_unlock(room);
    expect_all_backward(room);
}

ROOM_SCENARIO(modes, an_advance_follows_a_chain, EVERY_FLAG, ACTIONS)
{
    for (size_t i = 0; i < room->size; i++)
        room_admit(room, (struct guest){.then = supply_previous, .opts.threshold = room->size - i});
    room_lock(room);
    room->guests[room->size - 1].own = 1;
    CHECK_THAT(rcv_advance(&room->r, room->size), >=, 1);
    room_unlock(room);
    expect_all_backward(room);
}

ROOM_SCENARIO(modes, a_keyed_broadcast_follows_a_chain_within_its_key, BOTH_MODES, ACTIONS)
{
    for (size_t id = 0; id < room->size; id++)
        room_admit(room, (struct guest){.then = supply_previous, .opts.key = id ? 1 : 2});
    room_lock(room);
    room->guests[room->size - 1].own = 1;
    CHECK_THAT(rcv_broadcast_key(&room->r, 1), >=, 1);
    room_unlock(room);
    room_expect_run(room, room->size - 1, -1, room->size - 1);
}

static void note_the_log(void *arg)
{
    struct room *room = arg;
    room->stock = (int)room->logged;
}

ROOM_SCENARIO(modes, posts_and_submits_keep_the_order_of_their_thresholds, EVERY_FLAG, SUBMIT)
{
    room_admit(room, (struct guest){.own = 1, .opts.threshold = 1});
    room_admit(room, (struct guest){.own = 1, .opts.threshold = 3});
    CHECK_EQ(post_call(&room->r, NULL, NULL, note_the_log, room, &(rcv_opts_t){.threshold = 2}), 0);
    CHECK_EQ(rcv_advance(&room->r, 3), room->flags & RCV_MODE_DCE ? 1 : 3);
    EXPECT_SERVED(room, 0, 1);
    CHECK_EQ(room->stock, 1);
}

enum { PLAYERS = 6, ROUNDS = 60 };

struct game {
    rcv_t r;
    bool manual;
    unsigned turn;
    uint64_t score;
};

struct player {
    struct game *game;
    unsigned seat;
};

static uint64_t score_after(uint64_t score, unsigned seat)
{
    return score * 31 + seat; /* depends on the order */
}

static bool has_turn(void *arg)
{
    const struct player *player = arg;
    return player->game->turn % PLAYERS == player->seat;
}

static void take_turn(void *arg)
{
    const struct player *player = arg;
    struct game *game = player->game;
    game->score = score_after(game->score, player->seat);
    game->turn++;
    if (game->manual)
        rcv_signal(&game->r);
}

static void *play(void *arg)
{
    struct player *player = arg;
    rcv_t *r = &player->game->r;
    for (unsigned i = player->seat; i < player->seat + ROUNDS; i++) {
        if (i % 3 == 0) {
            CHECK_EQ(rcv_submit(r, has_turn, player, take_turn, player), 0);
            continue;
        }
        CHECK_EQ(rcv_lock(r), 0);
        if (i % 3 == 1) {
            CHECK_EQ(rcv_wait_action(r, has_turn, player, take_turn, player), 0);
            continue;
        }
        CHECK_EQ(rcv_wait(r, has_turn, player), 0);
        take_turn(player);
        CHECK_EQ(rcv_unlock(r), 0);
    }
    return NULL;
}

SCENARIO(modes, one_program_gives_one_result, EVERY_FLAG)
{
    struct game game = {.manual = flags & RCV_MANUAL_SIGNAL};
    struct player players[PLAYERS];
    pthread_t threads[PLAYERS];
    CHECK_EQ(rcv_init(&game.r, flags), 0);
    for (unsigned i = 0; i < PLAYERS; i++) {
        players[i] = (struct player){&game, i};
        threads[i] = spawn(play, &players[i]);
    }
    for (unsigned i = 0; i < PLAYERS; i++)
        join(threads[i]);

    uint64_t expected = 0;
    for (unsigned turn = 0; turn < PLAYERS * ROUNDS; turn++)
        expected = score_after(expected, turn % PLAYERS);
    CHECK_EQ(game.score, expected);
    CHECK_EQ(rcv_destroy(&game.r), 0);
}
