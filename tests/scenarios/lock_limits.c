/* rcv_lock_opts and rcv_read_lock_opts. A poster that waits for their unlock is in
 * faults/take_over.c. */
#include "scenarios/fixtures/basics.h"
#include "scenarios/fixtures/server.h"

static struct {
    rcv_t r;
    bool reads; /* which of the two calls is under test */
    int runs;
} desk;

static void with_each_call(unsigned flags, void (*test)(void))
{
    for (int reads = 0; reads < 2; reads++) {
        CHECK_EQ(rcv_init(&desk.r, flags), 0);
        desk.reads = reads;
        desk.runs = 0;
        test();
        CHECK_EQ(rcv_destroy(&desk.r), 0);
    }
}

#define LOCK_SCENARIO(name)                                                                        \
    static void name(void);                                                                        \
    SCENARIO(lock_limits, name, BOTH_MODES)                                                        \
    {                                                                                              \
        with_each_call(flags, name);                                                               \
    }                                                                                              \
    static void name(void)

/* After an error, it checks that the caller holds nothing. */
static int take(const rcv_opts_t *opts)
{
    set_errors(EDOM);
    const int err = desk.reads ? rcv_read_lock_opts(&desk.r, opts) : rcv_lock_opts(&desk.r, opts);
    CHECK(errors_are(EDOM));
    if (err) {
        CHECK_EQ(rcv_unlock(&desk.r), EPERM);
        CHECK_EQ(rcv_read_unlock(&desk.r), EPERM);
    }
    return err;
}

static void give_back(void)
{
    CHECK_EQ(desk.reads ? rcv_read_unlock(&desk.r) : rcv_unlock(&desk.r), 0);
}

struct taker {
    const rcv_opts_t *opts;
    pthread_t thread;
    int result, runs_seen;
};

static void *take_and_give_back(void *arg)
{
    struct taker *taker = arg;
    taker->result = take(taker->opts);
    if (!taker->result) {
        taker->runs_seen = desk.runs;
        give_back();
    }
    return NULL;
}

static pthread_t line_up(void *(*body)(void *), void *arg)
{
    const size_t before = rcv_population(&desk.r);
    const pthread_t thread = spawn(body, arg);
    AWAIT(rcv_population(&desk.r) > before);
    return thread;
}

static int take_elsewhere(const rcv_opts_t *opts)
{
    struct taker taker = {.opts = opts};
    join(spawn(take_and_give_back, &taker));
    return taker.result;
}

static void post_one(void)
{
    CHECK_EQ(post_call(&desk.r, NULL, NULL, increment, &desk.runs, NULL), 0);
}

static void take_at_once(const rcv_opts_t *opts)
{
    CHECK_EQ(take(opts), 0);
    CHECK_EQ(rcv_destroy(&desk.r), EBUSY);
    CHECK_EQ(take_elsewhere(&overdue), desk.reads ? 0 : ETIMEDOUT);
    give_back();
}

LOCK_SCENARIO(do_not_fail_a_call_that_need_not_wait)
{
    take_at_once(NULL);
    take_at_once(&patient);
    take_at_once(&overdue);
}

LOCK_SCENARIO(a_fired_token_refuses_a_free_lock)
{
    rcv_cancel_t token = RCV_CANCEL_INIT;
    rcv_cancel_fire(&token);
    CHECK_EQ(take(&(rcv_opts_t){.cancel = &token}), ECANCELED);
}

LOCK_SCENARIO(a_deadline_ends_the_wait_on_either_clock_and_not_early)
{
    CHECK_EQ(rcv_lock(&desk.r), 0);
    for (rcv_clock_t clock = RCV_CLOCK_MONOTONIC; clock <= RCV_CLOCK_REALTIME; clock++) {
        const struct timespec soon = from_now(clock, 2LL * MILLISECOND);
        CHECK_EQ(take_elsewhere(&(rcv_opts_t){.deadline = &soon, .clock = clock}), ETIMEDOUT);
        CHECK(has_passed(clock, &soon));
        CHECK_EQ(rcv_population(&desk.r), 0);
    }
    CHECK_EQ(rcv_unlock(&desk.r), 0);
}

LOCK_SCENARIO(a_token_ends_one_wait_and_the_next_in_line_gets_the_lock)
{
    rcv_cancel_t token = RCV_CANCEL_INIT;
    struct taker first = {.opts = &(rcv_opts_t){.cancel = &token}}, second = {.opts = &patient};
    CHECK_EQ(rcv_lock(&desk.r), 0);
    first.thread = line_up(take_and_give_back, &first);
    second.thread = line_up(take_and_give_back, &second);
    rcv_cancel_fire(&token);
    join(first.thread);
    CHECK_EQ(first.result, ECANCELED);
    CHECK_EQ(rcv_cancel_destroy(&token), 0);

    desk.runs = 1;
    CHECK_EQ(rcv_unlock(&desk.r), 0);
    join(second.thread);
    CHECK_EQ(second.result, 0);
    CHECK_EQ(second.runs_seen, 1);
}

static void *post_and_take(void *taker)
{
    post_one();
    return take_and_give_back(taker);
}

LOCK_SCENARIO(the_callers_posts_come_first)
{
    struct taker taker = {.opts = &patient};
    CHECK_EQ(rcv_lock(&desk.r), 0);
    taker.thread = spawn(post_and_take, &taker);
    AWAIT(rcv_population(&desk.r) == 2);
    CHECK_EQ(rcv_unlock(&desk.r), 0);
    join(taker.thread);
    CHECK_EQ(taker.result, 0);
    CHECK_EQ(taker.runs_seen, 1);

    struct server server;
    server_start(&server, &desk.r);
    for (int runs = 2; runs < 100; runs++) {
        post_and_take(&taker);
        CHECK_EQ(taker.runs_seen, runs);
    }
    server_stop(&server);
}

static void post_and_take_in_action(void *taker)
{
    post_and_take(taker);
}

/* A post from an action only joins the backlog, and the lock stays free. */
LOCK_SCENARIO(a_passed_deadline_does_not_come_between_a_caller_and_its_posts)
{
    rcv_t outer = RCV_INIT;
    struct taker taker = {.opts = &overdue};
    CHECK_EQ(rcv_submit(&outer, NULL, NULL, post_and_take_in_action, &taker), 0);
    CHECK_EQ(taker.result, 0);
    CHECK_EQ(taker.runs_seen, 1);
    CHECK_EQ(rcv_destroy(&outer), 0);
}

LOCK_SCENARIO(an_error_leaves_the_callers_posts_pending)
{
    const struct timespec soon = from_now(RCV_CLOCK_MONOTONIC, MILLISECOND);
    struct taker taker = {.opts = &(rcv_opts_t){.deadline = &soon}};
    CHECK_EQ(rcv_lock(&desk.r), 0);
    join(spawn(post_and_take, &taker));
    CHECK_EQ(taker.result, ETIMEDOUT);
    CHECK_EQ(rcv_population(&desk.r), 1);
    CHECK_EQ(rcv_unlock(&desk.r), 0);
    CHECK_EQ(desk.runs, 1);
}

LOCK_SCENARIO(end_only_the_wait_for_the_lock)
{
    rcv_cancel_t token = RCV_CANCEL_INIT;
    struct submitter submitter = {.r = &desk.r, .action = increment, .action_arg = &desk.runs};
    CHECK_EQ(take(&(rcv_opts_t){.deadline = overdue.deadline, .cancel = &token}), 0);
    rcv_cancel_fire(&token);
    CHECK_EQ(rcv_cancel_destroy(&token), 0);
    for (int i = 0; i < 1000; i++)
        post_one();
    submitter_start(&submitter);
    CHECK_EQ(desk.runs, 0);
    give_back();
    CHECK_EQ(submitter_finish(&submitter), 0);
    CHECK_EQ(desk.runs, 1001);
}

static atomic_bool noted, may_return;

static void post_and_stay(void *unused)
{
    (void)unused;
    post_one();
    noted = true;
    AWAIT(may_return);
}

static void *note_desk(void *outer)
{
    CHECK_EQ(rcv_submit(outer, NULL, NULL, post_and_stay, NULL), 0);
    return NULL;
}

LOCK_SCENARIO(the_unlock_leaves_a_backlog_that_another_thread_has_noted)
{
    rcv_t outer = RCV_INIT;
    noted = may_return = false;
    CHECK_EQ(take(&patient), 0);
    const pthread_t poster = spawn(note_desk, &outer);
    AWAIT(noted);
    give_back();
    CHECK_EQ(desk.runs, 0);
    may_return = true;
    join(poster);
    CHECK_EQ(desk.runs, 1);
    CHECK_EQ(rcv_destroy(&outer), 0);
}

static void *give_up_locking(void *token)
{
    CHECK_EQ(rcv_lock_opts(&desk.r, &(rcv_opts_t){.cancel = token}), ECANCELED);
    return NULL;
}

static void *give_up_submitting(void *token)
{
    const rcv_opts_t opts = {.cancel = token};
    CHECK_EQ(rcv_submit_opts(&desk.r, NULL, NULL, forbidden, NULL, &opts), ECANCELED);
    return NULL;
}

static void read_behind(void *(*writer)(void *))
{
    rcv_cancel_t token = RCV_CANCEL_INIT;
    struct taker reader = {0};
    const pthread_t thread = line_up(writer, &token);
    CHECK_EQ(take_elsewhere(&overdue), ETIMEDOUT);
    reader.thread = line_up(take_and_give_back, &reader);
    rcv_cancel_fire(&token);
    join(thread);
    join(reader.thread);
    CHECK_EQ(reader.result, 0);
}

SCENARIO(lock_limits, a_writer_that_gives_up_lets_in_the_readers_behind_it, BOTH_MODES)
{
    CHECK_EQ(rcv_init(&desk.r, flags), 0);
    desk.reads = true;
    CHECK_EQ(rcv_read_lock(&desk.r), 0);
    read_behind(give_up_locking);
    read_behind(give_up_submitting);

    const struct timespec soon = from_now(RCV_CLOCK_MONOTONIC, MILLISECOND);
    desk.reads = false;
    CHECK_EQ(take_elsewhere(&(rcv_opts_t){.deadline = &soon}), ETIMEDOUT);
    desk.reads = true;
    CHECK_EQ(take_elsewhere(&overdue), 0);
    CHECK_EQ(rcv_read_unlock(&desk.r), 0);
    CHECK_EQ(rcv_destroy(&desk.r), 0);
}

SCENARIO(lock_limits, a_withdrawn_post_lets_in_the_readers_behind_it, BOTH_MODES)
{
    rcv_future_t *future = NULL;
    struct taker reader = {0};
    CHECK_EQ(rcv_init(&desk.r, flags), 0);
    desk.reads = true;
    CHECK_EQ(rcv_read_lock(&desk.r), 0);
    CHECK_EQ(post_call(&desk.r, NULL, NULL, forbidden, NULL, &(rcv_opts_t){.future = &future}), 0);
    reader.thread = line_up(take_and_give_back, &reader);
    CHECK_EQ(rcv_future_withdraw(future), 0);
    join(reader.thread);
    CHECK_EQ(reader.result, 0);
    rcv_future_release(future);
    CHECK_EQ(rcv_read_unlock(&desk.r), 0);
    CHECK_EQ(rcv_destroy(&desk.r), 0);
}
