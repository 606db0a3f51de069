/* Allocations that fail, and those that must not happen or pile up. */
#include "core/park/tuning.h"
#include "faults/allocator.h"
#include "faults/gate.h"

/* Enough distinct conditions to build the index and to outgrow it. */
enum { CONDITIONS = RCV_INDEX_START / 2 + RCV_WALK_LIMIT + 1, ERRNO_MARK = 4242 };

struct job {
    int ready, runs, discards;
    int err;
    rcv_future_t *future;
};

static void run_job(void *pointer)
{
    (*(struct job **)pointer)->runs++;
}

static void discard_job(void *pointer)
{
    (*(struct job **)pointer)->discards++;
}

/* Jobs differ by their number: with or without a key, a threshold and a handle. */
static void post_job(rcv_t *r, struct job *job, unsigned number)
{
    const rcv_opts_t opts = {.key = number % 3 ? 0 : number,
                             .threshold = number % 11 == 1,
                             .future = number % 2 ? &job->future : NULL,
                             .discard = discard_job};
    const long denials = allocator.denials;
    void *pointer = job;
    job->err = rcv_post_opts(r, is_positive, &job->ready, run_job, &pointer, sizeof pointer, &opts);
    CHECK(job->err == 0 || (job->err == ENOMEM && allocator.denials > denials));
    CHECK_EQ(job->future != NULL, opts.future && !job->err);
}

static void post_and_serve(unsigned flags)
{
    rcv_t r;
    struct job jobs[CONDITIONS] = {0};
    errno = ERRNO_MARK;
    CHECK_EQ(rcv_init(&r, flags), 0);
    for (unsigned i = 0; i < CONDITIONS; i++)
        post_job(&r, &jobs[i], i);

    CHECK_EQ(rcv_lock(&r), 0);
    rcv_advance(&r, 1);
    for (unsigned i = 0; i < CONDITIONS; i++)
        jobs[i].ready = i % 5 != 0;
    rcv_broadcast(&r);
    CHECK_EQ(rcv_unlock(&r), 0);
    rcv_discard_posts(&r);
    CHECK_EQ(rcv_destroy(&r), 0);

    for (const struct job *job = jobs; job < jobs + CONDITIONS; job++) {
        CHECK_EQ(job->runs, !job->err && job->ready);
        CHECK_EQ(job->discards, !job->err && !job->ready);
        if (job->future)
            CHECK_EQ(rcv_future_poll(job->future), job->ready ? 0 : ENOENT);
        rcv_future_release(job->future);
    }
    CHECK_EQ(errno, ERRNO_MARK);
}

SCENARIO(no_memory, posts_run_once_or_are_refused, EVERY_FLAG)
{
    deny_each_in_turn(post_and_serve, flags, CONDITIONS + 2);
}

static void use_a_queue(unsigned flags)
{
    rcv_queue_t *const untouched = (rcv_queue_t *)&allocator;
    rcv_queue_t *q = untouched;
    int item = 7;
    errno = ERRNO_MARK;
    const int err = rcv_queue_create(&q, 4, sizeof item, flags);
    CHECK_EQ(errno, ERRNO_MARK);
    CHECK_EQ(err, allocator.denials ? ENOMEM : 0);
    CHECK_EQ(q == untouched, err != 0);
    if (err)
        return;
    CHECK_EQ(rcv_queue_push(q, &item), 0);
    rcv_queue_destroy(q);
}

SCENARIO(no_memory, a_queue_is_made_whole_or_not_at_all, BOTH_MODES)
{
    deny_each_in_turn(use_a_queue, flags, 1);
}

/* Threads that each wait on a condition of their own, first on an rcv_t and then on a dce_cond_t.
 */
static struct {
    rcv_t r;
    pthread_mutex_t mutex;
    dce_cond_t cond;
    int on_rcv[CONDITIONS], on_dce[CONDITIONS];
    atomic_int arrived;
} hall = {.mutex = PTHREAD_MUTEX_INITIALIZER};

static void *wait_on_both(void *seat)
{
    const ptrdiff_t number = (int *)seat - hall.on_rcv;
    const rcv_opts_t opts = {.key = number % 2 ? (uint64_t)number : 0};
    errno = ERRNO_MARK;
    CHECK_EQ(rcv_lock(&hall.r), 0);
    hall.arrived++;
    CHECK_EQ(rcv_wait_action_opts(&hall.r, is_positive, seat, decrement, seat, &opts), 0);
    CHECK_EQ(pthread_mutex_lock(&hall.mutex), 0);
    CHECK_EQ(dce_wait_opts(&hall.cond, &hall.mutex, is_positive, &hall.on_dce[number], &opts), 0);
    decrement(&hall.on_dce[number]);
    CHECK_EQ(pthread_mutex_unlock(&hall.mutex), 0);
    CHECK_EQ(errno, ERRNO_MARK);
    return NULL;
}

static void fill_and_empty_the_hall(void)
{
    pthread_t threads[CONDITIONS];
    hall.arrived = 0;
    for (int i = 0; i < CONDITIONS; i++)
        threads[i] = spawn(wait_on_both, &hall.on_rcv[i]);
    AWAIT(hall.arrived == CONDITIONS);
    for (int i = 0; i < CONDITIONS; i++) {
        CHECK_EQ(rcv_lock(&hall.r), 0);
        hall.on_rcv[i] = 1;
        rcv_broadcast_key(&hall.r, i % 2 ? (uint64_t)i : 0);
        CHECK_EQ(rcv_unlock(&hall.r), 0);
    }
    AWAIT(dce_population(&hall.cond) == CONDITIONS);
    for (int i = 0; i < CONDITIONS; i++) {
        CHECK_EQ(pthread_mutex_lock(&hall.mutex), 0);
        hall.on_dce[i] = 1;
        CHECK_EQ(dce_signal_key_unlock(&hall.cond, &hall.mutex, i % 2 ? (uint64_t)i : 0), 1);
    }
    for (int i = 0; i < CONDITIONS; i++) {
        join(threads[i]);
        CHECK_EQ(hall.on_rcv[i], 0);
    }
}

static void close_the_hall(void)
{
    CHECK_EQ(rcv_destroy(&hall.r), 0);
    CHECK_EQ(dce_cond_destroy(&hall.cond), 0);
}

static void use_the_hall(unsigned flags)
{
    CHECK_EQ(rcv_init(&hall.r, flags), 0);
    CHECK_EQ(dce_cond_init(&hall.cond), 0);
    fill_and_empty_the_hall();
    close_the_hall();
}

SCENARIO(no_memory, waits_succeed_without_their_index, BOTH_MODES)
{
    deny_each_in_turn(use_the_hall, flags, 2);
}

SCENARIO(steady_state, a_crowd_that_returns_allocates_nothing, BOTH_MODES)
{
    CHECK_EQ(rcv_init(&hall.r, flags), 0);
    CHECK_EQ(dce_cond_init(&hall.cond), 0);
    allocator_reset(0, 0);
    fill_and_empty_the_hall();
    const long warm = allocator.requests;
    CHECK_THAT(warm, >, 0);
    for (int round = 0; round < 3; round++)
        fill_and_empty_the_hall();
    CHECK_EQ(allocator.requests, warm);
    close_the_hall();
}

static void block_without_allocating(enum gate_kind kind, unsigned flags)
{
    struct gate *gate = gate_create(kind, flags);
    rcv_cancel_t token = RCV_CANCEL_INIT;
    const struct timespec late = from_now(RCV_CLOCK_MONOTONIC, HOUR);
    struct visitor served = {.gate = gate, .opts.deadline = &late};
    struct visitor cancelled = {.gate = gate, .opts.cancel = &token};
    allocator_reset(0, 0);
    visitor_start(&served, 1);
    visitor_start(&cancelled, 2);
    gate_open(gate);
    CHECK_EQ(visitor_finish(&served), 0);
    rcv_cancel_fire(&token);
    CHECK_EQ(visitor_finish(&cancelled), ECANCELED);
    CHECK_EQ(allocator.requests, kind == GATE_FUTURE ? 2 : 0); /* the posts themselves */
    gate_destroy(gate);
}

SCENARIO(steady_state, blocking_calls_allocate_nothing, BOTH_MODES)
{
    for_each_gate(flags, block_without_allocating);
}
