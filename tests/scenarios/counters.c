/* <rcv/stats.h>. hand_on.c and cond.c count futile wake-ups where they make them. */
#include "harness/sync.h"
#include "scenarios/fixtures/room.h"

ROOM_SCENARIO(counters, follow_one_broadcast, EVERY_FLAG, ANY_FORM)
{
    room_fill(room, (struct guest){0});
    const rcv_stats_t before = stats_now();
    room_lock(room);
    room->guests[0].own = room->guests[2].own = room->guests[3].own = 1;
    room_announce(room);
    EXPECT_SERVED(room, 0, 2, 3);

    /* These posts are this thread's own, and nobody waits for a post. */
    const bool for_others = room_delegates(room) && room->form != POST;
    CHECK_EQ(SINCE(before, wakeups), room->form == POST ? 0 : 3);
    CHECK_EQ(SINCE(before, futile_wakeups), 0);
    CHECK_EQ(SINCE(before, delegated_actions), for_others ? 3 : 0);
    CHECK_EQ(SINCE(before, batches), for_others);
    CHECK_EQ(SINCE(before, batch_sizes[1]), for_others);
}

static atomic_uint calls;

static bool count_the_call(void *guest)
{
    atomic_fetch_add(&calls, 1);
    return guest_has_stock(guest);
}

ROOM_SCENARIO(counters, evaluations_are_every_call_of_a_predicate, EVERY_FLAG, ANY_FORM)
{
    atomic_store(&calls, 0);
    const rcv_stats_t before = stats_now();
    for (size_t id = 0; id < room->size; id++)
        room_admit(room, (struct guest){.pred = count_the_call, .opts.key = id == 1});
    for (size_t id = FEW; id-- > 0;) {
        room_lock(room);
        room->guests[id].own = 1;
        CHECK_EQ(room_signal(room), 1);
        room_unlock(room);
        EXPECT_SERVED(room, id);
    }
    CHECK_THAT(atomic_load(&calls), >, room->size);
    CHECK_EQ(SINCE(before, evaluations), atomic_load(&calls));
}

struct flood {
    rcv_t r;
    size_t count;
};

static void *post_many(void *arg)
{
    struct flood *flood = arg;
    for (size_t i = 0; i < flood->count; i++)
        CHECK_EQ(rcv_post(&flood->r, NULL, NULL, nothing, NULL, 0), 0);
    return NULL;
}

SCENARIO(counters, batches_fall_into_buckets_by_powers_of_two, BOTH_MODES)
{
    const size_t sizes[] = {1, 2, 3, 4, 63, 64, 127, 128, 1000};
    const size_t buckets[] = {0, 1, 1, 2, 5, 6, 6, 7, 7};
    for (size_t i = 0; i < COUNT_OF(sizes); i++) {
        struct flood flood = {.count = sizes[i]};
        CHECK_EQ(rcv_init(&flood.r, flags), 0);
        const rcv_stats_t before = stats_now();
        CHECK_EQ(rcv_lock(&flood.r), 0);
        join(spawn(post_many, &flood));
        CHECK_EQ(rcv_unlock(&flood.r), 0);
        CHECK_EQ(SINCE(before, delegated_actions), sizes[i]);
        CHECK_EQ(SINCE(before, batches), 1);
        CHECK_EQ(SINCE(before, batch_sizes[buckets[i]]), 1);
        CHECK_EQ(rcv_destroy(&flood.r), 0);
    }
}

enum { THREADS = 210, EACH = 10 }; /* more threads than have a row of counters to themselves */

static void evaluate_some(void)
{
    rcv_t r = RCV_INIT;
    for (int i = 0; i < EACH; i++)
        CHECK_EQ(rcv_submit(&r, always, NULL, nothing, NULL), 0);
}

static void *evaluate_beside_the_others(void *barrier)
{
    evaluate_some();
    barrier_wait(barrier);
    evaluate_some();
    return NULL;
}

SCENARIO(counters, include_every_thread_living_or_not, ONCE)
{
    pthread_t threads[THREADS];
    struct barrier barrier;
    barrier_init(&barrier, THREADS);
    const rcv_stats_t before = stats_now();
    for (size_t i = 0; i < THREADS; i++)
        threads[i] = spawn(evaluate_beside_the_others, &barrier);
    for (size_t i = 0; i < THREADS; i++)
        join(threads[i]);
    CHECK_EQ(SINCE(before, evaluations), 2 * THREADS * EACH);
    CHECK_EQ(SINCE(before, wakeups) + SINCE(before, sleeps) + SINCE(before, batches), 0);
    barrier_destroy(&barrier);
}

SCENARIO(counters, reading_fills_the_reserved_fields_with_zero, ONCE)
{
    rcv_stats_t stats;
    memset(&stats, 0xff, sizeof stats);
    rcv_stats_read(&stats);
    for (size_t i = 0; i < COUNT_OF(stats.reserved); i++)
        CHECK_EQ(stats.reserved[i], 0);
}
