/* A newcomer can leave its closure for the holder, whose work for others is bounded. */
#include "scenarios/fixtures/basics.h"

enum { NEWCOMERS = 5 };

struct entry {
    int *clock;
    int time;
    pthread_t ran_on;
};

static void enter(void *arg)
{
    struct entry *entry = arg;
    entry->time = (*entry->clock)++;
    entry->ran_on = pthread_self();
}

SCENARIO(combining, the_holder_runs_newcomers_in_order_in_rcv_mode_only, EVERY_FLAG)
{
    rcv_t r;
    int clock = 0;
    struct entry entries[NEWCOMERS];
    struct submitter newcomers[NEWCOMERS];
    CHECK_EQ(rcv_init(&r, flags), 0);
    CHECK_EQ(rcv_lock(&r), 0);
    for (int i = 0; i < NEWCOMERS; i++) {
        entries[i] = (struct entry){.clock = &clock};
        newcomers[i] = (struct submitter){.r = &r, .action = enter, .action_arg = &entries[i]};
        submitter_start(&newcomers[i]);
    }
    CHECK_EQ(clock, 0);
    CHECK_EQ(rcv_unlock(&r), 0);

    for (int i = 0; i < NEWCOMERS; i++) {
        CHECK_EQ(submitter_finish(&newcomers[i]), 0);
        CHECK_EQ(entries[i].time, i);
        CHECK(pthread_equal(entries[i].ran_on,
                            flags & RCV_MODE_DCE ? newcomers[i].thread : pthread_self()));
    }
    CHECK_EQ(rcv_destroy(&r), 0);
}

SCENARIO(combining, an_unready_newcomer_becomes_a_waiter, RCV_AUTO | RCV_MANUAL)
{
    rcv_t r;
    int ready = 0, runs = 0;
    const rcv_opts_t later = {.threshold = 1};
    struct submitter unready = {
        .r = &r, .pred = is_positive, .pred_arg = &ready, .action = increment, .action_arg = &runs};
    struct submitter early = {.r = &r, .action = increment, .action_arg = &runs, .opts = &later};
    CHECK_EQ(rcv_init(&r, flags), 0);
    CHECK_EQ(rcv_lock(&r), 0);
    submitter_start(&unready);
    submitter_start(&early);
    CHECK_EQ(rcv_unlock(&r), 0);

    CHECK_EQ(rcv_lock(&r), 0);
    CHECK_EQ(runs, 0);
    ready = 1;
    CHECK_EQ(rcv_signal(&r), 1);
    CHECK_EQ(rcv_advance(&r, 1), 1);
    CHECK_EQ(rcv_unlock(&r), 0);
    CHECK_EQ(submitter_finish(&unready), 0);
    CHECK_EQ(submitter_finish(&early), 0);
    CHECK_EQ(runs, 2);
    CHECK_EQ(rcv_destroy(&r), 0);
}

SCENARIO(combining, a_ready_waiter_goes_before_a_newcomer, BOTH_MODES)
{
    rcv_t r;
    int ready = 0, clock = 0;
    struct entry first = {.clock = &clock}, second = {.clock = &clock};
    struct submitter newcomer = {.r = &r, .action = enter, .action_arg = &second};
    CHECK_EQ(rcv_init(&r, flags), 0);
    CHECK_EQ(post_call(&r, is_positive, &ready, enter, &first, NULL), 0);
    CHECK_EQ(rcv_lock(&r), 0);
    submitter_start(&newcomer);
    ready = 1;
    CHECK_EQ(rcv_unlock(&r), 0);
    CHECK_EQ(submitter_finish(&newcomer), 0);
    CHECK_EQ(second.time, 1);
    CHECK_EQ(rcv_destroy(&r), 0);
}

/* A post that posts itself again keeps the holder busy until another thread takes over. */
struct treadmill {
    rcv_t r;
    pthread_t first_holder;
    atomic_bool turning, relieved;
    int (*arrive)(rcv_t *r);
};

static void turn(void *arg)
{
    struct treadmill *mill = arg;
    atomic_store(&mill->turning, true);
    if (pthread_equal(pthread_self(), mill->first_holder))
        CHECK_EQ(post_call(&mill->r, NULL, NULL, turn, mill, NULL), 0);
    else
        atomic_store(&mill->relieved, true);
}

static int by_locking(rcv_t *r)
{
    CHECK_EQ(rcv_lock(r), 0);
    return rcv_unlock(r);
}

/* A poster takes over only once the bound holds it back. */
static int by_posting(rcv_t *r)
{
    return rcv_post(r, NULL, NULL, nothing, NULL, 0);
}

static void *keep_arriving(void *arg)
{
    struct treadmill *mill = arg;
    AWAIT(atomic_load(&mill->turning));
    while (!atomic_load(&mill->relieved))
        CHECK_EQ(mill->arrive(&mill->r), 0);
    return NULL;
}

SCENARIO(combining, another_thread_takes_over_from_a_busy_holder, BOTH_MODES)
{
    int (*const ways[])(rcv_t *) = {by_locking, by_posting};
    for (size_t i = 0; i < COUNT_OF(ways); i++) {
        struct treadmill mill = {.first_holder = pthread_self(), .arrive = ways[i]};
        CHECK_EQ(rcv_init(&mill.r, flags), 0);
        const pthread_t relief = spawn(keep_arriving, &mill);
        CHECK_EQ(post_call(&mill.r, NULL, NULL, turn, &mill, NULL), 0);
        join(relief);
        CHECK_EQ(rcv_destroy(&mill.r), 0);
    }
}

enum { ENDLESS = 20000 }; /* far more than any holder's share */

struct marathon {
    rcv_t r;
    pthread_t first_holder;
    int laps;
};

static void run_a_lap(void *arg)
{
    struct marathon *marathon = arg;
    if (!pthread_equal(pthread_self(), marathon->first_holder))
        return;
    if (++marathon->laps < ENDLESS)
        CHECK_EQ(post_call(&marathon->r, NULL, NULL, run_a_lap, marathon, NULL), 0);
    else
        CHECK_EQ(rcv_population(&marathon->r), 0); /* or the submitter would sleep for ever */
}

SCENARIO(combining, a_submit_returns_despite_a_busy_holder, BOTH_MODES)
{
    struct marathon marathon = {.first_holder = pthread_self()};
    struct submitter submitter = {.r = &marathon.r, .action = nothing};
    CHECK_EQ(rcv_init(&marathon.r, flags), 0);
    CHECK_EQ(rcv_lock(&marathon.r), 0);
    submitter_start(&submitter);
    run_a_lap(&marathon);
    CHECK_EQ(rcv_unlock(&marathon.r), 0);
    CHECK_EQ(submitter_finish(&submitter), 0);
    CHECK_EQ(rcv_destroy(&marathon.r), 0);
}

struct ticker {
    rcv_t r;
    int ticks;
    bool stop;
};

static void tick_and_repost(void *arg)
{
    struct ticker *ticker = arg;
    CHECK_THAT(++ticker->ticks, <, ENDLESS);
    if (!ticker->stop)
        CHECK_EQ(post_call(&ticker->r, NULL, NULL, tick_and_repost, ticker, NULL), 0);
}

static bool has_ticked(void *ticker)
{
    return ((const struct ticker *)ticker)->ticks >= 10;
}

SCENARIO(combining, a_wait_returns_although_its_own_release_runs_an_endless_chain, BOTH_MODES)
{
    struct ticker ticker = {0};
    CHECK_EQ(rcv_init(&ticker.r, flags), 0);
    CHECK_EQ(rcv_lock(&ticker.r), 0);
    tick_and_repost(&ticker);
    CHECK_EQ(rcv_wait(&ticker.r, has_ticked, &ticker), 0);
    ticker.stop = true;
    CHECK_EQ(rcv_unlock(&ticker.r), 0);
    CHECK_EQ(rcv_destroy(&ticker.r), 0);
}

static bool is_odd_lap(void *marathon)
{
    return ((const struct marathon *)marathon)->laps % 2;
}

static void half_a_lap(void *marathon)
{
    ((struct marathon *)marathon)->laps++;
}

/* The backlog is empty after every second post: the waiting one refills it. */
static void run_a_split_lap(void *arg)
{
    struct marathon *marathon = arg;
    marathon->laps += marathon->laps % 2;
    if (marathon->laps >= ENDLESS) {
        CHECK_EQ(rcv_population(&marathon->r), 0);
        return;
    }
    CHECK_EQ(post_call(&marathon->r, is_odd_lap, marathon, run_a_split_lap, marathon, NULL), 0);
    CHECK_EQ(post_call(&marathon->r, NULL, NULL, half_a_lap, marathon, NULL), 0);
}

SCENARIO(combining, a_served_waiter_returns_whatever_the_shape_of_the_chain, RCV_AUTO)
{
    for (int offset = 0; offset < 2; offset++) {
        struct marathon marathon = {.r = RCV_INIT};
        struct submitter submitter = {.r = &marathon.r, .action = nothing};
        CHECK_EQ(rcv_lock(&marathon.r), 0);
        submitter_start(&submitter);
        if (offset)
            CHECK_EQ(post_call(&marathon.r, NULL, NULL, nothing, NULL, NULL), 0);
        run_a_split_lap(&marathon);
        CHECK_EQ(rcv_unlock(&marathon.r), 0);
        CHECK_EQ(submitter_finish(&submitter), 0);
        CHECK_EQ(rcv_destroy(&marathon.r), 0);
    }
}
