/* rcv_serve. */
#include "scenarios/fixtures/basics.h"
#include "scenarios/fixtures/server.h"

enum { POSTERS = 3, EACH = 3 * RCV_POST_MAX_COUNT, ROUNDS = 50 };

static struct {
    rcv_t r;
    struct server server;
    int runs, by_poster[POSTERS];
    atomic_bool started, stop;
} desk;

static void open_desk(unsigned flags)
{
    memset(&desk, 0, sizeof desk);
    CHECK_EQ(rcv_init(&desk.r, flags), 0);
}

static void open_served(unsigned flags)
{
    open_desk(flags);
    server_start(&desk.server, &desk.r);
}

static void close_served(void)
{
    server_stop(&desk.server);
    CHECK_EQ(rcv_destroy(&desk.r), 0);
}

struct letter {
    int *count, number;
    char padding[100];
};

static void read_letter(void *copy)
{
    const struct letter *letter = copy;
    CHECK(pthread_equal(pthread_self(), desk.server.thread));
    CHECK_EQ((*letter->count)++, letter->number);
}

static void expect_all(void *count)
{
    CHECK_EQ(*(const int *)count, EACH);
}

/* Every seventh is too large for the buffer. */
static void *post_letters(void *count)
{
    for (struct letter letter = {.count = count}; letter.number < EACH; letter.number++) {
        const size_t size = letter.number % 7 ? offsetof(struct letter, padding) : sizeof letter;
        CHECK_EQ(rcv_post(&desk.r, NULL, NULL, read_letter, &letter, size), 0);
        if (letter.number % 5000 == 0) {
            CHECK_EQ(rcv_lock(&desk.r), 0);
            CHECK_EQ(*letter.count, letter.number + 1);
            CHECK_EQ(rcv_unlock(&desk.r), 0);
        }
    }
    CHECK_EQ(rcv_submit(&desk.r, NULL, NULL, expect_all, count), 0);
    return NULL;
}

SCENARIO(serve, runs_every_post_in_order_and_before_the_next_call, EVERY_FLAG)
{
    pthread_t threads[POSTERS];
    open_served(flags);
    for (int i = 0; i < POSTERS; i++)
        threads[i] = spawn(post_letters, &desk.by_poster[i]);
    for (int i = 0; i < POSTERS; i++)
        join(threads[i]);
    close_served();
}

static void keep_busy(void *unused)
{
    if (!desk.stop)
        CHECK_EQ(rcv_post(&desk.r, NULL, NULL, keep_busy, unused, 0), 0);
}

static void decrement(void *an_int)
{
    --*(int *)an_int;
}

SCENARIO(serve, gives_others_their_turn_while_it_is_busy, BOTH_MODES)
{
    open_served(flags);
    keep_busy(NULL);
    for (int round = 0; round < ROUNDS; round++) {
        CHECK_EQ(rcv_submit(&desk.r, NULL, NULL, increment, &desk.runs), 0);
        CHECK_EQ(rcv_submit_opts(&desk.r, is_positive, &desk.runs, decrement, &desk.runs, &patient),
                 0);
        CHECK_EQ(rcv_lock(&desk.r), 0);
        CHECK_EQ(desk.runs, 0);
        CHECK_EQ(post_call(&desk.r, NULL, NULL, increment, &desk.runs, NULL), 0);
        CHECK_EQ(rcv_wait(&desk.r, is_positive, &desk.runs), 0);
        desk.runs--;
        CHECK_EQ(rcv_unlock(&desk.r), 0);
    }
    desk.stop = true;
    close_served();
}

SCENARIO(serve, sleeps_when_idle_and_wakes_for_a_post, BOTH_MODES)
{
    rcv_future_t *future = NULL;
    const rcv_stats_t before = stats_now();
    open_served(flags);
    AWAIT(SINCE(before, sleeps) > 0);
    pthread_t runner = pthread_self();
    const rcv_stats_t asleep = stats_now();
    CHECK_EQ(post_call(&desk.r, NULL, NULL, note_thread, &runner, &(rcv_opts_t){.future = &future}),
             0);
    AWAIT(rcv_future_poll(future) == 0);
    CHECK(pthread_equal(runner, desk.server.thread));
    AWAIT(SINCE(asleep, sleeps) > 0);
    rcv_future_release(future);
    close_served();
}

static void count_run(void *unused)
{
    (void)unused;
    desk.runs++;
}

static void stay_until_stopped(void *unused)
{
    (void)unused;
    desk.started = true;
    AWAIT(rcv_cancel_fired(&desk.server.stop));
}

SCENARIO(serve, leaves_nothing_behind_when_cancelled, BOTH_MODES)
{
    open_served(flags);
    CHECK_EQ(rcv_post(&desk.r, NULL, NULL, stay_until_stopped, NULL, 0), 0);
    AWAIT(desk.started);
    for (int i = 0; i < 1000; i++)
        CHECK_EQ(rcv_post(&desk.r, NULL, NULL, count_run, NULL, 0), 0);
    close_served();
    CHECK_EQ(desk.runs, 1000);
}

static void outstay(void *deadline)
{
    for (int i = 0; i < 1000; i++)
        CHECK_EQ(rcv_post(&desk.r, NULL, NULL, count_run, NULL, 0), 0);
    AWAIT(has_passed(RCV_CLOCK_MONOTONIC, deadline));
}

/* The post is still in the backlog when the server starts, as it comes from an action. */
static void post_and_serve(void *span)
{
    const struct timespec soon = from_now(RCV_CLOCK_MONOTONIC, *(const long long *)span);
    CHECK_EQ(rcv_post(&desk.r, NULL, NULL, outstay, &soon, sizeof soon), 0);
    CHECK_EQ(rcv_serve(&desk.r, &(rcv_opts_t){.deadline = &soon}), ETIMEDOUT);
    CHECK(has_passed(RCV_CLOCK_MONOTONIC, &soon));
    CHECK_EQ(desk.runs, 1000);
}

SCENARIO(serve, leaves_nothing_behind_at_its_deadline, BOTH_MODES)
{
    rcv_t other = RCV_INIT;
    for (long long span = 0; span <= 5LL * MILLISECOND; span += 5LL * MILLISECOND) {
        open_desk(flags);
        CHECK_EQ(rcv_submit(&other, NULL, NULL, post_and_serve, &span), 0);
        CHECK_EQ(rcv_destroy(&desk.r), 0);
    }
    CHECK_EQ(rcv_destroy(&other), 0);
}

static void post_elsewhere_and_serve(void *elsewhere)
{
    static const struct timespec past = {0};
    CHECK_EQ(rcv_post(elsewhere, NULL, NULL, count_run, NULL, 0), 0);
    CHECK_EQ(rcv_serve(&desk.r, &(rcv_opts_t){.deadline = &past}), ETIMEDOUT);
    CHECK_EQ(desk.runs, 0);
}

SCENARIO(serve, that_has_ended_leaves_other_objects_until_after_the_action, BOTH_MODES)
{
    rcv_t outer = RCV_INIT, elsewhere = RCV_INIT;
    open_desk(flags);
    CHECK_EQ(rcv_submit(&outer, NULL, NULL, post_elsewhere_and_serve, &elsewhere), 0);
    CHECK_EQ(desk.runs, 1);
    CHECK_EQ(rcv_destroy(&elsewhere), 0);
    CHECK_EQ(rcv_destroy(&desk.r), 0);
}

static rcv_t downstream;

static void overrun_downstream(void *unused)
{
    for (int i = 0; i <= RCV_POST_MAX_COUNT; i++)
        CHECK_EQ(rcv_post(&downstream, NULL, NULL, count_run, unused, 0), 0);
}

SCENARIO(serve, ends_while_it_is_held_back, BOTH_MODES)
{
    open_served(flags);
    CHECK_EQ(rcv_lock(&downstream), 0);
    CHECK_EQ(rcv_post(&desk.r, NULL, NULL, overrun_downstream, NULL, 0), 0);
    AWAIT(rcv_population(&downstream) > RCV_POST_MAX_COUNT + 1);
    close_served();
    CHECK_EQ(rcv_unlock(&downstream), 0);
    CHECK_EQ(desk.runs, RCV_POST_MAX_COUNT + 1);
    CHECK_EQ(rcv_destroy(&downstream), 0);
}

SCENARIO(serve, leaves_the_backlog_to_a_try_lock_that_stays, BOTH_MODES)
{
    open_served(flags);
    CHECK_EQ(rcv_trylock(&desk.r), 0);
    CHECK_EQ(rcv_post(&desk.r, NULL, NULL, count_run, NULL, 0), 0);
    server_stop(&desk.server);
    CHECK_EQ(rcv_unlock(&desk.r), 0);
    CHECK_EQ(desk.runs, 1);
    CHECK_EQ(rcv_destroy(&desk.r), 0);
}

SCENARIO(serve, leaves_the_backlog_to_a_holder, BOTH_MODES)
{
    open_served(flags);
    CHECK_EQ(rcv_lock(&desk.r), 0);
    CHECK_EQ(rcv_post(&desk.r, NULL, NULL, count_run, NULL, 0), 0);
    server_stop(&desk.server);
    CHECK_EQ(desk.runs, 0);
    CHECK_EQ(rcv_unlock(&desk.r), 0);
    CHECK_EQ(desk.runs, 1);
    CHECK_EQ(rcv_destroy(&desk.r), 0);
}

SCENARIO(serve, keeps_out_a_second_server_and_destroy, BOTH_MODES)
{
    open_served(flags);
    CHECK_EQ(rcv_serve(&desk.r, NULL), EBUSY);
    CHECK_EQ(rcv_destroy(&desk.r), EBUSY);
    server_stop(&desk.server);
    CHECK_EQ(rcv_serve(&desk.r, &overdue), ETIMEDOUT);
    CHECK_EQ(rcv_destroy(&desk.r), 0);
}

static void serve_in_vain(void *unused)
{
    (void)unused;
    CHECK_EQ(rcv_serve(&desk.r, NULL), EDEADLK);
    desk.runs++;
}

static bool cannot_serve(void *unused)
{
    (void)unused;
    return rcv_serve(&desk.r, NULL) == EDEADLK;
}

SCENARIO(serve, is_refused_to_the_holder_and_its_callbacks, BOTH_MODES)
{
    open_desk(flags);
    CHECK_EQ(rcv_lock(&desk.r), 0);
    serve_in_vain(NULL);
    CHECK_EQ(rcv_unlock(&desk.r), 0);
    CHECK_EQ(rcv_submit(&desk.r, cannot_serve, NULL, serve_in_vain, NULL), 0);
    CHECK_EQ(desk.runs, 2);
    CHECK_EQ(rcv_destroy(&desk.r), 0);
}

SCENARIO(serve, rejects_bad_input_and_leaves_errno_alone, ONCE)
{
    rcv_future_t *future = NULL;
    const struct timespec malformed = {.tv_nsec = -1};
    const rcv_opts_t bad[] = {{.key = 1},
                              {.threshold = 1},
                              {.future = &future},
                              {.discard = forbidden},
                              {.deadline = &malformed},
                              {.deadline = overdue.deadline, .clock = 99}};
    open_desk(flags);
    errno = EDOM;
    CHECK_EQ(rcv_serve(NULL, NULL), EINVAL);
    for (size_t i = 0; i < COUNT_OF(bad); i++)
        CHECK_EQ(rcv_serve(&desk.r, &bad[i]), EINVAL);
    const struct timespec soon = from_now(RCV_CLOCK_REALTIME, MILLISECOND);
    CHECK_EQ(rcv_serve(&desk.r, &(rcv_opts_t){.deadline = &soon, .clock = RCV_CLOCK_REALTIME}),
             ETIMEDOUT);
    CHECK(has_passed(RCV_CLOCK_REALTIME, &soon));
    CHECK_EQ(errno, EDOM);
    CHECK_EQ(rcv_destroy(&desk.r), 0);
}
