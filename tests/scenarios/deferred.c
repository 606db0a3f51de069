/* A signal from inside an action is deferred until after that action. */
#include "scenarios/fixtures/room.h"

/* Admits a last guest whose action is `then`, and releases it alone with every guest ready. */
static void from_an_action(struct room *room, void (*then)(struct guest *))
{
    const uint64_t key = UINT64_MAX;
    room_admit(room, (struct guest){.then = then, .opts.key = key});
    room_lock(room);
    room_supply_all(room);
    CHECK_EQ(room_signal_key(room, key), 1);
    room_unlock(room);
}

/* The last guest, and then `count` from `first` on. */
static void expect_after_it(struct room *room, size_t first, ptrdiff_t step, size_t count)
{
    size_t ids[MAX_GUESTS] = {room->admitted - 1};
    for (size_t i = 0; i < count; i++)
        ids[i + 1] = first + i * (size_t)step;
    room_expect(room, ids, count + 1);
}

static void signal_twice(struct guest *guest)
{
    CHECK_EQ(room_signal(guest->room), 0);
    CHECK_EQ(room_signal(guest->room), 0);
    CHECK_EQ(guest->room->logged, 1);
}

ROOM_SCENARIO(deferred, each_signal_releases_one, BOTH_MANUAL, ACTIONS)
{
    room_fill(room, (struct guest){0});
    from_an_action(room, signal_twice);
    expect_after_it(room, 0, 1, 2);
}

static void broadcast_and_signal(struct guest *guest)
{
    CHECK_EQ(room_broadcast(guest->room), 0);
    signal_twice(guest); /* must not wrap the count that stands for a broadcast */
}

ROOM_SCENARIO(deferred, a_broadcast_releases_all, BOTH_MANUAL, ACTIONS)
{
    for (size_t i = 0; i < room->size; i++)
        room_admit(room, (struct guest){.opts.key = i % 2});
    from_an_action(room, broadcast_and_signal);
    expect_after_it(room, 0, 1, room->size);
}

static void signal_every_other_key(struct guest *guest)
{
    for (size_t key = guest->room->size; key > 0; key -= 2)
        CHECK_EQ(room_signal_key(guest->room, key), 0);
    CHECK_EQ(room_signal_key(guest->room, MAX_GUESTS), 0); /* nobody's */
}

ROOM_SCENARIO(deferred, many_keys_are_each_served, EVERY_FLAG, ACTIONS)
{
    for (size_t i = 0; i < room->size; i++)
        room_admit(room, (struct guest){.opts.key = i + 1});
    from_an_action(room, signal_every_other_key);
    expect_after_it(room, room->size - 1, -2, room->size / 2);
}

static void signal_one_key_twice(struct guest *guest)
{
    guest->room->guests[0].own = 0;
    CHECK_EQ(room_signal_key(guest->room, 7), 0);
    CHECK_EQ(room_signal_key(guest->room, 7), 0);
}

ROOM_SCENARIO(deferred, a_keys_signals_add_up_and_skip_the_unready, BOTH_MODES, ACTIONS)
{
    room_fill(room, (struct guest){.opts.key = 7});
    from_an_action(room, signal_one_key_twice);
    expect_after_it(room, 1, 1, 2);
}

static void broadcast_one_key(struct guest *guest)
{
    CHECK_EQ(room_broadcast_key(guest->room, 2), 0);
}

ROOM_SCENARIO(deferred, a_keyed_broadcast_stays_with_its_key, BOTH_MODES, ACTIONS)
{
    for (size_t i = 0; i < room->size; i++)
        room_admit(room, (struct guest){.opts.key = 1 + i % 2});
    from_an_action(room, broadcast_one_key);
    expect_after_it(room, 1, 2, room->size / 2);
}

static void advance_twice(struct guest *guest)
{
    rcv_t *r = &guest->room->r;
    CHECK_EQ(rcv_advance(r, 3), 0);
    CHECK_EQ(rcv_advance(r, 1), 0);
    CHECK_EQ(rcv_sequence(r), 3);
    CHECK_EQ(guest->room->logged, 1);
}

ROOM_SCENARIO(deferred, an_advance_releases_those_reached, EVERY_FLAG, ACTIONS)
{
    for (size_t i = 0; i < room->size; i++)
        room_admit(room, (struct guest){.opts.threshold = room->size - i});
    from_an_action(room, advance_twice);
    expect_after_it(room, room->size - 1, -1, 3);
}

/* The oldest waiter is where the queue keeps them. */
static void signal_and_withdraw_the_oldest(struct guest *guest)
{
    room_signal_key(guest->room, 7);
    room_signal(guest->room);
    CHECK_EQ(rcv_future_withdraw(guest->room->guests[0].future), 0);
}

ROOM_SCENARIO(deferred, outlive_the_waiter_that_they_were_for, BOTH_MANUAL, POST)
{
    room_fill(room, (struct guest){.opts.key = 7});
    from_an_action(room, signal_and_withdraw_the_oldest);
    room_expect_error(&room->guests[0], ENOENT);
    expect_after_it(room, 1, 1, 2);
}

static void signal_with_nobody_ready(struct guest *guest)
{
    guest->room->guests[0].own = 0;
    room_signal(guest->room);
    room_signal_key(guest->room, 0);
    room_broadcast(guest->room);
}

ROOM_SCENARIO(deferred, are_spent_if_nobody_is_ready, BOTH_MANUAL, ACTIONS)
{
    room_admit(room, (struct guest){0});
    from_an_action(room, signal_with_nobody_ready);
    EXPECT_SERVED(room, 1);
    room_lock(room);
    room_supply_all(room);
    room_unlock(room);
    room_expect_nobody(room);
}

static void signal_then_supply(void *arg)
{
    struct room *room = arg;
    CHECK_EQ(room_signal(room), 0);
    room->guests[1].own = 1;
}

ROOM_SCENARIO(deferred, see_the_state_at_the_end_of_the_callers_own_action, BOTH_MANUAL, ON_RCV_T)
{
    room_fill(room, (struct guest){0});
    CHECK_EQ(rcv_submit(&room->r, NULL, NULL, signal_then_supply, room), 0);
    EXPECT_SERVED(room, 1);
}
