/* Waiters with one predicate, argument and key cost one evaluation while it is false. */
#include "scenarios/fixtures/room.h"

/* Guest i has the condition i % conditions. */
static void interleave(struct room *room, size_t conditions)
{
    for (size_t id = 0; id < room->size; id++)
        room_admit(room,
                   (struct guest){.like = id < conditions ? NULL : &room->guests[id % conditions]});
}

static uint64_t cost_of_a_broadcast(struct room *room)
{
    room_lock(room);
    const rcv_stats_t before = stats_now();
    CHECK_EQ(room_broadcast(room), 0);
    const uint64_t cost = SINCE(before, evaluations);
    room_unlock(room);
    return cost;
}

ROOM_SCENARIO(same_condition, costs_one_evaluation_however_arrivals_mix, BOTH_MANUAL, ANY_FORM)
{
    const size_t conditions = room->size == FEW ? 2 : CROWD - 2;
    interleave(room, conditions);
    CHECK_EQ(cost_of_a_broadcast(room), conditions);

    /* The next oldest stands for a group whose oldest has gone. */
    room_lock(room);
    room->guests[0].own = 1;
    CHECK_EQ(room_signal(room), 1);
    room_unlock(room);
    EXPECT_SERVED(room, 0);
    CHECK_EQ(cost_of_a_broadcast(room), conditions);
}

ROOM_SCENARIO(same_condition, costs_one_evaluation_at_a_release, BOTH_MODES, ON_RCV_T)
{
    interleave(room, 2);
    const rcv_stats_t before = stats_now();
    room_lock(room);
    room_unlock(room);
    CHECK_EQ(SINCE(before, evaluations), 2);
}

ROOM_SCENARIO(same_condition, does_not_let_a_group_overtake, EVERY_FLAG, ON_RCV_T)
{
    interleave(room, 3);
    room_lock(room);
    for (size_t id = 0; id < 3; id++)
        room->guests[id].own = MAX_GUESTS;
    room_announce(room);
    room_expect_run(room, 0, 1, room->size);
}

ROOM_SCENARIO(same_condition, needs_the_same_predicate_and_key, BOTH_MANUAL, ANY_FORM)
{
    struct guest *first = room_admit(room, (struct guest){.opts.key = 1});
    rcv_cancel_t token = RCV_CANCEL_INIT;
    struct guest *odd = room_admit(
        room, (struct guest){
                  .like = first, .pred = never, .opts.cancel = room->form == POST ? NULL : &token});
    room_fill(room, (struct guest){.like = first});
    CHECK_EQ(cost_of_a_broadcast(room), 3);

    room_lock(room);
    first->own = 1;
    CHECK_EQ(room_signal_key(room, 0), 1);
    room_unlock(room);
    EXPECT_SERVED(room, 2);

    rcv_cancel_fire(&token);
    if (room->form == POST)
        CHECK_EQ(rcv_future_withdraw(odd->future), 0);
    room_expect_error(odd, room->form == POST ? ENOENT : ECANCELED);
    CHECK_EQ(rcv_cancel_destroy(&token), 0);
}
