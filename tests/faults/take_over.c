/* When a thread waits to take a backlog over, for how long, and when it must not wait at all. */
#include "core/park/tuning.h"
#include "faults/stage.h"

enum { SPARE_MS = 100, CHAIN_MS = 1000, LOCKERS = 3, STAGES = 20 };

static struct player poster;
static atomic_int links, strays; /* of a chain, and those that did not run on `poster` */

static void link_on(void *unused)
{
    (void)unused;
    links++;
    strays += !is_playing(&poster);
    if (!stage.go_on)
        post(&stage.a, link_on);
}

static void start_chain(enum pace pace, rcv_action_fn part)
{
    links = strays = 0;
    player_start(&poster, pace, part);
}

static long long end_chain(void)
{
    stage.go_on = true;
    const long long slept = player_finish(&poster);
    close_stage(0);
    return slept;
}

static void post_chain(void *unused)
{
    (void)unused;
    post(&stage.a, link_on);
}

static void let_a_chain_come(void *unused)
{
    (void)unused;
    start_chain(PATIENT, post_chain);
    AWAIT(poster.seam.timer_sleeps);
}

enum timed_call { SUBMIT, TRYLOCK, LOCK, LOCK_BY_TOKEN, READ_TRYLOCK, READ_LOCK, TIMED_CALLS };

static void call_timed(enum timed_call call, rcv_action_fn action)
{
    rcv_t *r = &stage.a;
    rcv_cancel_t token = RCV_CANCEL_INIT;
    const struct timespec late = from_now(RCV_CLOCK_MONOTONIC, HOUR);
    const rcv_opts_t opts =
        call == LOCK_BY_TOKEN ? (rcv_opts_t){.cancel = &token} : (rcv_opts_t){.deadline = &late};
    if (call == SUBMIT) {
        CHECK_EQ(rcv_submit_opts(r, NULL, NULL, action, NULL, &opts), 0);
    } else if (call < READ_TRYLOCK) {
        CHECK_EQ(call == TRYLOCK ? rcv_trylock(r) : rcv_lock_opts(r, &opts), 0);
        action(NULL);
        CHECK_EQ(rcv_unlock(r), 0);
    } else {
        CHECK_EQ(call == READ_TRYLOCK ? rcv_read_trylock(r) : rcv_read_lock_opts(r, &opts), 0);
        action(NULL);
        CHECK_EQ(rcv_read_unlock(r), 0);
    }
}

SCENARIO(take_over, a_timed_call_leaves_a_new_chain_to_its_poster, BOTH_MODES)
{
    for (enum timed_call call = 0; call < TIMED_CALLS; call++) {
        open_stage(flags);
        call_timed(call, let_a_chain_come);
        end_chain();
        CHECK_THAT(links, >, 0);
        CHECK_EQ(strays, 0);
    }
}

static void post_twenty(void *unused)
{
    (void)unused;
    for (int i = 0; i < 20; i++)
        post(&stage.a, count_run);
}

static void outlast_the_poster(void *unused)
{
    (void)unused;
    CHECK_EQ(play(HASTY, post_twenty), SPARE_MS);
    CHECK_EQ(play(HASTY, post_twenty), 0);
}

SCENARIO(take_over, a_timed_holder_is_spared_for_100_ms_in_each_hold, BOTH_MODES)
{
    open_stage(flags);
    for (enum timed_call call = 0; call < TIMED_CALLS; call++)
        call_timed(call, outlast_the_poster);
    close_stage(TIMED_CALLS * 40);
}

static void forward_to_b(void *unused)
{
    (void)unused;
    post(&stage.b, count_run);
}

static long long limit_ms;

static void forward_in_time(void *unused)
{
    const struct timespec deadline = rcv_deadline_in((uint64_t)(limit_ms * MILLISECOND));
    const rcv_opts_t opts = {.deadline = &deadline};
    CHECK_EQ(rcv_submit_opts(&stage.a, NULL, NULL, forward_to_b, unused, &opts), 0);
}

static long long spare_with_limit(long long milliseconds, unsigned flags)
{
    open_stage(flags);
    limit_ms = milliseconds;
    CHECK_EQ(rcv_trylock(&stage.b), 0);
    const long long slept = play(HASTY, forward_in_time);
    CHECK_EQ(rcv_unlock(&stage.b), 0);
    close_stage(1);
    return slept;
}

SCENARIO(take_over, a_deadline_can_only_shorten_the_wait, BOTH_MODES)
{
    CHECK_EQ(spare_with_limit(60000, flags), SPARE_MS);
    CHECK_EQ(spare_with_limit(40, flags), 40);
}

static void hop(void *copy)
{
    const int next = *(const int *)copy + 1;
    if (next == STAGES)
        count_run(NULL);
    else
        CHECK_EQ(rcv_post(&stage.extras[next], NULL, NULL, hop, &next, sizeof next), 0);
}

/* The second message visits stages that the first has, which must not pass for a cycle. */
static void send_down_a_pipeline(void *unused)
{
    CHECK_EQ(rcv_post(&stage.extras[1], NULL, NULL, hop, &(int){1}, sizeof(int)), 0);
    stand_by(unused);
    CHECK_EQ(rcv_post(&stage.extras[0], NULL, NULL, hop, &(int){0}, sizeof(int)), 0);
}

SCENARIO(take_over, an_untimed_holder_is_not_waited_for, BOTH_MODES)
{
    open_stage(flags);
    player_start(&poster, HASTY, send_down_a_pipeline);
    AWAIT(stage.arrived);
    CHECK_EQ(rcv_lock(&stage.extras[STAGES - 1]), 0);
    stage.go_on = true;
    CHECK_EQ(player_finish(&poster), 0);
    CHECK_EQ(rcv_unlock(&stage.extras[STAGES - 1]), 0);
    close_stage(2);
}

static void unlock_into_chain(void *unused)
{
    CHECK_EQ(rcv_lock(&stage.a), 0);
    post_chain(unused);
    CHECK_EQ(rcv_unlock(&stage.a), 0);
}

static void submit_chain_with_token(void *unused)
{
    rcv_cancel_t token = RCV_CANCEL_INIT;
    const rcv_opts_t opts = {.cancel = &token};
    CHECK_EQ(rcv_submit_opts(&stage.a, NULL, NULL, link_on, unused, &opts), 0);
}

/* A second link shows that the chain renews itself. */
static void interrupt_chain(enum pace pace, rcv_action_fn part)
{
    start_chain(pace, part);
    AWAIT(links > 1);
    CHECK_EQ(rcv_lock(&stage.a), 0);
}

static void *lock_once(void *unused)
{
    CHECK_EQ(rcv_lock(&stage.a), 0);
    CHECK_EQ(rcv_unlock(&stage.a), 0);
    return unused;
}

static const rcv_action_fn chain_starts[] = {post_chain, unlock_into_chain,
                                             submit_chain_with_token};

SCENARIO(take_over, a_chain_goes_back_to_its_thread_and_not_down_the_line, BOTH_MODES)
{
    for (size_t start = 0; start < sizeof chain_starts / sizeof *chain_starts; start++) {
        pthread_t lockers[LOCKERS];
        open_stage(flags);
        interrupt_chain(PATIENT, chain_starts[start]);
        for (size_t i = 0; i < LOCKERS; i++)
            lockers[i] = spawn(lock_once, NULL);
        AWAIT(rcv_population(&stage.a) == LOCKERS + 2); /* with the link and its thread */
        CHECK_EQ(rcv_unlock(&stage.a), 0);
        for (size_t i = 0; i < LOCKERS; i++)
            join(lockers[i]);
        CHECK_THAT(strays, <=, 1 + LOCKERS);
        end_chain();
    }
}

/* The holder may be waiting for something that the chain's thread has, such as a mutex. */
SCENARIO(take_over, a_chain_is_left_to_a_holder_after_a_second, BOTH_MODES)
{
    for (size_t start = 0; start < sizeof chain_starts / sizeof *chain_starts; start++) {
        open_stage(flags);
        interrupt_chain(HASTY, chain_starts[start]);
        CHECK_EQ(player_finish(&poster), CHAIN_MS);
        stage.go_on = true;
        CHECK_EQ(rcv_unlock(&stage.a), 0);
        CHECK_EQ(strays, 1);
        close_stage(0);
    }
}

static void go_hand_over_hand(void *unused)
{
    CHECK_EQ(rcv_lock(&stage.a), 0);
    post_chain(unused);
    CHECK_EQ(rcv_lock(&stage.b), 0);
    CHECK_EQ(rcv_unlock(&stage.a), 0);
    CHECK_EQ(rcv_unlock(&stage.b), 0);
}

SCENARIO(take_over, a_thread_with_another_lock_does_not_wait_for_its_chain, BOTH_MODES)
{
    open_stage(flags);
    interrupt_chain(PATIENT, go_hand_over_hand);
    CHECK_EQ(rcv_lock(&stage.b), 0);
    stage.go_on = true;
    CHECK_EQ(rcv_unlock(&stage.a), 0);
    CHECK_EQ(rcv_unlock(&stage.b), 0);
    end_chain();
}

static int links_left;

static void count_down(void *unused)
{
    (void)unused;
    links++;
    if (!stage.go_on || --links_left)
        post(&stage.a, count_down);
}

static void forward_count_down(void *unused)
{
    (void)unused;
    post(&stage.a, count_down);
}

static void start_count_down(void *unused)
{
    (void)unused;
    post(&stage.b, forward_count_down);
}

static bool has_ended(void *unused)
{
    (void)unused;
    return !links_left;
}

SCENARIO(take_over, a_thread_that_waits_for_an_ended_chain_keeps_no_object_busy, BOTH_MODES)
{
    for (int left = 1; left <= 4; left++) {
        open_stage(flags);
        links_left = left;
        interrupt_chain(PATIENT, start_count_down);
        AWAIT(poster.seam.timer_sleeps);
        stage.go_on = true;
        CHECK_EQ(rcv_wait(&stage.a, has_ended, NULL), 0);
        CHECK_EQ(rcv_unlock(&stage.a), 0);
        CHECK_EQ(rcv_destroy(&stage.a), 0);
        player_finish(&poster);
        CHECK_EQ(rcv_init(&stage.a, flags), 0);
        close_stage(0);
    }
}

static void post_slowly(void *unused)
{
    for (int i = 0; i < 2 * RCV_POST_MAX_COUNT; i++) {
        post(&stage.a, count_run);
        if (i % 256 == 0)
            AWAIT(stage.runs > i);
    }
    (void)unused;
}

SCENARIO(take_over, a_long_chain_stays_however_much_is_sent_to_its_object, BOTH_MODES)
{
    open_stage(flags);
    start_chain(PATIENT, post_chain);
    AWAIT(links > 100);
    play(PATIENT, post_slowly);
    CHECK_THAT(strays, <=, 2 * RCV_HOLDER_SHARE); /* a turn for each bound's worth */
    stage.go_on = true;
    player_finish(&poster);
    close_stage(2 * RCV_POST_MAX_COUNT);
}

/* On the holder it ends only while many are pending, so the backlog cannot run dry there. */
static void outlast_the_flood(void *unused)
{
    if (!is_playing(&poster))
        AWAIT(links - stage.runs > RCV_POST_MAX_COUNT / 4);
    count_run(unused);
}

static void flood_under_a_lock(void *unused)
{
    (void)unused;
    CHECK_EQ(rcv_lock(&stage.b), 0);
    for (; !stage.go_on; links++)
        post(&stage.a, outlast_the_flood);
    CHECK_EQ(rcv_unlock(&stage.b), 0);
}

static void follow_up(void *unused)
{
    (void)unused;
    post(&stage.a, count_run);
}

SCENARIO(take_over, a_follow_up_that_has_run_keeps_no_holder_from_being_relieved, BOTH_MODES)
{
    open_stage(flags);
    CHECK_EQ(rcv_lock(&stage.a), 0);
    post(&stage.a, follow_up);
    start_chain(PATIENT, flood_under_a_lock);
    AWAIT(rcv_population(&stage.a) > RCV_POST_MAX_COUNT);
    CHECK_EQ(rcv_unlock(&stage.a), 0);
    stage.go_on = true;
    player_finish(&poster);
    close_stage(links + 1);
}

static void ping_pong(void *copy)
{
    rcv_t *next = *(rcv_t *const *)copy == &stage.a ? &stage.b : &stage.a;
    links++;
    strays += !is_playing(&poster);
    if (!stage.go_on)
        CHECK_EQ(rcv_post(next, NULL, NULL, ping_pong, &next, sizeof(rcv_t *)), 0);
}

static void start_ping_pong(void *unused)
{
    (void)unused;
    CHECK_EQ(rcv_post(&stage.a, NULL, NULL, ping_pong, &(rcv_t *){&stage.a}, sizeof(rcv_t *)), 0);
}

SCENARIO(take_over, a_timed_call_that_posts_into_a_ring_is_not_left_with_it, BOTH_MODES)
{
    rcv_cancel_t token = RCV_CANCEL_INIT;
    const rcv_opts_t opts = {.cancel = &token};
    open_stage(flags);
    start_chain(PATIENT, start_ping_pong);
    for (int round = 0; round < 50; round++) {
        const int enough = links + 10;
        AWAIT(links > enough);
        CHECK_EQ(rcv_submit_opts(&stage.c, NULL, NULL, forward_to_b, NULL, &opts), 0);
    }
    stage.go_on = true;
    player_finish(&poster);
    close_stage(50);
}
