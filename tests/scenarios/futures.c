/* Handles on posts. */
#include "scenarios/fixtures/basics.h"

/* One pending post, which increments its copy of 41 once `ready`, and zeroes it if discarded. */
struct pending {
    rcv_t r;
    int ready;
    rcv_future_t *future;
};

static void zero(void *an_int)
{
    CHECK_EQ(*(int *)an_int, 41);
    *(int *)an_int = 0;
}

static void set_up(struct pending *p, unsigned flags)
{
    const int input = 41;
    const rcv_opts_t opts = {.future = &p->future, .discard = zero};
    p->ready = 0;
    CHECK_EQ(rcv_init(&p->r, flags), 0);
    CHECK_EQ(rcv_post_opts(&p->r, is_positive, &p->ready, increment, &input, sizeof input, &opts),
             0);
    CHECK_EQ(rcv_future_poll(p->future), EAGAIN);
}

static void let_run(struct pending *p)
{
    CHECK_EQ(rcv_submit(&p->r, NULL, NULL, increment, &p->ready), 0);
}

/* The handle outlives the object here. */
static void tear_down(struct pending *p, int outcome)
{
    CHECK_EQ(rcv_destroy(&p->r), 0);
    memset(&p->r, 0xff, sizeof p->r);
    CHECK_EQ(rcv_future_poll(p->future), outcome);
    CHECK_EQ(rcv_future_wait(p->future, NULL), outcome);
    CHECK_EQ(rcv_future_wait(p->future, &overdue), outcome);
    CHECK_EQ(rcv_future_withdraw(p->future), EALREADY);
    CHECK_EQ(*(int *)rcv_future_data(p->future), outcome ? 0 : 42);
    rcv_future_release(p->future);
}

enum { WATCHERS = 3 };

struct watcher {
    rcv_future_t *future;
    const rcv_opts_t *opts;
    pthread_t thread;
    int result;
};

static void *watch(void *arg)
{
    struct watcher *watcher = arg;
    watcher->result = rcv_future_wait(watcher->future, watcher->opts);
    if (watcher->result == 0)
        CHECK_EQ(*(int *)rcv_future_data(watcher->future), 42);
    return NULL;
}

static void start_watchers(struct watcher *watchers, rcv_future_t *future, const rcv_opts_t *opts)
{
    for (size_t i = 0; i < WATCHERS; i++) {
        const rcv_stats_t before = stats_now();
        watchers[i] = (struct watcher){.future = future, .opts = opts};
        watchers[i].thread = spawn(watch, &watchers[i]);
        AWAIT(SINCE(before, sleeps) > 0);
    }
}

static void expect_watchers(struct watcher *watchers, int result)
{
    for (size_t i = 0; i < WATCHERS; i++) {
        join(watchers[i].thread);
        CHECK_EQ(watchers[i].result, result);
    }
}

SCENARIO(futures, give_the_result_to_every_thread_that_waits, BOTH_MODES)
{
    struct pending p;
    struct watcher watchers[WATCHERS];
    set_up(&p, flags);
    start_watchers(watchers, p.future, NULL);
    let_run(&p);
    expect_watchers(watchers, 0);
    tear_down(&p, 0);
}

SCENARIO(futures, report_a_withdrawal_or_a_discard, BOTH_MODES)
{
    for (int discarded = 0; discarded < 2; discarded++) {
        struct pending p;
        struct watcher watchers[WATCHERS];
        set_up(&p, flags);
        start_watchers(watchers, p.future, &patient);
        if (discarded)
            CHECK_EQ(rcv_discard_posts(&p.r), 1);
        else
            CHECK_EQ(rcv_future_withdraw(p.future), 0);
        CHECK_EQ(*(int *)rcv_future_data(p.future), 0);
        expect_watchers(watchers, ENOENT);
        let_run(&p);
        tear_down(&p, ENOENT);
    }
}

SCENARIO(futures, a_deadline_or_token_leaves_the_post_pending, BOTH_MODES)
{
    struct pending p;
    set_up(&p, flags);
    for (rcv_clock_t clock = RCV_CLOCK_MONOTONIC; clock <= RCV_CLOCK_REALTIME; clock++) {
        const struct timespec at = from_now(clock, MILLISECOND);
        CHECK_EQ(rcv_future_wait(p.future, &(rcv_opts_t){.deadline = &at, .clock = clock}),
                 ETIMEDOUT);
        CHECK(has_passed(clock, &at));
    }

    rcv_cancel_t token = RCV_CANCEL_INIT;
    const rcv_opts_t opts = {.cancel = &token};
    struct watcher watchers[WATCHERS];
    start_watchers(watchers, p.future, &opts);
    rcv_cancel_fire(&token);
    expect_watchers(watchers, ECANCELED);
    CHECK_EQ(rcv_future_wait(p.future, &opts), ECANCELED);
    CHECK_EQ(rcv_cancel_destroy(&token), 0);

    CHECK_EQ(rcv_future_poll(p.future), EAGAIN);
    let_run(&p);
    tear_down(&p, 0);
}

static void wait_in_vain(void *future)
{
    CHECK_EQ(rcv_future_wait(future, NULL), EDEADLK);
}

SCENARIO(futures, finish_at_the_release_so_the_holder_cannot_wait, EVERY_FLAG)
{
    struct pending p;
    set_up(&p, flags);
    CHECK_EQ(rcv_submit(&p.r, NULL, NULL, wait_in_vain, p.future), 0);
    CHECK_EQ(rcv_lock(&p.r), 0);
    wait_in_vain(p.future);

    p.ready = 1;
    CHECK_EQ(rcv_signal(&p.r), 1);
    CHECK_EQ(rcv_future_poll(p.future), EAGAIN);
    CHECK_EQ(rcv_future_withdraw(p.future), EALREADY);
    CHECK_EQ(rcv_discard_posts(&p.r), 0);
    wait_in_vain(p.future);
    CHECK_EQ(rcv_unlock(&p.r), 0);

    CHECK_EQ(rcv_lock(&p.r), 0);
    CHECK_EQ(rcv_future_wait(p.future, NULL), 0);
    CHECK_EQ(rcv_unlock(&p.r), 0);
    tear_down(&p, 0);
}

static void look_at_own_handle(void *handle)
{
    rcv_future_t *future = *(rcv_future_t **)handle;
    CHECK_EQ(rcv_future_poll(future), EAGAIN);
    CHECK_EQ(rcv_future_withdraw(future), EALREADY);
    wait_in_vain(future);
    rcv_future_release(future);
    *(rcv_future_t **)handle = NULL;
}

SCENARIO(futures, are_there_before_the_action_starts, BOTH_MODES)
{
    rcv_t r;
    rcv_future_t *future = NULL;
    CHECK_EQ(rcv_init(&r, flags), 0);
    CHECK_EQ(
        post_call(&r, NULL, NULL, look_at_own_handle, &future, &(rcv_opts_t){.future = &future}),
        0);
    CHECK(future == NULL);
    CHECK_EQ(rcv_destroy(&r), 0);
}

static void note_discarder(void *copy)
{
    note_thread(*(pthread_t **)copy);
}

static void *withdraw(void *future)
{
    CHECK_EQ(rcv_future_withdraw(future), 0);
    return NULL;
}

SCENARIO(futures, a_withdrawal_needs_no_lock_and_discards_on_its_thread, BOTH_MODES)
{
    rcv_t r;
    rcv_future_t *future = NULL;
    pthread_t discarder = pthread_self();
    pthread_t *const where = &discarder;
    const rcv_opts_t opts = {.future = &future, .discard = note_discarder};
    CHECK_EQ(rcv_init(&r, flags), 0);
    CHECK_EQ(rcv_lock(&r), 0);
    CHECK_EQ(rcv_post_opts(&r, NULL, NULL, forbidden, &where, sizeof(pthread_t *), &opts), 0);
    const pthread_t thread = spawn(withdraw, future);
    join(thread);
    CHECK(pthread_equal(discarder, thread));
    CHECK_EQ(rcv_unlock(&r), 0);
    rcv_future_release(future);
    CHECK_EQ(rcv_destroy(&r), 0);
}

SCENARIO(futures, a_released_handle_leaves_the_post_pending, BOTH_MODES)
{
    struct pending p;
    set_up(&p, flags);
    rcv_future_release(p.future);
    CHECK_EQ(rcv_lock(&p.r), 0);
    p.ready = 1;
    CHECK_EQ(rcv_signal(&p.r), 1);
    CHECK_EQ(rcv_unlock(&p.r), 0);
    CHECK_EQ(rcv_destroy(&p.r), 0);
}

SCENARIO(futures, have_no_data_if_the_post_had_none, ONCE)
{
    rcv_t r = RCV_INIT;
    rcv_future_t *future = NULL;
    CHECK_EQ(rcv_post_opts(&r, NULL, NULL, nothing, NULL, 0, &(rcv_opts_t){.future = &future}), 0);
    CHECK_EQ(rcv_future_poll(future), 0);
    CHECK(rcv_future_data(future) == NULL);
    rcv_future_release(future);
    CHECK_EQ(rcv_destroy(&r), 0);
}
