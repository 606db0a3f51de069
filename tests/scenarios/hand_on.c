/* A chosen waiter that cannot use its signal passes it on, and keeps its place. These
 * forms take the lock themselves, so their predicate can turn false after they were chosen. */
#include "scenarios/fixtures/room.h"

enum { SELF_SERVING = SUBMIT | WAIT | COND };

/* Guest 0 is still ahead of the guests that have waited since. */
static void expect_place_kept(struct room *room)
{
    room_lock(room);
    room_supply_all(room);
    CHECK_EQ(room_signal(room), 1);
    room_unlock(room);
    EXPECT_SERVED(room, 0);
}

ROOM_SCENARIO(hand_on, when_the_signaler_undoes_the_predicate, DCE_MANUAL, SELF_SERVING)
{
    room_fill(room, (struct guest){0});
    room_lock(room);
    room_supply_all(room);
    CHECK_EQ(room_signal(room), 1);
    room->guests[0].own = room->guests[1].own = 0;
    room_unlock(room);
    EXPECT_SERVED(room, 2);
    expect_place_kept(room);
}

/* Stands for a thread that takes the lock and the stock while the guest is waking. A stock of
 * ROBBED is gone when the guest itself looks. */
enum { ROBBED = -1 };

static bool is_robbed_while_waking(void *arg)
{
    struct guest *guest = arg;
    if (guest->own == ROBBED && pthread_equal(pthread_self(), guest->thread))
        guest->own = 0;
    return guest->own != 0;
}

ROOM_SCENARIO(hand_on, when_the_waiter_wakes_too_late, DCE_MANUAL, SELF_SERVING)
{
    room_fill(room, (struct guest){.pred = is_robbed_while_waking});
    const rcv_stats_t before = stats_now();
    room_lock(room);
    room_supply_all(room);
    room->guests[0].own = room->guests[1].own = ROBBED;
    CHECK_EQ(room_signal(room), 1);
    room_unlock(room);
    EXPECT_SERVED(room, 2);
    CHECK_EQ(SINCE(before, wakeups), 3);
    CHECK_EQ(SINCE(before, futile_wakeups), 2);
    expect_place_kept(room);
}

ROOM_SCENARIO(hand_on, an_automatic_signal_too, BOTH_MODES, WAIT)
{
    room_fill(room, (struct guest){.pred = is_robbed_while_waking});
    /* Often enough that the lock treats guest 0 as starving. */
    for (int i = 0; i < 20; i++) {
        room_lock(room);
        room->guests[0].own = ROBBED;
        room_unlock(room);
        room_expect_nobody(room);
    }
    room_lock(room);
    room->guests[0].own = ROBBED;
    room->guests[2].own = 1;
    room_unlock(room);
    EXPECT_SERVED(room, 2);

    room_lock(room);
    room_supply_all(room);
    room_unlock(room);
    EXPECT_SERVED(room, 0, 1, 3);
}

ROOM_SCENARIO(hand_on, a_keyed_signal_stays_with_its_key, DCE_AUTO | DCE_MANUAL, SELF_SERVING)
{
    for (size_t i = 0; i < room->size; i++)
        room_admit(room, (struct guest){.opts.key = 1 + i % 2});
    room_lock(room);
    room_supply_all(room);
    CHECK_EQ(room_signal_key(room, 1), 1);
    room->guests[0].own = 0;
    room_unlock(room);
    EXPECT_SERVED(room, 2);
    expect_place_kept(room);
}

ROOM_SCENARIO(hand_on, a_plain_signal_goes_to_any_key, DCE_AUTO | DCE_MANUAL, SELF_SERVING)
{
    for (size_t i = 0; i < room->size; i++)
        room_admit(room, (struct guest){.opts.key = i + 1});
    room_lock(room);
    room_supply_all(room);
    CHECK_EQ(room_signal(room), 1);
    room->guests[0].own = 0;
    room_unlock(room);
    EXPECT_SERVED(room, 1);
}

ROOM_SCENARIO(hand_on, the_loser_leads_its_condition_again, DCE_MANUAL, SELF_SERVING)
{
    room_fill(room, (struct guest){.like = room_admit(room, (struct guest){0})});
    room_lock(room);
    room_supply_all(room);
    CHECK_EQ(room_broadcast(room), room->size + 1);
    room->guests[0].own = 0;
    room_unlock(room);
    room_expect_nobody(room);

    for (size_t id = 0; id < FEW; id++) {
        room_lock(room);
        room_supply_all(room);
        CHECK_EQ(room_signal(room), 1);
        room_unlock(room);
        EXPECT_SERVED(room, id);
    }
}

ROOM_SCENARIO(hand_on, a_waiter_that_left_takes_no_signal, BOTH_MANUAL, BLOCKING)
{
    rcv_cancel_t token = RCV_CANCEL_INIT;
    struct guest *leaver = room_admit(room, (struct guest){.opts.cancel = &token});
    room_fill(room, (struct guest){.like = leaver});
    rcv_cancel_fire(&token);
    room_expect_error(leaver, ECANCELED);

    room_lock(room);
    leaver->own = 2;
    CHECK_EQ(room_signal(room), 1);
    room_unlock(room);
    EXPECT_SERVED(room, 1);
    CHECK_EQ(rcv_cancel_destroy(&token), 0);
}
