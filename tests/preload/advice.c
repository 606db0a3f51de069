/* rcv-profile's judgement, on made-up counts, so that the machine's speed plays no part. */
#include "dce/profile/advice.h"

#include "harness/scenario.h"

enum { SECONDS = 2, BUSY = SECONDS * ADVICE_BUSY_PER_SECOND };

static const struct run plain = {SECONDS, RUN_ENDED, false};

static struct site site_with(uint64_t wakeups, uint64_t brief)
{
    return (struct site){.counts = {[WAITS] = wakeups, [WAKEUPS] = wakeups, [BRIEF] = brief}};
}

static enum advice judge(struct site site, struct run run)
{
    return advice_for(&(struct sites){.list = &site, .count = 1}, &run);
}

SCENARIO(advice, follows_the_rate_and_the_length, ONCE)
{
    CHECK_EQ(judge(site_with(BUSY - 1, BUSY - 1), plain), NOTHING_TO_GAIN);
    CHECK_EQ(judge(site_with(BUSY, BUSY), plain), TRY_THE_PRELOAD);
    CHECK_EQ(judge(site_with(BUSY, BUSY - 1), plain), CONVERT_THE_FIRST_SITE);
}

SCENARIO(advice, adds_up_the_sites, ONCE)
{
    struct site halves[] = {site_with(BUSY / 2 + 1, BUSY / 2 + 1), site_with(BUSY / 2, BUSY / 2)};
    CHECK_EQ(advice_for(&(struct sites){.list = halves, .count = 2}, &plain), TRY_THE_PRELOAD);
}

SCENARIO(advice, ignores_timeouts, ONCE)
{
    const struct site polling = {.counts = {[WAITS] = BUSY, [TIMEOUTS] = BUSY}};
    CHECK_EQ(judge(polling, plain), NOTHING_TO_GAIN);
}

SCENARIO(advice, does_not_offer_the_preload_twice, ONCE)
{
    const struct run preloaded = {SECONDS, RUN_ENDED, true};
    CHECK_EQ(judge(site_with(BUSY, BUSY), preloaded), CONVERT_THE_FIRST_SITE);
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
