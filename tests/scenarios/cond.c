/* What only a dce_cond_t has. The room scenarios of the other suites cover the rest. */
#include "scenarios/fixtures/room.h"

#define COND_SCENARIO(name) ROOM_SCENARIO(cond, name, DCE_MANUAL, COND)

/* The mutex checks its owner, so locking it twice would fail. */
static void expect_unlocked(struct room *room)
{
    room_lock(room);
    room_unlock(room);
}

COND_SCENARIO(the_unlock_forms_choose_and_unlock)
{
    for (size_t id = 0; id < room->size + 4; id++)
        room_admit(room, (struct guest){.opts.key = 1 + id % 2});
    room_lock(room);
    room_supply_all(room);
    CHECK_EQ(dce_signal_unlock(&room->cv, &room->mutex), 1);
    expect_unlocked(room);
    EXPECT_SERVED(room, 0);

    room_lock(room);
    CHECK_EQ(dce_signal_key_unlock(&room->cv, &room->mutex, 1), 1);
    expect_unlocked(room);
    EXPECT_SERVED(room, 2);

    room_lock(room);
    CHECK_EQ(dce_broadcast_key_unlock(&room->cv, &room->mutex, 1), room->size / 2);
    expect_unlocked(room);
    room_expect_run(room, 4, 2, room->size / 2);

    room_lock(room);
    CHECK_EQ(dce_signal_key_unlock(&room->cv, &room->mutex, 1), 0);
    expect_unlocked(room);

    room_lock(room);
    CHECK_EQ(dce_broadcast_unlock(&room->cv, &room->mutex), room->size / 2 + 2);
    expect_unlocked(room);
    room_expect_run(room, 1, 2, room->size / 2 + 2);

    room_lock(room);
    CHECK_EQ(dce_broadcast_unlock(&room->cv, &room->mutex), 0);
    expect_unlocked(room);
}

COND_SCENARIO(an_unlock_alone_signals_nobody)
{
    room_fill(room, (struct guest){0});
    const rcv_stats_t before = stats_now();
    room_lock(room);
    room_supply_all(room);
    room_unlock(room);
    room_expect_nobody(room);
    CHECK_EQ(SINCE(before, wakeups), 0);
}

COND_SCENARIO(wake_all_evaluates_nothing_and_the_unready_wait_again)
{
    for (size_t id = 0; id < room->size; id++)
        room_admit(room, (struct guest){.opts.key = id % 2});
    room_lock(room);
    const rcv_stats_t before = stats_now();
    room->guests[1].own = 1;
    CHECK_EQ(dce_wake_all(&room->cv), room->size);
    CHECK_EQ(SINCE(before, evaluations), 0);
    room_unlock(room);
    EXPECT_SERVED(room, 1);

    room_lock(room);
    CHECK_EQ(SINCE(before, futile_wakeups), room->size - 1);
    room_supply_all(room);
    room_unlock(room);
    CHECK_EQ(dce_wake_all(&room->cv), room->size - 1);
}

COND_SCENARIO(notify_evaluates_if_the_mutex_is_free_or_its_own)
{
    NEEDS(MUTEX_OWNERS);
    room_fill(room, (struct guest){0});
    const rcv_stats_t before = stats_now();
    CHECK_EQ(dce_notify_one(&room->cv) + dce_notify_all(&room->cv), 0);
    room_lock(room);
    room->guests[2].own = 1;
    CHECK_EQ(dce_notify_one(&room->cv), 1);
    room_unlock(room);
    EXPECT_SERVED(room, 2);

    room_lock(room);
    room->guests[1].own = room->guests[3].own = 1;
    room_unlock(room);
    CHECK_EQ(dce_notify_all(&room->cv), 2);
    expect_unlocked(room);
    EXPECT_SERVED(room, 1, 3);
    CHECK_EQ(SINCE(before, futile_wakeups), 0);
}

COND_SCENARIO(notify_evaluates_if_the_mutex_is_free)
{
    NEEDS(MUTEX_LOANS);
    room_fill(room, (struct guest){0});
    CHECK_EQ(dce_notify_one(&room->cv) + dce_notify_all(&room->cv), 0);
    room_lock(room);
    room->guests[2].own = 1;
    room_unlock(room);
    CHECK_EQ(dce_notify_all(&room->cv), 1);
    EXPECT_SERVED(room, 2);
}

COND_SCENARIO(notify_may_come_before_the_change)
{
    for (size_t id = 0; id < room->size + 4; id++)
        room_admit(room, (struct guest){0});
    room_lock(room);
    CHECK_EQ(dce_notify_one(&room->cv), 1);
    room->guests[1].own = 1;
    room_unlock(room);
    EXPECT_SERVED(room, 1);

    room_lock(room);
    CHECK_THAT(dce_notify_all(&room->cv), >=, 1);
    room->guests[2].own = room->guests[3].own = 1;
    room_unlock(room);
    EXPECT_SERVED(room, 2, 3);

    /* A waiter that was ready all along must look again for the rest too. */
    room_lock(room);
    room->guests[4].own = 1;
    CHECK_THAT(dce_notify_all(&room->cv), >=, 1);
    room->guests[5].own = room->guests[6].own = 1;
    room_unlock(room);
    EXPECT_SERVED(room, 4, 5, 6);
}

static void *notify_one(void *room)
{
    CHECK_EQ(dce_notify_one(&((struct room *)room)->cv), 1);
    return NULL;
}

static void *notify_all(void *arg)
{
    struct room *room = arg;
    CHECK_EQ(dce_notify_all(&room->cv), room->inside);
    return NULL;
}

COND_SCENARIO(notify_loses_nothing_while_another_thread_has_the_mutex)
{
    room_fill(room, (struct guest){0});
    void *(*const notifiers[])(void *) = {notify_one, notify_all};
    for (size_t i = 0; i < COUNT_OF(notifiers); i++) {
        room_lock(room);
        const rcv_stats_t before = stats_now();
        room->guests[2 + i].own = 1;
        join(spawn(notifiers[i], room));
        CHECK_EQ(SINCE(before, evaluations), 0);
        room_unlock(room);
        EXPECT_SERVED(room, 2 + i);
    }
}

COND_SCENARIO(notify_releases_plain_waiters_oldest_first)
{
    room_fill(room, (struct guest){.plain = true});
    CHECK_EQ(dce_notify_one(&room->cv), 1);
    EXPECT_SERVED(room, 0);
    CHECK_EQ(dce_notify_all(&room->cv), room->size - 1);
    room_expect_run(room, 1, 1, room->size - 1);
    CHECK_EQ(dce_notify_one(&room->cv) + dce_notify_all(&room->cv) + dce_wake_all(&room->cv), 0);
}

COND_SCENARIO(init_makes_any_memory_valid)
{
    memset(&room->cv, 0xff, sizeof room->cv);
    CHECK_EQ(dce_cond_init(&room->cv), 0);
    room_admit(room, (struct guest){.plain = true});
    CHECK_EQ(dce_wake_all(&room->cv), 1);
    EXPECT_SERVED(room, 0);
}
