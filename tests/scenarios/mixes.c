/* Among ready waiters the oldest goes first, whichever call each one used. */
#include "scenarios/fixtures/room.h"

static const enum form forms[] = {SUBMIT, WAIT_ACTION, WAIT, POST};

enum announcement { UNLOCK, SIGNAL, BROADCAST, BROADCAST_KEY, SIGNAL_IN_ACTION, ANNOUNCEMENTS };

static void supply_and_signal(void *arg)
{
    struct room *room = arg;
    room->stock++;
    room_signal(room);
}

static void supply_one(struct room *room, enum announcement how)
{
    if (how == SIGNAL_IN_ACTION) {
        CHECK_EQ(rcv_submit(&room->r, NULL, NULL, supply_and_signal, room), 0);
        return;
    }
    room_lock(room);
    room->stock++;
    if (how == SIGNAL || (how == UNLOCK && (room->flags & RCV_MANUAL_SIGNAL)))
        room_signal(room);
    else if (how == BROADCAST)
        room_broadcast(room);
    else if (how == BROADCAST_KEY)
        room_broadcast_key(room, 0);
    room_unlock(room);
}

/* Each form comes directly after each other form once. */
static size_t admit_every_pair(struct room *room, struct guest guest)
{
    static const size_t order[] = {2, 0, 0, 1, 0, 3, 1, 1, 2, 1, 3, 2, 2, 3, 3, 0, 2};
    for (size_t i = 0; i < COUNT_OF(order); i++) {
        guest.form = forms[order[i]];
        room_admit(room, guest);
    }
    return COUNT_OF(order);
}

ROOM_SCENARIO(mixes, one_item_at_a_time_goes_to_the_oldest, EVERY_FLAG, WAIT)
{
    const size_t count = admit_every_pair(room, (struct guest){.stock = &room->stock});
    for (size_t id = 0; id < count; id++) {
        supply_one(room, (id + room->size) % ANNOUNCEMENTS);
        EXPECT_SERVED(room, id);
    }
}

ROOM_SCENARIO(mixes, an_older_wait_goes_before_a_delegated_action, EVERY_FLAG, SUBMIT | POST)
{
    for (enum announcement how = UNLOCK; how < ANNOUNCEMENTS; how++) {
        const size_t older = room->admitted;
        room_admit(room, (struct guest){.stock = &room->stock, .form = WAIT});
        room_admit(room, (struct guest){.stock = &room->stock});
        for (size_t id = older; id < older + 2; id++) {
            supply_one(room, how);
            EXPECT_SERVED(room, id);
        }
    }
}

ROOM_SCENARIO(mixes, one_broadcast_serves_them_all_in_order, EVERY_FLAG, WAIT)
{
    const size_t count = admit_every_pair(room, (struct guest){0});
    room_lock(room);
    room_supply_all(room);
    CHECK_THAT(room_broadcast(room), >=, 1);
    CHECK_EQ(room->logged, 0);
    room_unlock(room);
    room_expect_run(room, 0, 1, count);
}

ROOM_SCENARIO(mixes, one_advance_serves_them_all_in_order, EVERY_FLAG, WAIT)
{
    const size_t count = admit_every_pair(room, (struct guest){.own = 1, .opts.threshold = 1});
    CHECK_THAT(rcv_advance(&room->r, 1), >=, 1);
    room_expect_run(room, 0, 1, count);
}

/* The second signal's action has run when it returns, and takes what the first was for. */
ROOM_SCENARIO(mixes, a_wait_is_overtaken_only_so_often, RCV_MANUAL, SUBMIT | POST)
{
    enum { RIVALS = 10 };
    const struct guest *victim =
        room_admit(room, (struct guest){.stock = &room->stock, .form = WAIT});
    for (size_t i = 0; i < RIVALS; i++)
        room_admit(room, (struct guest){.stock = &room->stock, .opts.key = 1});
    for (size_t rival = 1;; rival++) {
        CHECK_THAT(rival, <, RIVALS);
        room_lock(room);
        room->stock = 1;
        CHECK_EQ(room_signal(room), 1);
        const size_t served = room_signal_key(room, 1);
        room_unlock(room);
        EXPECT_SERVED(room, served ? rival : victim->id);
        if (!served)
            break;
    }
}
