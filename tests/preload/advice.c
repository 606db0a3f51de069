/* rcv-profile's judgement, on made-up counts, so that the machine's speed plays no part. */
#include "dce/profile/advice.h"

#include "harness/scenario.h"

enum { SECONDS = 2, BUSY = SECONDS * ADVICE_BUSY_PER_SECOND };

static const struct run plain = {SECONDS, RUN_ENDED, false};

static struct site site_with(uint64_t wakeups, uint64_t brief)
{
    return (struct site){.counts = {[WAITS] = wakeups, [WAKEUPS] = wakeups, [BRIEF] = brief}};
}

static struct advice judge_both(struct site_list waits, struct site_list locks, struct run run)
{
    return advice_for(&(struct sites){.on = {[ON_CONDVAR] = waits, [ON_MUTEX] = locks}}, &run);
}

static struct advice judge_two(struct site sites[2])
{
    return judge_both((struct site_list){sites, 2}, (struct site_list){0}, plain);
}

static enum step judge(struct site site, struct run run)
{
    return judge_both((struct site_list){&site, 1}, (struct site_list){0}, run).step;
}

static enum step judge_lock(uint64_t contended, uint64_t wakeups)
{
    struct site wait = site_with(wakeups, wakeups), lock = {.counts = {[WAITS] = contended}};
    const struct advice advice =
        judge_both((struct site_list){&wait, 1}, (struct site_list){&lock, 1}, plain);
    CHECK_EQ(advice.site == &lock, advice.step == REPLACE_THE_MUTEX);
    return advice.step;
}

SCENARIO(advice, follows_the_rate_and_the_length, ONCE)
{
    CHECK_EQ(judge(site_with(BUSY - 1, BUSY - 1), plain), NOTHING_TO_GAIN);
    CHECK_EQ(judge(site_with(BUSY, BUSY), plain), TRY_THE_PRELOAD);
    CHECK_EQ(judge(site_with(BUSY, BUSY - 1), plain), CONVERT_THE_SITE);
}

SCENARIO(advice, adds_up_the_sites, ONCE)
{
    struct site halves[] = {site_with(BUSY / 2 + 1, BUSY / 2 + 1), site_with(BUSY / 2, BUSY / 2)};
    CHECK_EQ(judge_two(halves).step, TRY_THE_PRELOAD);
}

SCENARIO(advice, converts_the_site_that_broadcasts_wake_in_vain, ONCE)
{
    struct site sites[] = {site_with(BUSY, BUSY), site_with(BUSY, BUSY)};
    sites[0].counts[FUTILE] = sites[1].counts[FUTILE] = BUSY;
    sites[1].counts[FUTILE_BROADCAST] = 2 * BUSY * ADVICE_FUTILE_PERCENT / 100;
    CHECK_EQ(judge_two(sites).step, TRY_THE_PRELOAD);
    sites[1].counts[FUTILE_BROADCAST]++;
    CHECK_EQ(judge_two(sites).step, CONVERT_THE_SITE);
    CHECK(judge_two(sites).site == &sites[1]);

    const struct site rare = {.counts = {[WAKEUPS] = BUSY - 1, [FUTILE_BROADCAST] = BUSY - 1}};
    CHECK_EQ(judge(rare, plain), NOTHING_TO_GAIN);
}

SCENARIO(advice, names_a_mutex_only_if_it_outweighs_the_waits, ONCE)
{
    enum { HOT = SECONDS * ADVICE_CONTENDED_PER_SECOND, MANY = HOT * ADVICE_CONTENDED_PER_WAKEUP };
    CHECK_EQ(judge_lock(HOT - 1, 0), NOTHING_TO_GAIN);
    CHECK_EQ(judge_lock(HOT, 0), REPLACE_THE_MUTEX);
    CHECK_EQ(judge_lock(HOT, BUSY - 1), REPLACE_THE_MUTEX);
    CHECK_EQ(judge_lock(MANY, HOT), REPLACE_THE_MUTEX);
    CHECK_EQ(judge_lock(MANY - 1, HOT), TRY_THE_PRELOAD);
}

SCENARIO(advice, ignores_timeouts, ONCE)
{
    const struct site polling = {.counts = {[WAITS] = BUSY, [TIMEOUTS] = BUSY}};
    CHECK_EQ(judge(polling, plain), NOTHING_TO_GAIN);
}

SCENARIO(advice, does_not_offer_the_preload_twice, ONCE)
{
    const struct run preloaded = {SECONDS, RUN_ENDED, true};
    CHECK_EQ(judge(site_with(BUSY, BUSY), preloaded), CONVERT_THE_SITE);
}

SCENARIO(advice, ranks_by_rate_and_length_and_not_by_futility, ONCE)
{
    const struct site brief = site_with(100, 100), lengthy = site_with(100, 0);
    struct site rare = site_with(10, 10);
    rare.counts[FUTILE] = 10;
    CHECK_THAT(advice_weight(&brief), >, advice_weight(&lengthy));
    CHECK_THAT(advice_weight(&lengthy), >, advice_weight(&rare));
}

SCENARIO(lengths, the_median_is_within_an_eighth_despite_outliers, ONCE)
{
    for (uint64_t ns = 128; ns < UINT64_C(3600000000000); ns += ns / 17) {
        uint64_t buckets[LENGTH_BUCKETS] = {0};
        CHECK_EQ(length_median(buckets), 0);
        buckets[length_bucket(0)]++;
        buckets[length_bucket(ns)]++;
        buckets[length_bucket(UINT64_MAX)]++;
        CHECK_THAT(length_median(buckets), >=, ns - ns / 8);
        CHECK_THAT(length_median(buckets), <=, ns + ns / 8);
    }
}
