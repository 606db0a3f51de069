/* Pending posts are bounded in count and in bytes. */
#include "scenarios/fixtures/basics.h"

enum { KIB = 1024 };

static char data[RCV_POST_MAX_BYTES + 1];

static int post_unready(rcv_t *r, size_t size)
{
    return rcv_post(r, never, NULL, forbidden, size ? data : NULL, size);
}

/* Returns how many it could post. */
static size_t fill(rcv_t *r, size_t size)
{
    size_t count = 0;
    int err;
    while ((err = post_unready(r, size)) == 0)
        CHECK_THAT(++count, <=, RCV_POST_MAX_COUNT);
    CHECK_EQ(err, EAGAIN);
    return count;
}

SCENARIO(bounds, count_each_post_by_started_kibibytes, RCV_AUTO)
{
    const struct {
        size_t size, fit;
    } cases[] = {
        {0, RCV_POST_MAX_COUNT},           {KIB, RCV_POST_MAX_COUNT},
        {KIB + 1, RCV_POST_MAX_COUNT / 2}, {RCV_POST_MAX_BYTES / 4, 4},
        {RCV_POST_MAX_BYTES / 4 + 1, 3},   {RCV_POST_MAX_BYTES, 1},
    };
    rcv_t r;
    CHECK_EQ(rcv_init(&r, flags), 0);
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        CHECK_EQ(fill(&r, cases[i].size), cases[i].fit);
        CHECK_EQ(rcv_discard_posts(&r), cases[i].fit);
    }
    CHECK_EQ(rcv_destroy(&r), 0);
}

SCENARIO(bounds, a_larger_post_must_be_the_only_one, BOTH_MODES)
{
    rcv_t r;
    CHECK_EQ(rcv_init(&r, flags), 0);
    CHECK_EQ(post_unready(&r, sizeof data), 0);
    CHECK_EQ(post_unready(&r, 0), EAGAIN);
    CHECK_EQ(rcv_discard_posts(&r), 1);
    CHECK_EQ(post_unready(&r, 0), 0);
    CHECK_EQ(post_unready(&r, sizeof data), EAGAIN);
    CHECK_EQ(rcv_discard_posts(&r), 1);
    CHECK_EQ(rcv_destroy(&r), 0);
}

static void be_refused(void *r)
{
    CHECK_EQ(rcv_post(r, NULL, NULL, forbidden, NULL, 0), EAGAIN);
}

static void *be_refused_with_a_condition(void *r)
{
    rcv_future_t *future = NULL;
    rcv_opts_t opts = {.future = &future, .discard = forbidden};
    CHECK_EQ(rcv_post_opts(r, always, NULL, forbidden, NULL, 0, &opts), EAGAIN);
    opts.threshold = 1;
    CHECK_EQ(rcv_post_opts(r, NULL, NULL, forbidden, NULL, 0, &opts), EAGAIN);
    CHECK(future == NULL);
    return NULL;
}

SCENARIO(bounds, refuse_conditions_and_the_holder, BOTH_MODES)
{
    rcv_t r;
    CHECK_EQ(rcv_init(&r, flags), 0);
    CHECK_EQ(post_unready(&r, RCV_POST_MAX_BYTES), 0);
    be_refused_with_a_condition(&r);
    CHECK_EQ(rcv_submit(&r, NULL, NULL, be_refused, &r), 0);
    CHECK_EQ(rcv_lock(&r), 0);
    be_refused(&r);
    join(spawn(be_refused_with_a_condition, &r));
    CHECK_EQ(rcv_unlock(&r), 0);
    CHECK_EQ(rcv_discard_posts(&r), 1);
    CHECK_EQ(rcv_destroy(&r), 0);
}

struct helper {
    rcv_t r;
    int runs;
};

static void *post_at_the_bound(void *arg)
{
    struct helper *helper = arg;
    CHECK_EQ(post_call(&helper->r, NULL, NULL, increment, &helper->runs, NULL), 0);
    CHECK_EQ(helper->runs, 1);
    return NULL;
}

SCENARIO(bounds, a_plain_post_waits_for_the_lock_and_runs_at_once, BOTH_MODES)
{
    struct helper helper = {0};
    CHECK_EQ(rcv_init(&helper.r, flags), 0);
    CHECK_EQ(post_unready(&helper.r, RCV_POST_MAX_BYTES), 0);
    post_at_the_bound(&helper);

    CHECK_EQ(rcv_lock(&helper.r), 0);
    helper.runs = 0;
    const rcv_stats_t before = stats_now();
    const pthread_t poster = spawn(post_at_the_bound, &helper);
    AWAIT(SINCE(before, sleeps) > 0);
    CHECK_EQ(rcv_unlock(&helper.r), 0);
    join(poster);

    CHECK_EQ(post_unready(&helper.r, 0), EAGAIN);
    CHECK_EQ(rcv_discard_posts(&helper.r), 1);
    CHECK_EQ(rcv_destroy(&helper.r), 0);
}

SCENARIO(bounds, room_comes_back_when_a_post_runs_or_is_withdrawn, BOTH_MODES)
{
    rcv_t r;
    int ready = 0;
    rcv_future_t *future = NULL;
    const size_t quarter = RCV_POST_MAX_BYTES / 4;
    CHECK_EQ(rcv_init(&r, flags), 0);
    CHECK_EQ(rcv_post(&r, is_positive, &ready, nothing, data, quarter), 0);
    CHECK_EQ(rcv_post_opts(&r, never, NULL, forbidden, data, 2 * quarter,
                           &(rcv_opts_t){.future = &future}),
             0);
    CHECK_EQ(fill(&r, quarter), 1);
    CHECK_EQ(rcv_submit(&r, NULL, NULL, increment, &ready), 0);
    CHECK_EQ(fill(&r, quarter), 1);
    CHECK_EQ(rcv_future_withdraw(future), 0);
    CHECK_EQ(fill(&r, quarter), 2);
    rcv_future_release(future);
    CHECK_EQ(rcv_discard_posts(&r), 4);
    CHECK_EQ(rcv_destroy(&r), 0);
}
