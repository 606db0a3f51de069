/* Posts that are taken back while they wait for the holder. */
#include "scenarios/fixtures/basics.h"

static struct {
    rcv_t r;
    rcv_future_t *future;
    int runs, discards;
} desk;

static void count_run(void *unused)
{
    (void)unused;
    desk.runs++;
}

static void count_discard(void *unused)
{
    (void)unused;
    desk.discards++;
}

/* Locks, and posts `first`, a small post, one with a future, and another small one. */
static void fill(unsigned flags, rcv_action_fn first)
{
    const rcv_opts_t opts = {.future = &desk.future, .discard = count_discard};
    desk.runs = desk.discards = 0;
    CHECK_EQ(rcv_init(&desk.r, flags), 0);
    CHECK_EQ(rcv_lock(&desk.r), 0);
    CHECK_EQ(rcv_post(&desk.r, NULL, NULL, first, NULL, 0), 0);
    CHECK_EQ(rcv_post(&desk.r, NULL, NULL, count_run, NULL, 0), 0);
    CHECK_EQ(rcv_post_opts(&desk.r, NULL, NULL, forbidden, NULL, 0, &opts), 0);
    CHECK_EQ(rcv_post(&desk.r, NULL, NULL, count_run, NULL, 0), 0);
}

static void unlock_and_expect(int runs)
{
    CHECK_EQ(rcv_unlock(&desk.r), 0);
    CHECK_EQ(desk.runs, runs);
    CHECK_EQ(desk.discards, 1);
    CHECK_EQ(rcv_future_poll(desk.future), ENOENT);
    rcv_future_release(desk.future);
    CHECK_EQ(rcv_destroy(&desk.r), 0);
}

static void withdraw(void *unused)
{
    (void)unused;
    CHECK_EQ(rcv_future_withdraw(desk.future), 0);
}

SCENARIO(withdrawal, leaves_the_other_posts, BOTH_MODES)
{
    fill(flags, count_run);
    withdraw(NULL);
    unlock_and_expect(3);
}

SCENARIO(withdrawal, reaches_a_post_that_the_holder_has_fetched, BOTH_MODES)
{
    fill(flags, withdraw);
    unlock_and_expect(2);
}

SCENARIO(discard, drops_small_posts_too_and_later_ones_run, BOTH_MODES)
{
    fill(flags, forbidden);
    CHECK_EQ(rcv_discard_posts(&desk.r), 4);
    CHECK_EQ(rcv_post(&desk.r, NULL, NULL, count_run, NULL, 0), 0);
    unlock_and_expect(1);
}

static void discard_the_rest(void *unused)
{
    (void)unused;
    CHECK_EQ(rcv_post(&desk.r, NULL, NULL, forbidden, NULL, 0), 0);
    CHECK_EQ(rcv_discard_posts(&desk.r), 4);
}

SCENARIO(discard, reaches_both_buffers, BOTH_MODES)
{
    fill(flags, discard_the_rest);
    unlock_and_expect(0);
}
