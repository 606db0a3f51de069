/* Keyed waiters. */
#include "scenarios/fixtures/room.h"

/* Keys that differ only in their high bits, as well as the largest. */
static uint64_t key_of(size_t id)
{
    return UINT64_MAX - ((uint64_t)id << 40);
}

ROOM_SCENARIO(keys, a_signal_evaluates_only_its_key, EVERY_FLAG, ANY_FORM)
{
    for (size_t id = 0; id < room->size; id++)
        room_admit(room, (struct guest){.opts.key = key_of(id)});
    const size_t turns[] = {room->size - 1, 0, room->size / 2};
    for (size_t i = 0; i < COUNT_OF(turns); i++) {
        const size_t id = turns[i];
        room_lock(room);
        const rcv_stats_t before = stats_now();
        room->guests[id].own = 0;
        CHECK_EQ(room_signal_key(room, key_of(id)), 0);
        room_supply_all(room);
        CHECK_EQ(room_signal_key(room, 1), 0);
        CHECK_EQ(room_signal_key(room, 0), 0);
        CHECK_EQ(room_signal_key(room, key_of(id)), 1);
        CHECK_EQ(SINCE(before, evaluations), 2);
        room_unlock(room);
        EXPECT_SERVED(room, id);
    }
}

ROOM_SCENARIO(keys, one_keys_waiters_go_oldest_first, EVERY_FLAG, ANY_FORM)
{
    for (size_t id = 0; id < room->size + 4; id++)
        room_admit(room, (struct guest){.opts.key = 1 + id % 2});
    room_lock(room);
    room_supply_all(room);
    room->guests[1].own = 0;
    CHECK_EQ(room_signal_key(room, 2), 1);
    room_unlock(room);
    EXPECT_SERVED(room, 3);

    room_lock(room);
    CHECK_EQ(room_broadcast_key(room, 2), room->size / 2);
    room_unlock(room);
    room_expect_run(room, 5, 2, room->size / 2);
}

ROOM_SCENARIO(keys, zero_stands_for_those_without, BOTH_MANUAL, ANY_FORM)
{
    for (size_t id = 0; id < room->size; id++)
        room_admit(room, (struct guest){.opts.key = id % 2 ? 0 : key_of(id)});
    room_lock(room);
    room_supply_all(room);
    CHECK_EQ(room_signal_key(room, 0), 1);
    CHECK_EQ(room_broadcast_key(room, 0), room->size / 2 - 1);
    room_unlock(room);
    room_expect_run(room, 1, 2, room->size / 2);
}

ROOM_SCENARIO(keys, automatic_signals_pass_them_by, BOTH_MODES, ON_RCV_T)
{
    for (size_t id = 0; id < room->size; id++)
        room_admit(room, (struct guest){.opts.key = key_of(id)});
    const rcv_stats_t before = stats_now();
    room_lock(room);
    room_supply_all(room);
    room_unlock(room);
    CHECK_EQ(SINCE(before, evaluations), 0);

    room_admit(room, (struct guest){0});
    room_lock(room);
    room_supply_all(room);
    room_unlock(room);
    EXPECT_SERVED(room, room->size);
}

ROOM_SCENARIO(keys, plain_signals_reach_everyone_oldest_first, BOTH_MANUAL, ANY_FORM)
{
    for (size_t id = 0; id < room->size; id++)
        room_admit(room, (struct guest){.opts.key = id % 3 == 1 ? 0 : key_of(id)});
    for (size_t id = 0; id < 2; id++) {
        room_lock(room);
        room_supply_all(room);
        CHECK_EQ(room_signal(room), 1);
        room_unlock(room);
        EXPECT_SERVED(room, id);
    }
    room_lock(room);
    CHECK_EQ(room_broadcast(room), room->size - 2);
    room_unlock(room);
    room_expect_run(room, 2, 1, room->size - 2);
}

ROOM_SCENARIO(keys, hide_a_plain_wait_too, EVERY_FLAG, WAIT | COND)
{
    room_admit(room, (struct guest){.plain = true, .opts.key = 1});
    room_admit(room, (struct guest){.plain = true, .opts.key = 2});
    room_lock(room);
    CHECK_EQ(room_signal_key(room, 2), 1);
    room_unlock(room);
    EXPECT_SERVED(room, 1);
}

SCENARIO(keys, evaluations_stay_flat, BOTH_MODES)
{
    for (uint64_t waiters = 10; waiters <= 1000; waiters *= 10) {
        rcv_t r;
        int ready = 0, runs = 0;
        CHECK_EQ(rcv_init(&r, flags), 0);
        const rcv_stats_t before = stats_now();
        for (uint64_t key = 1; key <= waiters; key++)
            CHECK_EQ(
                post_call(&r, is_positive, &ready, increment, &runs, &(rcv_opts_t){.key = key}), 0);
        CHECK_EQ(rcv_submit(&r, NULL, NULL, increment, &ready), 0);
        for (uint64_t i = 0; i < waiters; i++)
            CHECK_EQ(rcv_signal_key(&r, 1 + i * 7 % waiters), 1);
        CHECK_EQ(runs, waiters);
        CHECK_EQ(SINCE(before, evaluations), 2 * waiters); /* on arrival, and when signalled */
        CHECK_EQ(rcv_destroy(&r), 0);
    }
}
