/* The signaler runs the chosen actions. See also modes.c for chains, deferred.c for signals
 * from actions, and syscalls.c for the wake-ups. */
#include "scenarios/fixtures/room.h"

ROOM_SCENARIO(batches, have_run_when_the_signal_returns, RCV_AUTO | RCV_MANUAL, ACTIONS)
{
    room_fill(room, (struct guest){0});
    room_lock(room);
    room->guests[1].own = 1;
    CHECK_EQ(room_signal(room), 1);
    CHECK_EQ(room->guests[1].runs, 1);
    room_supply_all(room);
    CHECK_EQ(room_broadcast(room), room->size - 1);
    CHECK_EQ(room->logged, room->size);

    CHECK_EQ(occurrences(room_dump(room), " served"), room->size);
    for (size_t i = 0; i < room->size; i++)
        CHECK(!atomic_load(&room->guests[i].returned));
    room_unlock(room);
}

ROOM_SCENARIO(batches, check_each_predicate_directly_before_its_action, EVERY_FLAG, ON_RCV_T)
{
    room_fill(room, (struct guest){.stock = &room->stock});
    room_lock(room);
    room->stock = 2;
    CHECK_EQ(room_broadcast(room), room_delegates(room) ? 2 : room->size);
    room_unlock(room);
    EXPECT_SERVED(room, 0, 1);
}

static void supply_oldest(struct guest *guest)
{
    guest->room->guests[0].own = 1;
}

ROOM_SCENARIO(batches, go_back_to_an_older_waiter_first, RCV_AUTO | RCV_MANUAL, ACTIONS)
{
    room_fill(room, (struct guest){0});
    room_lock(room);
    room->guests[1].then = supply_oldest;
    room->guests[1].own = room->guests[3].own = 1;
    CHECK_EQ(room_broadcast(room), 3);
    room_unlock(room);
    EXPECT_SERVED(room, 1, 0, 3);
}

enum { LINKS = 500 };

/* Each link's action enables the next, and records how deep the stack is. */
struct chain {
    rcv_t r;
    int ready[LINKS + 1];
    size_t done;
    void (*enable)(struct chain *);
    uintptr_t lowest, highest;
};

static void follow(void *arg)
{
    struct chain *chain = arg;
    const uintptr_t frame = (uintptr_t)__builtin_frame_address(0);
    if (!chain->lowest || frame < chain->lowest)
        chain->lowest = frame;
    if (frame > chain->highest)
        chain->highest = frame;
    chain->ready[++chain->done] = 1;
    if (chain->enable)
        chain->enable(chain);
}

static void by_signal(struct chain *chain)
{
    CHECK_EQ(rcv_signal(&chain->r), 0);
}

static void by_advance(struct chain *chain)
{
    CHECK_EQ(rcv_advance(&chain->r, chain->done), 0);
}

static void by_post(struct chain *chain)
{
    if (chain->done < LINKS)
        CHECK_EQ(post_call(&chain->r, NULL, NULL, follow, chain, NULL), 0);
}

SCENARIO(batches, do_not_grow_the_stack, EVERY_FLAG)
{
    void (*const ways[])(struct chain *) = {NULL, by_signal, by_advance, by_post};
    for (size_t way = 0; way < COUNT_OF(ways); way++) {
        struct chain chain = {.enable = ways[way]};
        CHECK_EQ(rcv_init(&chain.r, flags), 0);
        for (size_t i = chain.enable == by_post ? 1 : LINKS; i-- > 0;) {
            const rcv_opts_t opts = {.threshold = chain.enable == by_advance ? i : 0};
            CHECK_EQ(post_call(&chain.r, is_positive, &chain.ready[i], follow, &chain, &opts), 0);
        }
        CHECK_EQ(rcv_lock(&chain.r), 0);
        chain.ready[0] = 1;
        CHECK_EQ(chain.enable ? rcv_signal(&chain.r) : rcv_broadcast(&chain.r),
                 chain.enable ? 1 : LINKS);
        CHECK_EQ(rcv_unlock(&chain.r), 0);

        /* Recursion would cost each link at least a return address and a frame pointer. */
        CHECK_EQ(chain.done, LINKS);
        CHECK_THAT(chain.highest - chain.lowest, <, sizeof(void *) * LINKS);
        CHECK_EQ(rcv_destroy(&chain.r), 0);
    }
}
