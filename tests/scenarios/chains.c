/* Calls beside work that does not end until the test says so. A call that took it over would hang.
 */
#include "scenarios/fixtures/basics.h"

enum { ROUNDS = 50, LONG_CHAIN = 1000 };

static struct {
    rcv_t objects[3];
    size_t count;
    pthread_t thread;
    atomic_long links, elsewhere; /* actions run, and those not on `thread` */
    atomic_bool stop;
} chain;

static _Thread_local bool is_chains_thread;

static void link_on(void *copy)
{
    const size_t next = (*(const size_t *)copy + 1) % chain.count;
    chain.links++;
    chain.elsewhere += !is_chains_thread;
    if (!chain.stop)
        CHECK_EQ(rcv_post(&chain.objects[next], NULL, NULL, link_on, &next, sizeof next), 0);
}

static void *run_chain(void *unused)
{
    is_chains_thread = true;
    CHECK_EQ(rcv_post(chain.objects, NULL, NULL, link_on, &(size_t){0}, sizeof(size_t)), 0);
    return unused;
}

static void await_links(void)
{
    const long enough = chain.links + LONG_CHAIN;
    AWAIT(chain.links >= enough);
}

static void beside_a_chain(size_t count, unsigned flags, void (*call)(rcv_t *r))
{
    chain.count = count;
    chain.links = chain.elsewhere = 0;
    chain.stop = false;
    for (size_t i = 0; i < count; i++)
        CHECK_EQ(rcv_init(&chain.objects[i], flags), 0);
    chain.thread = spawn(run_chain, NULL);
    for (size_t round = 0; round < ROUNDS; round++) {
        await_links();
        call(&chain.objects[round % count]);
    }
    await_links();
    chain.stop = true;
    join(chain.thread);
    for (size_t i = 0; i < count; i++)
        CHECK_EQ(rcv_destroy(&chain.objects[i]), 0);
}

static void make_timed_calls(rcv_t *r)
{
    rcv_cancel_t token = RCV_CANCEL_INIT;
    int runs = 0;
    CHECK_EQ(rcv_submit_opts(r, NULL, NULL, increment, &runs, &patient), 0);
    CHECK_EQ(rcv_submit_opts(r, NULL, NULL, increment, &runs, &(rcv_opts_t){.cancel = &token}), 0);
    CHECK_EQ(runs, 2);

    const struct timespec soon = from_now(RCV_CLOCK_MONOTONIC, MILLISECOND);
    CHECK_EQ(rcv_submit_opts(r, never, NULL, forbidden, NULL, &(rcv_opts_t){.deadline = &soon}),
             ETIMEDOUT);
    rcv_cancel_fire(&token);
    CHECK_EQ(rcv_submit_opts(r, never, NULL, forbidden, NULL, &(rcv_opts_t){.cancel = &token}),
             ECANCELED);

    const int err = rcv_trylock(r);
    CHECK(err == 0 || err == EBUSY);
    if (!err) {
        AWAIT(rcv_population(r) > 0); /* until the chain has come round to this object */
        CHECK_EQ(rcv_unlock(r), 0);
    }
    CHECK_EQ(chain.elsewhere, 0);
}

SCENARIO(chain, on_one_object_never_passes_to_a_timed_or_try_call, BOTH_MODES)
{
    beside_a_chain(1, flags, make_timed_calls);
}

SCENARIO(chain, between_two_objects_never_passes_to_a_timed_or_try_call, BOTH_MODES)
{
    beside_a_chain(2, flags, make_timed_calls);
}

static void *run_timed_calls(void *r)
{
    make_timed_calls(r);
    return NULL;
}

/* Some of these share whatever a backlog keeps by a hash of a thread's id. */
static void call_on_a_new_thread(rcv_t *r)
{
    join(spawn(run_timed_calls, r));
}

SCENARIO(chain, round_a_ring_never_passes_to_a_timed_call_of_a_new_thread, BOTH_MODES)
{
    beside_a_chain(2, flags, call_on_a_new_thread);
    beside_a_chain(3, flags, call_on_a_new_thread);
}

static void lock_and_submit(rcv_t *r)
{
    int runs = 0;
    CHECK_EQ(rcv_lock(r), 0);
    CHECK_EQ(rcv_unlock(r), 0);
    await_links();
    CHECK_EQ(rcv_submit(r, NULL, NULL, increment, &runs), 0);
    CHECK_EQ(runs, 1);
}

SCENARIO(chain, on_one_object_lets_an_unlock_and_a_submit_return, BOTH_MODES)
{
    beside_a_chain(1, flags, lock_and_submit);
}

static struct {
    rcv_t r;
    rcv_pred_fn pred;
    atomic_long accepted, runs;
    atomic_bool stop;
} stream;

/* On the holder it ends only when another post is pending, so the backlog cannot run dry there. */
static void outlast_the_poster(void *holder)
{
    stream.runs++;
    if (pthread_equal(pthread_self(), *(const pthread_t *)holder))
        AWAIT(stream.accepted > stream.runs || rcv_population(&stream.r) > 0);
}

static void *post_until_stopped(void *holder)
{
    while (!stream.stop) {
        const int err =
            rcv_post(&stream.r, stream.pred, NULL, outlast_the_poster, holder, sizeof(pthread_t));
        CHECK(err == 0 || (err == EAGAIN && stream.pred));
        stream.accepted += !err;
    }
    return NULL;
}

static void unlock_beside_a_stream(rcv_pred_fn pred, unsigned flags)
{
    pthread_t self = pthread_self();
    CHECK_EQ(rcv_init(&stream.r, flags), 0);
    stream.pred = pred;
    stream.accepted = stream.runs = 0;
    stream.stop = false;
    CHECK_EQ(rcv_lock(&stream.r), 0);
    const pthread_t poster = spawn(post_until_stopped, &self);
    AWAIT(stream.accepted >= RCV_POST_MAX_COUNT);
    CHECK_EQ(rcv_unlock(&stream.r), 0);
    stream.stop = true;
    join(poster);
    CHECK_EQ(stream.runs, stream.accepted);
    CHECK_EQ(rcv_destroy(&stream.r), 0);
}

SCENARIO(stream, of_plain_posts_lets_the_holder_go, BOTH_MODES)
{
    unlock_beside_a_stream(NULL, flags);
}

SCENARIO(stream, of_guarded_posts_lets_the_holder_go, BOTH_MODES)
{
    unlock_beside_a_stream(always, flags);
}
