/* Blocking calls allocate nothing in the steady state, and never fail for want of memory.
 */
#include "scenarios/fixtures/movers.h"
#include "scenarios/fixtures/room.h"
#include "scenarios/internals/allocator.h"

/* Fills the room and empties it, and returns the allocations that this took. */
static size_t one_visit(struct room *room)
{
    const size_t before = atomic_load(&allocations);
    room->admitted = room->logged = room->checked = 0;
    for (size_t id = 0; id < room->size; id++)
        room_admit(room, (struct guest){.opts.key = id % 2 * id});
    room_lock(room);
    room_supply_all(room);
    CHECK_EQ(room_broadcast(room), room->size);
    room_unlock(room);
    room_expect_run(room, 0, 1, room->size);
    return atomic_load(&allocations) - before;
}

ROOM_SCENARIO(allocation, none_in_the_steady_state, EVERY_FLAG, BLOCKING)
{
    const size_t first = one_visit(room);
    if (room->size == CROWD)
        CHECK_THAT(first, >, 0); /* the index, which other suites count on a crowd to build */
    CHECK_EQ(one_visit(room), 0);
}

ROOM_SCENARIO(allocation, waits_do_without, BOTH_MANUAL, BLOCKING)
{
    atomic_store(&calloc_fails, true);
    one_visit(room);
    atomic_store(&calloc_fails, false);
}

SCENARIO(allocation, a_queue_makes_one, BOTH_MODES)
{
    const size_t before = atomic_load(&allocations);
    rcv_queue_t *q = int_queue(1, 0, flags);
    int item = 0;
    const rcv_select_case_t pop = {q, .pop = &item};
    const enum move moves[] = {POP, POP_MANY, SELECT};
    for (size_t i = 0; i < COUNT_OF(moves); i++) {
        struct mover mover = {moves[i], q, .cases = &pop, .count = 1};
        mover_start(&mover);
        CHECK_EQ(rcv_queue_push(q, &(int){1}), 0);
        CHECK_EQ(mover_finish(&mover), 0);
    }
    rcv_queue_destroy(q);
    CHECK_EQ(atomic_load(&allocations) - before, 1);
}

static const char data[1025];

static void post_a_backlog(rcv_t *r)
{
    CHECK_EQ(rcv_lock(r), 0);
    for (int i = 0; i < RCV_POST_MAX_COUNT; i++)
        CHECK_EQ(rcv_post(r, NULL, NULL, nothing, data, 64), 0);
    CHECK_EQ(rcv_unlock(r), 0);
}

SCENARIO(allocation, a_small_plain_post_makes_none, BOTH_MODES)
{
    rcv_t r;
    CHECK_EQ(rcv_init(&r, flags), 0);
    const size_t before = atomic_load(&allocations);
    CHECK_EQ(rcv_post(&r, NULL, NULL, nothing, data, 64), 0);
    CHECK_EQ(rcv_post(&r, NULL, NULL, nothing, data, 1024), 0);
    CHECK_EQ(atomic_load(&allocations), before);

    post_a_backlog(&r); /* the second time replaces the small chunks that the first began with */
    post_a_backlog(&r);
    const size_t warm = atomic_load(&allocations);
    for (int round = 0; round < 3; round++)
        post_a_backlog(&r);
    CHECK_EQ(atomic_load(&allocations), warm);
    CHECK_EQ(rcv_destroy(&r), 0);
}

SCENARIO(allocation, any_other_post_makes_one, BOTH_MODES)
{
    rcv_t r;
    rcv_future_t *future = NULL;
    CHECK_EQ(rcv_init(&r, flags), 0);
    const size_t before = atomic_load(&allocations);
    CHECK_EQ(rcv_post(&r, NULL, NULL, nothing, data, sizeof data), 0);
    CHECK_EQ(atomic_load(&allocations) - before, 1);
    CHECK_EQ(rcv_post(&r, always, NULL, nothing, NULL, 0), 0);
    CHECK_EQ(atomic_load(&allocations) - before, 2);
    CHECK_EQ(rcv_post_opts(&r, NULL, NULL, nothing, NULL, 0, &(rcv_opts_t){.future = &future}), 0);
    CHECK_EQ(atomic_load(&allocations) - before, 3);
    rcv_future_release(future);
    CHECK_EQ(rcv_destroy(&r), 0);
}
