/* Waiting for the sequence number. */
#include "scenarios/fixtures/room.h"

SCENARIO(thresholds, the_sequence_starts_at_zero_and_never_falls, BOTH_MODES)
{
    rcv_t r;
    CHECK_EQ(rcv_init(&r, flags), 0);
    CHECK_EQ(rcv_sequence(&r), 0);
    CHECK_EQ(rcv_advance(&r, 5), 0);
    CHECK_EQ(rcv_lock(&r), 0);
    CHECK_EQ(rcv_advance(&r, 4), 0);
    CHECK_EQ(rcv_advance(&r, 0), 0);
    CHECK_EQ(rcv_sequence(&r), 5);

    CHECK_EQ(rcv_wait_opts(&r, NULL, NULL, &(rcv_opts_t){.threshold = 5}), 0);
    const rcv_opts_t next = {.threshold = 6, .deadline = overdue.deadline};
    CHECK_EQ(rcv_wait_opts(&r, NULL, NULL, &next), ETIMEDOUT);
    CHECK_EQ(rcv_wait_action_opts(&r, always, NULL, forbidden, NULL, &next), ETIMEDOUT);
    CHECK_EQ(rcv_submit_opts(&r, NULL, NULL, forbidden, NULL, &next), ETIMEDOUT);

    CHECK_EQ(rcv_advance(&r, UINT64_MAX), 0);
    CHECK(rcv_sequence(&r) == UINT64_MAX);
    CHECK_EQ(rcv_submit_opts(&r, NULL, NULL, nothing, NULL, &(rcv_opts_t){.threshold = UINT64_MAX}),
             0);
    CHECK_EQ(rcv_destroy(&r), 0);
}

ROOM_SCENARIO(thresholds, release_exactly_those_reached_in_order, EVERY_FLAG, ON_RCV_T)
{
    const size_t highest = room->size / 2;
    uint64_t seed = room->size;
    for (size_t id = 0; id < room->size; id++)
        room_admit(room, (struct guest){.plain = true,
                                        .opts.threshold = 1 + next_random(&seed) % highest});

    for (size_t from = 0, to = 1; from < highest; from = to, to *= 3) {
        size_t ids[MAX_GUESTS], count = 0;
        for (size_t threshold = from + 1; threshold <= to; threshold++)
            for (size_t id = 0; id < room->size; id++)
                if (room->guests[id].opts.threshold == threshold)
                    ids[count++] = id;

        room_lock(room);
        CHECK_EQ(rcv_advance(&room->r, to), count);
        CHECK_EQ(room->logged, room->checked + (room_delegates(room) ? count : 0));
        CHECK_EQ(rcv_advance(&room->r, to), 0);
        room_unlock(room);
        room_expect(room, ids, count);
    }
}

ROOM_SCENARIO(thresholds, signals_pass_the_unreached_by, BOTH_MODES, ON_RCV_T)
{
    room_fill(room, (struct guest){.opts = {.threshold = 2}});
    room_admit(room, (struct guest){.opts = {.threshold = 1, .key = 1}});
    const rcv_stats_t before = stats_now();
    room_lock(room);
    room_supply_all(room);
    CHECK_EQ(room_signal(room) + room_broadcast(room) + room_broadcast_key(room, 1), 0);
    room_unlock(room);
    CHECK_EQ(SINCE(before, evaluations), 0);

    CHECK_EQ(rcv_advance(&room->r, 1), 1); /* whatever its key */
    EXPECT_SERVED(room, room->size);
}

ROOM_SCENARIO(thresholds, an_unready_waiter_goes_on_in_its_old_place, EVERY_FLAG, ON_RCV_T)
{
    struct guest *first = room_admit(room, (struct guest){.opts.threshold = 2});
    room_fill(room, (struct guest){.like = first});
    room_admit(room, (struct guest){.like = first, .opts.threshold = 1});
    CHECK_EQ(rcv_advance(&room->r, 2), 0);
    room_expect_nobody(room);

    room_lock(room);
    first->own = MAX_GUESTS;
    room_announce(room);
    room_expect_run(room, 0, 1, room->admitted);
}

static void advance_by_one(struct guest *guest)
{
    rcv_t *r = &guest->room->r;
    CHECK_EQ(rcv_sequence(r), guest->opts.threshold);
    rcv_advance(r, guest->opts.threshold + 1);
}

ROOM_SCENARIO(thresholds, work_as_tickets, BOTH_MANUAL, ON_RCV_T)
{
    for (size_t id = 0; id < room->size; id++)
        room_admit(room, (struct guest){
                             .own = 1, .then = advance_by_one, .opts.threshold = room->size - id});
    CHECK_THAT(rcv_advance(&room->r, 1), >=, 1);
    room_expect_run(room, room->size - 1, -1, room->size);
}

ROOM_SCENARIO(thresholds, waiters_may_leave_before_they_are_reached, BOTH_MODES, SUBMIT | WAIT)
{
    rcv_cancel_t token = RCV_CANCEL_INIT;
    for (size_t id = 0; id < room->size; id++)
        room_admit(room,
                   (struct guest){.own = 1,
                                  .opts = {.threshold = 1 + id, .cancel = id % 2 ? NULL : &token}});
    rcv_cancel_fire(&token);
    for (size_t id = 0; id < room->size; id += 2)
        room_expect_error(&room->guests[id], ECANCELED);
    CHECK_EQ(rcv_advance(&room->r, room->size), room->size / 2);
    room_expect_run(room, 1, 2, room->size / 2);
    CHECK_EQ(rcv_cancel_destroy(&token), 0);
}

static bool has_reached_three(void *r)
{
    return rcv_sequence(r) >= 3;
}

SCENARIO(thresholds, a_predicate_may_read_the_sequence, BOTH_MODES)
{
    rcv_t r;
    struct submitter waiter = {
        .r = &r, .pred = has_reached_three, .pred_arg = &r, .action = nothing};
    CHECK_EQ(rcv_init(&r, flags), 0);
    submitter_start(&waiter);
    rcv_advance(&r, 3);
    CHECK_EQ(submitter_finish(&waiter), 0);
    CHECK_EQ(rcv_destroy(&r), 0);
}

SCENARIO(thresholds, evaluations_stay_flat, BOTH_MODES)
{
    for (uint64_t waiters = 10; waiters <= 1000; waiters *= 10) {
        rcv_t r;
        int runs = 0;
        CHECK_EQ(rcv_init(&r, flags), 0);
        const rcv_stats_t before = stats_now();
        for (uint64_t i = 0; i < waiters; i++)
            CHECK_EQ(post_call(&r, always, NULL, increment, &runs,
                               &(rcv_opts_t){.threshold = 1 + i * 7 % waiters}),
                     0);
        for (uint64_t sequence = 1; sequence <= waiters; sequence++)
            CHECK_EQ(rcv_advance(&r, sequence), 1);
        CHECK_EQ(runs, waiters);
        CHECK_EQ(SINCE(before, evaluations), waiters);
        CHECK_EQ(rcv_destroy(&r), 0);
    }
}
