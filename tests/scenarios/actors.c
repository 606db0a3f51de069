/* Objects whose actions post to each other. */
#include <stdlib.h>

#include "harness/sync.h"
#include "scenarios/fixtures/basics.h"
#include "scenarios/fixtures/server.h"

enum { MOST_ACTORS = 5, BURST = 2 * RCV_POST_MAX_COUNT + 1 };

struct actor {
    rcv_t r;
    struct actor *peers;
    size_t number, count;
    struct barrier *meeting;
    int received[MOST_ACTORS]; /* by sender */
    atomic_int total;
};

struct message {
    struct actor *to;
    size_t from;
    int number;
};

static void receive(void *copy)
{
    const struct message *message = copy;
    CHECK_EQ(message->to->received[message->from]++, message->number);
    message->to->total++;
}

/* All actors are in this action at once, so no backlog shrinks while they post. */
static void burst(void *arg)
{
    const struct actor *actor = arg;
    barrier_wait(actor->meeting);
    for (int number = 0; number < BURST; number++)
        for (size_t step = 1; step < actor->count; step++) {
            struct actor *to = &actor->peers[(actor->number + step) % actor->count];
            const struct message message = {to, actor->number, number};
            CHECK_EQ(rcv_post(&to->r, NULL, NULL, receive, &message, sizeof message), 0);
        }
    barrier_wait(actor->meeting);
}

static void *start_burst(void *actor)
{
    CHECK_EQ(post_call(&((struct actor *)actor)->r, NULL, NULL, burst, actor, NULL), 0);
    return NULL;
}

static void burst_among(size_t count, size_t served, unsigned flags)
{
    struct actor actors[MOST_ACTORS];
    struct server servers[MOST_ACTORS];
    pthread_t threads[MOST_ACTORS];
    struct barrier meeting;
    barrier_init(&meeting, (unsigned)count);
    for (size_t i = 0; i < count; i++) {
        actors[i] =
            (struct actor){.peers = actors, .number = i, .count = count, .meeting = &meeting};
        CHECK_EQ(rcv_init(&actors[i].r, flags), 0);
        if (i < served)
            server_start(&servers[i], &actors[i].r);
    }
    for (size_t i = 0; i < count; i++)
        threads[i] = spawn(start_burst, &actors[i]);
    for (size_t i = 0; i < count; i++)
        join(threads[i]);
    for (size_t i = 0; served && i < count; i++)
        AWAIT(actors[i].total == BURST * (int)(count - 1));
    for (size_t i = 0; i < served; i++)
        server_stop(&servers[i]);
    for (size_t i = 0; i < count; i++) {
        CHECK_EQ(actors[i].total, BURST * (count - 1));
        CHECK_EQ(rcv_destroy(&actors[i].r), 0);
    }
    barrier_destroy(&meeting);
}

SCENARIO(actors, two_post_to_each_other_past_the_bound, EVERY_FLAG)
{
    burst_among(2, 0, flags);
}

SCENARIO(actors, many_fan_out_past_the_bound, BOTH_MODES)
{
    burst_among(3, 0, flags);
    burst_among(MOST_ACTORS, 0, flags);
}

SCENARIO(actors, servers_post_to_each_other_past_the_bound, BOTH_MODES)
{
    burst_among(2, 2, flags);
    burst_among(2, 1, flags);
    burst_among(3, 3, flags);
    burst_among(MOST_ACTORS, 3, flags);
}

enum { LINE = 100000 };

static struct {
    rcv_t *objects;
    size_t visits;
    uintptr_t frame;
} line;

static void pass_along(void *copy)
{
    const size_t at = *(const size_t *)copy, next = at + 1;
    const uintptr_t frame = (uintptr_t)__builtin_frame_address(0);
    CHECK_EQ(line.visits++, at);
    if (at == 1)
        line.frame = frame;
    if (at > 0) {
        CHECK_EQ(frame, line.frame);
        CHECK_EQ(rcv_destroy(&line.objects[at - 1]), 0); /* EBUSY if it were still held */
    }
    if (next < LINE)
        CHECK_EQ(rcv_post(&line.objects[next], NULL, NULL, pass_along, &next, sizeof next), 0);
}

SCENARIO(actors, a_long_line_takes_constant_stack_and_one_lock, BOTH_MODES)
{
    line.objects = calloc(LINE, sizeof(rcv_t));
    line.visits = 0;
    CHECK(line.objects);
    for (size_t i = 0; i < LINE; i++)
        CHECK_EQ(rcv_init(&line.objects[i], flags), 0);
    CHECK_EQ(rcv_post(line.objects, NULL, NULL, pass_along, &(size_t){0}, sizeof(size_t)), 0);
    CHECK_EQ(line.visits, LINE);
    CHECK_EQ(rcv_destroy(&line.objects[LINE - 1]), 0);
    free(line.objects);
}

struct pair {
    rcv_t from, to;
    int runs;
    pthread_t runner;
    atomic_bool posted, may_return;
};

static void open_pair(struct pair *pair, unsigned flags)
{
    *pair = (struct pair){0};
    CHECK_EQ(rcv_init(&pair->from, flags), 0);
    CHECK_EQ(rcv_init(&pair->to, flags), 0);
}

static void close_pair(struct pair *pair)
{
    CHECK_EQ(rcv_destroy(&pair->from), 0);
    CHECK_EQ(rcv_destroy(&pair->to), 0);
}

static void count_run(void *arg)
{
    struct pair *pair = arg;
    pair->runs++;
    pair->runner = pthread_self();
}

static void forward(void *arg)
{
    struct pair *pair = arg;
    CHECK_EQ(post_call(&pair->to, NULL, NULL, count_run, pair, NULL), 0);
    CHECK_EQ(pair->runs, 0);
    pair->posted = true;
    AWAIT(pair->may_return);
}

static void *submit_forward(void *pair)
{
    CHECK_EQ(rcv_submit(&((struct pair *)pair)->from, NULL, NULL, forward, pair), 0);
    return NULL;
}

SCENARIO(actors, a_post_to_a_held_object_is_left_to_its_holder, BOTH_MODES)
{
    struct pair pair;
    open_pair(&pair, flags);
    pair.may_return = true;
    CHECK_EQ(rcv_lock(&pair.to), 0);
    join(spawn(submit_forward, &pair));
    CHECK_EQ(pair.runs, 0);
    CHECK_EQ(rcv_unlock(&pair.to), 0);
    CHECK_EQ(pair.runs, 1);
    CHECK(pthread_equal(pair.runner, pthread_self()));
    close_pair(&pair);
}

/* The other thread stays in its action, so `to` has a free lock and one noted post. */
static pthread_t leave_noted(struct pair *pair, unsigned flags)
{
    open_pair(pair, flags);
    const pthread_t thread = spawn(submit_forward, pair);
    AWAIT(pair->posted);
    CHECK_EQ(rcv_destroy(&pair->to), EBUSY);
    return thread;
}

/* That thread then comes back for an object that is gone. */
static void destroy_under_a_note(struct pair *pair, pthread_t thread, int runs)
{
    CHECK_EQ(rcv_destroy(&pair->to), 0);
    memset(&pair->to, 0xff, sizeof pair->to);
    pair->may_return = true;
    join(thread);
    CHECK_EQ(pair->runs, runs);
    for (size_t i = 0; i < COUNT_OF(pair->to.opaque); i++)
        CHECK(pair->to.opaque[i] == UINT64_MAX);
    CHECK_EQ(rcv_destroy(&pair->from), 0);
}

SCENARIO(actors, another_thread_may_run_a_forwarded_post_and_destroy, BOTH_MODES)
{
    struct pair pair;
    const pthread_t thread = leave_noted(&pair, flags);
    CHECK_EQ(rcv_lock(&pair.to), 0);
    CHECK_EQ(rcv_unlock(&pair.to), 0);
    destroy_under_a_note(&pair, thread, 1);
}

SCENARIO(actors, another_thread_may_discard_a_forwarded_post_and_destroy, BOTH_MODES)
{
    struct pair pair;
    const pthread_t thread = leave_noted(&pair, flags);
    CHECK_EQ(rcv_discard_posts(&pair.to), 1);
    destroy_under_a_note(&pair, thread, 0);
}

/* The same, with a post of the caller's own behind that one. A timed call leaves both. */
struct behind {
    struct pair *pair;
    rcv_action_fn action;
    const rcv_opts_t *opts;
};

static void post_behind(void *arg)
{
    const struct behind *own = arg;
    CHECK_EQ(post_call(&own->pair->to, NULL, NULL, own->action, own->pair, own->opts), 0);
}

static pthread_t leave_noted_with(struct behind own, unsigned flags)
{
    const pthread_t thread = leave_noted(own.pair, flags);
    CHECK_EQ(rcv_submit_opts(&own.pair->to, NULL, NULL, post_behind, &own, &patient), 0);
    return thread;
}

SCENARIO(actors, a_post_does_not_wait_for_the_thread_that_noted_the_backlog, BOTH_MODES)
{
    struct pair pair;
    rcv_future_t *future = NULL;
    const pthread_t thread = leave_noted(&pair, flags);
    CHECK_EQ(post_call(&pair.to, NULL, NULL, nothing, NULL, &(rcv_opts_t){.future = &future}), 0);
    CHECK_EQ(rcv_future_wait(future, NULL), 0);
    rcv_future_release(future);
    pair.may_return = true;
    join(thread);
    CHECK_EQ(pair.runs, 1);
    close_pair(&pair);
}

SCENARIO(actors, a_post_may_be_withdrawn_from_a_noted_backlog, BOTH_MODES)
{
    struct pair pair;
    rcv_future_t *future = NULL;
    const pthread_t thread = leave_noted_with(
        (struct behind){&pair, forbidden, &(rcv_opts_t){.future = &future}}, flags);
    CHECK_EQ(rcv_future_withdraw(future), 0);
    CHECK_EQ(rcv_future_poll(future), ENOENT);
    rcv_future_release(future);
    pair.may_return = true;
    join(thread);
    CHECK_EQ(pair.runs, 1);
    close_pair(&pair);
}

SCENARIO(actors, a_timed_call_does_not_run_the_backlog_ahead_of_its_own_post, BOTH_MODES)
{
    struct pair pair;
    const pthread_t thread = leave_noted_with((struct behind){&pair, count_run, NULL}, flags);
    CHECK_EQ(rcv_submit_opts(&pair.to, NULL, NULL, forbidden, NULL, &overdue), ETIMEDOUT);
    pair.may_return = true;
    join(thread);
    CHECK_EQ(pair.runs, 2);
    CHECK(pthread_equal(pair.runner, thread));
    close_pair(&pair);
}

static void expect_two_runs(void *pair)
{
    CHECK_EQ(((struct pair *)pair)->runs, 2);
}

static void post_then_call(void *arg)
{
    struct pair *pair = arg;
    rcv_future_t *future = NULL;
    CHECK_EQ(post_call(&pair->to, NULL, NULL, count_run, pair, NULL), 0);
    CHECK_EQ(rcv_lock(&pair->to), 0);
    CHECK_EQ(pair->runs, 1);
    CHECK_EQ(rcv_unlock(&pair->to), 0);

    CHECK_EQ(post_call(&pair->to, NULL, NULL, count_run, pair, NULL), 0);
    CHECK_EQ(rcv_submit(&pair->to, NULL, NULL, expect_two_runs, pair), 0);

    CHECK_EQ(post_call(&pair->to, NULL, NULL, count_run, pair, &(rcv_opts_t){.future = &future}),
             0);
    CHECK_EQ(rcv_future_wait(future, NULL), 0);
    CHECK_EQ(pair->runs, 3);
    rcv_future_release(future);

    CHECK_EQ(post_call(&pair->to, NULL, NULL, nothing, NULL, NULL), 0);
    CHECK_EQ(rcv_submit_opts(&pair->to, NULL, NULL, nothing, NULL, &patient), 0);
}

SCENARIO(actors, an_action_sees_its_post_after_a_lock_a_submit_or_a_wait, BOTH_MODES)
{
    struct pair pair;
    open_pair(&pair, flags);
    CHECK_EQ(rcv_submit(&pair.from, NULL, NULL, post_then_call, &pair), 0);
    CHECK_EQ(pair.runs, 3);
    close_pair(&pair);
}

SCENARIO(actors, an_action_sees_its_post_under_a_server_too, BOTH_MODES)
{
    struct pair pair;
    struct server server;
    open_pair(&pair, flags);
    server_start(&server, &pair.to);
    CHECK_EQ(rcv_submit(&pair.from, NULL, NULL, post_then_call, &pair), 0);
    CHECK(pthread_equal(pair.runner, server.thread));
    server_stop(&server);
    close_pair(&pair);
}
