/* When an object may go. The sanitizers report any touch after the free. */
#include <stdlib.h>

#include "scenarios/fixtures/movers.h"
#include "scenarios/fixtures/room.h"

_Static_assert(sizeof(rcv_t) <= 64 && sizeof(dce_cond_t) <= 32, "the promised sizes");

static int destroy(struct room *room)
{
    return room->form == COND ? dce_cond_destroy(&room->cv) : rcv_destroy(&room->r);
}

ROOM_SCENARIO(lifetime, destroy_refuses_while_anyone_waits, EVERY_FLAG, ANY_FORM)
{
    const rcv_opts_t kinds[] = {{0}, {.key = 1}, {.threshold = room->form != COND}};
    for (size_t id = 0; id < COUNT_OF(kinds); id++) {
        room_admit(room, (struct guest){.opts = kinds[id]});
        CHECK_EQ(destroy(room), EBUSY);
        room_lock(room);
        room_supply_all(room);
        CHECK_EQ(room_broadcast(room) + rcv_advance(&room->r, kinds[id].threshold), 1);
        room_unlock(room);
        EXPECT_SERVED(room, id);
    }
}

static void fail_to_destroy(void *r)
{
    CHECK_EQ(rcv_destroy(r), EBUSY);
}

SCENARIO(lifetime, destroy_refuses_while_the_lock_is_held, BOTH_MODES)
{
    rcv_t r;
    CHECK_EQ(rcv_init(&r, flags), 0);
    CHECK_EQ(rcv_submit(&r, NULL, NULL, fail_to_destroy, &r), 0);
    CHECK_EQ(rcv_lock(&r), 0);
    fail_to_destroy(&r);
    CHECK_EQ(rcv_unlock(&r), 0);
    CHECK_EQ(rcv_destroy(&r), 0);
}

/* Junk in the destroyed object must last until every guest has returned. */
static void destroy_and_unlock(struct room *room)
{
    unsigned char junk[sizeof room->cv];
    memset(junk, 0xa5, sizeof junk);
    CHECK_EQ(dce_cond_destroy(&room->cv), 0);
    memcpy(&room->cv, junk, sizeof junk);
    room_unlock(room);
    for (size_t id = 0; id < room->size; id++)
        AWAIT(atomic_load(&room->guests[id].returned));
    CHECK_EQ(memcmp(room->cv.opaque, junk, sizeof junk), 0);
    CHECK_EQ(dce_cond_init(&room->cv), 0);
}

ROOM_SCENARIO(lifetime, a_cond_may_go_directly_after_the_broadcast, DCE_MANUAL, COND)
{
    room_fill(room, (struct guest){0});
    room_lock(room);
    room_supply_all(room);
    CHECK_EQ(room_broadcast(room), room->size);
    room->guests[0].own = 0; /* it cannot wait again */
    destroy_and_unlock(room);
    room_expect_error(&room->guests[0], EINVAL);
    room_expect_run(room, 1, 1, room->size - 1);
}

ROOM_SCENARIO(lifetime, a_cond_may_go_after_a_notify_that_came_before_the_change, DCE_MANUAL, COND)
{
    room_fill(room, (struct guest){0});
    room_lock(room);
    CHECK_THAT(dce_notify_all(&room->cv), >=, 1);
    room_supply_all(room);
    destroy_and_unlock(room);
    room_expect_run(room, 0, 1, room->size);
}

struct doomed {
    rcv_t r;
    int ready;
};

static void *wait_and_free(void *arg)
{
    struct doomed *doomed = arg;
    CHECK_EQ(rcv_submit(&doomed->r, is_positive, &doomed->ready, nothing, NULL), 0);
    CHECK_EQ(rcv_destroy(&doomed->r), 0);
    free(doomed);
    return NULL;
}

SCENARIO(lifetime, a_served_thread_may_free_the_object, EVERY_FLAG)
{
    struct doomed *doomed = calloc(1, sizeof *doomed);
    CHECK(doomed);
    CHECK_EQ(rcv_init(&doomed->r, flags), 0);
    const pthread_t thread = spawn(wait_and_free, doomed);
    AWAIT(rcv_population(&doomed->r) == 1);
    CHECK_EQ(rcv_lock(&doomed->r), 0);
    doomed->ready = 1;
    CHECK_EQ(rcv_signal(&doomed->r), 1);
    CHECK_EQ(rcv_unlock(&doomed->r), 0);
    join(thread);
}

SCENARIO(lifetime, a_queue_may_go_before_the_calls_that_took_effect_return, BOTH_MODES)
{
    for (int selects = 0; selects < 2; selects++) {
        rcv_queue_t *q = int_queue(1, 1, flags), *idle = int_queue(1, 0, flags);
        int two = 2, item = 0;
        const rcv_select_case_t cases[] = {
            {q, .push = &two}, {q, .push = &two}, {idle, .pop = &item}};
        struct mover producer = {selects ? SELECT : PUSH, q, {two}, cases, .count = 3};
        mover_start(&producer);
        for (int expected = 1; expected <= 2; expected++) {
            int got = 0;
            CHECK_EQ(rcv_queue_pop(q, &got), 0);
            CHECK_EQ(got, expected);
        }
        rcv_queue_destroy(q);
        rcv_queue_destroy(idle);
        CHECK_EQ(mover_finish(&producer), 0);
    }
}
