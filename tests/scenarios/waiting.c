/* A wait that returns 0 has its predicate true. Every guest's action checks that. */
#include <signal.h>

#include "scenarios/fixtures/room.h"

SCENARIO(waiting, a_true_or_null_predicate_needs_no_signal, EVERY_FLAG)
{
    rcv_t r;
    int runs = 0;
    CHECK_EQ(rcv_init(&r, flags), 0);
    CHECK_EQ(rcv_submit(&r, NULL, NULL, increment, &runs), 0);
    CHECK_EQ(rcv_submit(&r, is_positive, &runs, increment, &runs), 0);

    CHECK_EQ(rcv_lock(&r), 0);
    CHECK_EQ(rcv_wait(&r, is_positive, &runs), 0);
    CHECK_EQ(rcv_wait_action(&r, NULL, NULL, increment, &runs), 0);
    CHECK_EQ(rcv_lock(&r), 0);
    CHECK_EQ(rcv_wait_action(&r, is_positive, &runs, increment, &runs), 0);
    CHECK_EQ(runs, 4);
    CHECK_EQ(rcv_destroy(&r), 0);
}

ROOM_SCENARIO(waiting, only_a_true_predicate_ends_a_wait, EVERY_FLAG, ANY_FORM)
{
    room_fill(room, (struct guest){0});
    room_lock(room);
    CHECK_EQ(room_signal(room), 0);
    CHECK_EQ(room_broadcast(room), 0);
    room_unlock(room);
    room_expect_nobody(room);

    const size_t turns[] = {2, room->size - 1, 0};
    for (size_t i = 0; i < COUNT_OF(turns); i++) {
        room_lock(room);
        room->guests[turns[i]].own = 1;
        room_announce(room);
        EXPECT_SERVED(room, turns[i]);
    }
}

ROOM_SCENARIO(waiting, a_plain_wait_ends_at_the_next_signal, BOTH_MANUAL, WAIT | COND)
{
    room_lock(room);
    CHECK_EQ(room_signal(room), 0); /* and it is not kept for later */
    room_unlock(room);
    room_fill(room, (struct guest){.plain = true});
    room_lock(room);
    room_unlock(room);
    room_expect_nobody(room);

    room_lock(room);
    CHECK_EQ(room_signal(room), 1);
    room_unlock(room);
    EXPECT_SERVED(room, 0);

    room_lock(room);
    CHECK_EQ(room_broadcast(room), room->size - 1);
    room_unlock(room);
    room_expect_run(room, 1, 1, room->size - 1);
}

ROOM_SCENARIO(waiting, a_plain_wait_ends_at_another_threads_release, BOTH_MODES, WAIT)
{
    room_admit(room, (struct guest){.plain = true});
    room_expect_nobody(room);
    room_lock(room);
    room_unlock(room);
    EXPECT_SERVED(room, 0);
}

SCENARIO(waiting, a_plain_wait_ignores_its_own_release, EVERY_FLAG)
{
    rcv_t r;
    CHECK_EQ(rcv_init(&r, flags), 0);
    CHECK_EQ(rcv_lock(&r), 0);
    CHECK_EQ(rcv_wait_opts(&r, NULL, NULL, &overdue), ETIMEDOUT);
    CHECK_EQ(rcv_unlock(&r), 0);
    CHECK_EQ(rcv_destroy(&r), 0);
}

/* The usual loop round a plain wait would sleep for ever if it missed this action. */
ROOM_SCENARIO(waiting, a_plain_wait_sees_an_action_that_it_sets_off, BOTH_MODES, ON_RCV_T)
{
    const struct guest *guest = room_admit(room, (struct guest){0});
    room_lock(room);
    *guest->stock = 1;
    CHECK_EQ(rcv_wait(&room->r, NULL, NULL), 0);
    CHECK_EQ(guest->runs, 1);
    room_unlock(room);
}

SCENARIO(waiting, a_wait_can_be_ended_by_the_waiters_own_post, BOTH_MODES)
{
    rcv_t r;
    int first = 0, second = 0, runs = 0;
    CHECK_EQ(rcv_init(&r, flags), 0);
    CHECK_EQ(rcv_lock(&r), 0);
    CHECK_EQ(post_call(&r, NULL, NULL, increment, &first, NULL), 0);
    CHECK_EQ(rcv_wait(&r, is_positive, &first), 0);
    CHECK_EQ(post_call(&r, NULL, NULL, increment, &second, NULL), 0);
    CHECK_EQ(rcv_wait_action(&r, is_positive, &second, increment, &runs), 0);
    CHECK_EQ(first + second + runs, 3);
    CHECK_EQ(rcv_destroy(&r), 0);
}

#if HAS_SIGNALS
static void ignore(int number)
{
    (void)number;
}

ROOM_SCENARIO(waiting, a_posix_signal_does_not_end_a_wait, BOTH_MANUAL, BLOCKING)
{
    struct sigaction old;
    CHECK_EQ(sigaction(SIGUSR1, &(struct sigaction){.sa_handler = ignore}, &old), 0);
    const rcv_stats_t before = stats_now();
    const struct guest *guest =
        room_admit(room, (struct guest){.plain = room->form & (WAIT | COND)});
    AWAIT(SINCE(before, sleeps) > 0);
    CHECK_EQ(pthread_kill(guest->thread, SIGUSR1), 0);
    room_expect_nobody(room);

    room_lock(room);
    room_supply_all(room);
    CHECK_EQ(room_signal(room), 1);
    room_unlock(room);
    EXPECT_SERVED(room, 0);
    CHECK_EQ(sigaction(SIGUSR1, &old, NULL), 0);
}
#else
LEFT_OUT(waiting, a_posix_signal_does_not_end_a_wait, SIGNALS)
#endif
