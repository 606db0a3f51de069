/* Automatic and manual signals. Among ready waiters the oldest goes first. */
#include "scenarios/fixtures/room.h"

static bool has_run(void *guest)
{
    return ((const struct guest *)guest)->runs > 0;
}

/* Supplies guests 0 to 3, each through another way to release the lock. */
static void release_in_every_way(struct room *room, void (*check)(struct room *, size_t))
{
    rcv_t *r = &room->r;
    CHECK_EQ(rcv_trylock(r), 0);
    room->guests[0].own = 1;
    CHECK_EQ(rcv_unlock(r), 0);
    check(room, 0);

    CHECK_EQ(rcv_submit(r, NULL, NULL, increment, &room->guests[1].own), 0);
    check(room, 1);

    CHECK_EQ(post_call(r, NULL, NULL, increment, &room->guests[2].own, NULL), 0);
    check(room, 2);

    CHECK_EQ(rcv_lock(r), 0);
    room->guests[3].own = 1;
    CHECK_EQ(rcv_wait_action_opts(r, never, NULL, forbidden, NULL, &overdue), ETIMEDOUT);
    check(room, 3);
}

static void was_served(struct room *room, size_t id)
{
    EXPECT_SERVED(room, id);
}

static void still_waits(struct room *room, size_t id)
{
    room_expect_nobody(room);
    CHECK_EQ(room->guests[id].own, 1);
}

ROOM_SCENARIO(signalling, a_release_signals_unless_it_is_manual, EVERY_FLAG, ON_RCV_T)
{
    room_fill(room, (struct guest){0});
    release_in_every_way(room, room->flags & RCV_MANUAL_SIGNAL ? still_waits : was_served);
}

ROOM_SCENARIO(signalling, going_to_sleep_is_a_release, BOTH_MODES, ON_RCV_T)
{
    struct guest *guest = room_admit(room, (struct guest){0});
    room_lock(room);
    guest->own = 1;
    CHECK_EQ(rcv_wait(&room->r, has_run, guest), 0);
    room_unlock(room);
}

static void supply_two_below(struct guest *guest)
{
    if (guest->id >= 2)
        guest[-2].own = 1;
}

ROOM_SCENARIO(signalling, is_automatic_after_every_action, BOTH_MODES, ON_RCV_T)
{
    room_fill(room, (struct guest){.then = supply_two_below});
    room_lock(room);
    room->guests[room->size - 1].own = 1;
    room_unlock(room);
    room_expect_run(room, room->size - 1, -2, room->size / 2);
}

ROOM_SCENARIO(signalling, a_signal_releases_the_oldest_that_is_ready, BOTH_MANUAL, ANY_FORM)
{
    room_fill(room, (struct guest){0});
    for (size_t id = 1; id < FEW; id++) {
        room_lock(room);
        room_supply_all(room);
        room->guests[0].own = 0;
        CHECK_EQ(room_signal(room), 1);
        room_unlock(room);
        EXPECT_SERVED(room, id);
    }
}

ROOM_SCENARIO(signalling, two_signals_release_two, BOTH_MANUAL, ANY_FORM)
{
    room_fill(room, (struct guest){0});
    room_lock(room);
    room_supply_all(room);
    CHECK_EQ(room_signal(room), 1);
    CHECK_EQ(room_signal(room), 1);
    room_unlock(room);
    EXPECT_SERVED(room, 0, 1);
}

ROOM_SCENARIO(signalling, a_broadcast_releases_all_that_are_ready, EVERY_FLAG, ANY_FORM)
{
    room_fill(room, (struct guest){0});
    room_lock(room);
    for (size_t id = 1; id < room->size; id += 2)
        room->guests[id].own = 1;
    CHECK_EQ(room_broadcast(room), room->size / 2);
    CHECK_EQ(room_broadcast(room), 0);
    room_unlock(room);
    room_expect_run(room, 1, 2, room->size / 2);
}

ROOM_SCENARIO(signalling, automatic_signals_go_oldest_first, BOTH_MODES, ON_RCV_T)
{
    room_fill(room, (struct guest){.stock = &room->stock});
    room_lock(room);
    room->stock = (int)room->size - 1;
    room_unlock(room);
    room_expect_run(room, 0, 1, room->size - 1);
}

ROOM_SCENARIO(signalling, takes_the_lock_if_the_caller_has_not, BOTH_MANUAL, ON_RCV_T)
{
    const uint64_t keys[] = {0, 1, 2, 2, 3};
    for (size_t i = 0; i < COUNT_OF(keys); i++)
        room_admit(room, (struct guest){.opts.key = keys[i]});
    room_lock(room);
    room_supply_all(room);
    room_unlock(room);
    CHECK_EQ(rcv_signal(&room->r), 1);
    EXPECT_SERVED(room, 0);
    CHECK_EQ(rcv_signal_key(&room->r, 1), 1);
    EXPECT_SERVED(room, 1);
    CHECK_EQ(rcv_broadcast_key(&room->r, 2), 2);
    EXPECT_SERVED(room, 2, 3);
    CHECK_EQ(rcv_broadcast(&room->r), 1);
    EXPECT_SERVED(room, 4);
    CHECK_EQ(rcv_unlock(&room->r), EPERM);
}

/* Guest 0 is ready all along. If it is not done by guest 2's turn, it has at least been chosen. */
static void expect_guest_0_chosen(const struct guest *guest)
{
    if (guest->id == 2)
        CHECK_EQ(occurrences(room_dump(guest->room), " waits,"), guest->room->size - 3);
}

static void signal_the_next_key(struct guest *guest)
{
    expect_guest_0_chosen(guest);
    rcv_signal_key(&guest->room->r, guest->id + 1);
}

static void advance_to_the_next(struct guest *guest)
{
    expect_guest_0_chosen(guest);
    rcv_advance(&guest->room->r, guest->id + 1);
}

/* Guests 1 and up release one another, so every release finds one of them on its way. */
static void relay_beside_guest_0(struct room *room, bool by_key)
{
    struct guest *bystander = room_admit(room, (struct guest){0});
    for (size_t id = 1; id < room->size; id++)
        room_admit(room,
                   (struct guest){.then = by_key ? signal_the_next_key : advance_to_the_next,
                                  .opts = {.key = by_key ? id : 0, .threshold = by_key ? 0 : id}});
    room_lock(room);
    room_supply_all(room);
    room->guests[1].then(bystander);
    room_unlock(room);

    for (size_t id = 0; id < room->size; id++)
        AWAIT(atomic_load(&room->guests[id].returned));
}

ROOM_SCENARIO(signalling, stays_automatic_under_keyed_traffic, BOTH_MODES, WAIT)
{
    relay_beside_guest_0(room, true);
}

ROOM_SCENARIO(signalling, stays_automatic_under_threshold_traffic, BOTH_MODES, WAIT)
{
    relay_beside_guest_0(room, false);
}
