/* What a thread learns at one lock does not count at another. */
#include "rcv/wait/object.h"
#include "scenarios/fixtures/basics.h"

static void take_often(rcv_t *r, int times)
{
    for (int runs = 0; runs < times;)
        CHECK_EQ(rcv_submit(r, NULL, NULL, increment, &runs), 0);
}

static void *hold_until_someone_waits(void *r)
{
    CHECK_EQ(rcv_lock(r), 0);
    rcv_advance(r, rcv_sequence(r) + 1);
    AWAIT(rcv_population(r) == 1);
    CHECK_EQ(rcv_unlock(r), 0);
    return NULL;
}

static void lose(rcv_t *r)
{
    const uint64_t before = rcv_sequence(r);
    const pthread_t holder = spawn(hold_until_someone_waits, r);
    AWAIT(rcv_sequence(r) > before);
    take_often(r, 1);
    join(holder);
}

SCENARIO(rivalry, is_about_one_lock, BOTH_MODES)
{
    rcv_t shared, other;
    const struct rcv_rivalry *rivalry = &rcv_self()->rivalry;
    CHECK_EQ(rcv_init(&shared, flags) + rcv_init(&other, flags), 0);
    lose(&shared);
    const uint32_t streak = rivalry->streak;
    take_often(&other, 1000);
    CHECK_EQ(rivalry->streak, streak);
    take_often(&shared, 10);
    CHECK_EQ(rivalry->streak, streak + 10);

    rcv_self()->rivalry.combines = RCV_LONE_COMBINES;
    lose(&other);
    CHECK_EQ(rivalry->combines, 0);
    CHECK_EQ(rcv_destroy(&shared) + rcv_destroy(&other), 0);
}
