/* Actions that call into a second object. */
#include "core/park/tuning.h"
#include "faults/gate.h"
#include "harness/sync.h"

enum { THREADS = 4, ROUNDS = 500 };

struct pair {
    rcv_t outer, inner;
    int ready, outer_runs; /* under outer */
    int inner_runs;        /* under inner */
    struct gate *gate;
};

static void pass_the_gate(void *arg)
{
    struct pair *pair = arg;
    CHECK_EQ(gate_pass(pair->gate, NULL), 0);
    CHECK_EQ(rcv_lock(&pair->outer), EDEADLK);
    pair->outer_runs++;
}

static void *submit_passing(void *arg)
{
    struct pair *pair = arg;
    CHECK_EQ(rcv_submit(&pair->outer, is_positive, &pair->ready, pass_the_gate, pair), 0);
    return NULL;
}

static void *make_ready(void *arg)
{
    struct pair *pair = arg;
    CHECK_EQ(rcv_submit(&pair->outer, NULL, NULL, increment, &pair->ready), 0);
    return NULL;
}

/* In RCV mode the thread that blocks in the action is not the one that submitted it. */
static void block_inside_an_action(enum gate_kind kind, unsigned flags)
{
    struct pair pair = {.gate = gate_create(kind, flags)};
    CHECK_EQ(rcv_init(&pair.outer, flags), 0);
    const pthread_t submitter = spawn(submit_passing, &pair);
    AWAIT(rcv_population(&pair.outer) == 1);
    const pthread_t signaler = spawn(make_ready, &pair);
    AWAIT(gate_population(pair.gate) == 1);

    /* The outer object stays locked, and its other callers can still give up. */
    const struct timespec soon = from_now(RCV_CLOCK_MONOTONIC, MILLISECOND);
    CHECK_EQ(rcv_submit_opts(&pair.outer, NULL, NULL, increment, &pair.outer_runs,
                             &(rcv_opts_t){.deadline = &soon}),
             ETIMEDOUT);

    gate_open(pair.gate);
    join(submitter);
    join(signaler);
    CHECK_EQ(pair.outer_runs, 1);
    CHECK_EQ(rcv_destroy(&pair.outer), 0);
    gate_destroy(pair.gate);
}

SCENARIO(nested, an_action_may_block_on_a_second_object, BOTH_MODES)
{
    for_each_gate(flags, block_inside_an_action);
}

static void count_outer(void *pointer)
{
    (*(struct pair **)pointer)->outer_runs++;
}

static void count_inner(void *pointer)
{
    (*(struct pair **)pointer)->inner_runs++;
}

static void call_inward(void *arg)
{
    struct pair *pair = arg;
    CHECK_EQ(rcv_post(&pair->inner, NULL, NULL, count_inner, &arg, sizeof arg), 0);
    CHECK_EQ(rcv_submit(&pair->inner, NULL, NULL, count_inner, &arg), 0);
    CHECK_EQ(rcv_lock(&pair->inner), 0);
    CHECK_EQ(rcv_unlock(&pair->outer), EPERM);
    CHECK_EQ(rcv_wait_action(&pair->inner, NULL, NULL, count_inner, &arg), 0);
    count_outer(&arg);
}

static void *use_both(void *arg)
{
    struct pair *pair = arg;
    for (int i = 0; i < ROUNDS; i++) {
        CHECK_EQ(rcv_submit(&pair->outer, NULL, NULL, call_inward, pair), 0);
        CHECK_EQ(rcv_submit(&pair->inner, NULL, NULL, count_inner, &arg), 0);
    }
    return NULL;
}

SCENARIO(nested, two_contended_objects_in_every_pair_of_modes, BOTH_MODES)
{
    for (unsigned inner = RCV_MODE_RCV; inner <= RCV_MODE_DCE; inner++) {
        struct pair pair = {0};
        CHECK_EQ(rcv_init(&pair.outer, flags), 0);
        CHECK_EQ(rcv_init(&pair.inner, inner), 0);
        pthread_t threads[THREADS];
        CHECK_EQ(rcv_lock(&pair.outer), 0);
        for (int i = 0; i < THREADS; i++)
            threads[i] = spawn(use_both, &pair);
        AWAIT(rcv_population(&pair.outer) == THREADS);
        CHECK_EQ(rcv_unlock(&pair.outer), 0);
        for (int i = 0; i < THREADS; i++)
            join(threads[i]);
        CHECK_EQ(pair.outer_runs, THREADS * ROUNDS);
        CHECK_EQ(pair.inner_runs, 4 * THREADS * ROUNDS);
        CHECK_EQ(rcv_destroy(&pair.outer), 0);
        CHECK_EQ(rcv_destroy(&pair.inner), 0);
    }
}

static void call_back_outward(void *arg)
{
    struct pair *pair = arg;
    CHECK_EQ(rcv_submit(&pair->outer, NULL, NULL, count_outer, &arg), EDEADLK);
    CHECK_EQ(rcv_post(&pair->outer, NULL, NULL, count_outer, &arg, sizeof arg), 0);
    CHECK_EQ(pair->outer_runs, 0);
}

static void call_round_in_a_circle(void *pair)
{
    CHECK_EQ(rcv_submit(&((struct pair *)pair)->inner, NULL, NULL, call_back_outward, pair), 0);
}

SCENARIO(nested, a_call_back_into_the_first_object_is_refused_or_posted, BOTH_MODES)
{
    struct pair pair = {0};
    CHECK_EQ(rcv_init(&pair.outer, flags), 0);
    CHECK_EQ(rcv_init(&pair.inner, flags), 0);
    CHECK_EQ(rcv_submit(&pair.outer, NULL, NULL, call_round_in_a_circle, &pair), 0);
    CHECK_EQ(pair.outer_runs, 1);
    CHECK_EQ(rcv_destroy(&pair.outer), 0);
    CHECK_EQ(rcv_destroy(&pair.inner), 0);
}

struct actor {
    rcv_t r;
    struct actor *peer;
    struct barrier *meeting;
    int handled, received;
};

static void receive(void *pointer)
{
    (*(struct actor **)pointer)->received++;
}

static void handle(void *pointer)
{
    struct actor *actor = *(struct actor **)pointer;
    if (++actor->handled != RCV_HOLDER_SHARE + 1)
        return;
    void *peer = actor->peer;
    barrier_wait(actor->meeting);
    CHECK_EQ(rcv_post(&actor->peer->r, NULL, NULL, receive, &peer, sizeof peer), 0);
    barrier_wait(actor->meeting);
}

static void *work_through_a_backlog(void *arg)
{
    struct actor *actor = arg;
    CHECK_EQ(rcv_lock(&actor->r), 0);
    for (int i = 0; i < RCV_HOLDER_SHARE + 2; i++)
        CHECK_EQ(rcv_post(&actor->r, NULL, NULL, handle, &arg, sizeof arg), 0);
    CHECK_EQ(rcv_unlock(&actor->r), 0);
    return NULL;
}

/* Both holders are well into a backlog, and in an action, when each posts to the other. */
SCENARIO(nested, two_busy_objects_may_post_to_each_other, BOTH_MODES)
{
    struct barrier meeting;
    struct actor actors[2];
    pthread_t threads[2];
    barrier_init(&meeting, 2);
    for (int i = 0; i < 2; i++) {
        actors[i] = (struct actor){.peer = &actors[1 - i], .meeting = &meeting};
        CHECK_EQ(rcv_init(&actors[i].r, flags), 0);
    }
    for (int i = 0; i < 2; i++)
        threads[i] = spawn(work_through_a_backlog, &actors[i]);
    for (int i = 0; i < 2; i++)
        join(threads[i]);
    for (int i = 0; i < 2; i++) {
        CHECK_EQ(actors[i].handled, RCV_HOLDER_SHARE + 2);
        CHECK_EQ(actors[i].received, 1);
        CHECK_EQ(rcv_destroy(&actors[i].r), 0);
    }
    barrier_destroy(&meeting);
}
