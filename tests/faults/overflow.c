/* Counters near their limits. Those that no test could count up to are set from the inside. */
#include "faults/gate.h"
#include "rcv/queue/locked.h"
#include "rcv/wait/deferred.h"
#include "rcv/wait/object.h"

enum { THREADS = 3, ROUNDS = 50, POSTS = 4 * RCV_WALK_LIMIT };

struct tally {
    rcv_t r;
    int total;
};

static void *add_under_the_lock(void *arg)
{
    struct tally *tally = arg;
    CHECK_EQ(rcv_lock(&tally->r), 0);
    tally->total++;
    CHECK_EQ(rcv_unlock(&tally->r), 0);
    CHECK_EQ(rcv_submit(&tally->r, is_positive, &tally->total, increment, &tally->total), 0);
    return NULL;
}

/* The wrap falls on each release in turn, the ones with threads in line and the ones without. */
SCENARIO(overflow, the_lock_epoch_wraps_without_touching_the_lock, BOTH_MODES)
{
    for (uint32_t left = 1; left <= THREADS + 2; left++) {
        struct tally tally = {0};
        CHECK_EQ(rcv_init(&tally.r, flags), 0);
        _Atomic uint32_t *word = &rcv_object_of(&tally.r)->lock.word;
        *word = 0 - left * RCV_EPOCH;
        CHECK_EQ(rcv_lock(&tally.r), 0);
        CHECK_EQ(rcv_unlock(&tally.r), 0);

        pthread_t threads[THREADS];
        CHECK_EQ(rcv_lock(&tally.r), 0);
        for (int i = 0; i < THREADS; i++)
            threads[i] = spawn(add_under_the_lock, &tally);
        AWAIT(rcv_population(&tally.r) == THREADS);
        CHECK_EQ(rcv_unlock(&tally.r), 0);
        for (int i = 0; i < THREADS; i++)
            join(threads[i]);

        CHECK_EQ(tally.total, 2 * THREADS);
        CHECK_THAT(*word, <, UINT32_MAX / 2);
        CHECK_EQ(*word % RCV_EPOCH, 0);
        CHECK_EQ(rcv_destroy(&tally.r), 0);
    }
}

/* Posts stand in for waiters here: they are the same nodes, and run in an order one can see. */
static struct {
    rcv_t r;
    int ready[POSTS];
    int runs;
} line;

static void run_in_turn(void *number)
{
    CHECK_EQ(*(int *)number, line.runs++);
}

static void post(int number, rcv_opts_t opts)
{
    line.ready[number] = 0;
    CHECK_EQ(rcv_post_opts(&line.r, is_positive, &line.ready[number], run_in_turn, &number,
                           sizeof number, &opts),
             0);
}

static void open_line(unsigned flags)
{
    CHECK_EQ(rcv_init(&line.r, flags), 0);
    line.runs = 0;
}

static void make_all_ready(void *unused)
{
    (void)unused;
    for (int i = 0; i < POSTS; i++)
        line.ready[i] = 1;
}

static void close_line(int runs)
{
    CHECK_EQ(line.runs, runs);
    CHECK_EQ(rcv_destroy(&line.r), 0);
}

static void serve_from_ticket(unsigned flags, uint64_t ticket, rcv_opts_t opts)
{
    open_line(flags);
    post(0, opts);
    struct rcv_waitq *q = &rcv_object_of(&line.r)->waitq;
    rcv_waitq_oldest(q)->ticket = ticket;
    for (int i = 1; i < POSTS; i++)
        post(i, opts);

    CHECK_EQ(rcv_lock(&line.r), 0);
    make_all_ready(NULL);
    CHECK_EQ(rcv_advance(&line.r, opts.threshold) + rcv_broadcast(&line.r), POSTS);
    CHECK_EQ(rcv_unlock(&line.r), 0);
    close_line(POSTS);
}

SCENARIO(overflow, tickets_keep_their_order_across_every_width, BOTH_MANUAL)
{
    static const uint64_t limits[] = {INT32_MAX, UINT32_MAX, INT64_MAX, UINT64_MAX - POSTS};
    for (size_t i = 0; i < sizeof limits / sizeof *limits; i++) {
        serve_from_ticket(flags, limits[i] - POSTS / 2, (rcv_opts_t){0});
        serve_from_ticket(flags, limits[i] - POSTS / 2, (rcv_opts_t){.key = UINT64_MAX});
        serve_from_ticket(flags, limits[i] - POSTS / 2, (rcv_opts_t){.threshold = 1});
    }
}

SCENARIO(overflow, the_sequence_reaches_its_last_value_and_stays, EVERY_FLAG)
{
    static const uint64_t steps[] = {INT32_MAX,        UINT32_MAX,     UINT32_MAX + 1ULL, INT64_MAX,
                                     INT64_MAX + 1ULL, UINT64_MAX - 1, UINT64_MAX};
    enum { STEPS = sizeof steps / sizeof *steps };
    open_line(flags);
    for (int i = STEPS - 1; i >= 0; i--)
        post(i, (rcv_opts_t){.threshold = steps[i]});
    CHECK_EQ(rcv_submit(&line.r, NULL, NULL, make_all_ready, NULL), 0);
    for (int i = 0; i < STEPS; i++) {
        CHECK_EQ(rcv_advance(&line.r, steps[i] - 1), 0);
        CHECK_EQ(rcv_advance(&line.r, steps[i]), 1);
    }
    CHECK_EQ(rcv_advance(&line.r, rcv_sequence(&line.r) + 1), 0);
    CHECK(rcv_sequence(&line.r) == UINT64_MAX);
    close_line(STEPS);
}

/* A count that wrapped would come to one signal. */
static void signal_past_the_limit(void *arg)
{
    const uint64_t key = *(uint64_t *)arg;
    struct rcv_object *r = rcv_object_of(&line.r);
    make_all_ready(NULL);
    rcv_object_guard(r);
    rcv_deferred_add(&r->waitq,
                     (struct rcv_signal){.key = key, .everyone = !key, .count = SIZE_MAX - 1});
    rcv_object_unguard(r);
    for (int i = 0; i < 3; i++)
        CHECK_EQ(key ? rcv_signal_key(&line.r, key) : rcv_signal(&line.r), 0);
}

SCENARIO(overflow, deferred_signals_saturate, BOTH_MANUAL)
{
    for (uint64_t key = 0; key < 2; key++) {
        open_line(flags);
        for (int i = 0; i < POSTS; i++)
            post(i, (rcv_opts_t){.key = key});
        CHECK_EQ(rcv_submit(&line.r, NULL, NULL, signal_past_the_limit, &key), 0);
        close_line(POSTS);
    }
}

SCENARIO(overflow, differences_of_stats_survive_a_wrap, ONCE)
{
    rcv_stats_t before, after;
    rcv_stats_read(&before);
    rcv_count(RCV_EVALUATIONS, UINT64_MAX - ROUNDS / 2 - before.evaluations);
    rcv_stats_read(&before);

    struct tally tally = {.total = 1};
    for (int i = 0; i < ROUNDS; i++)
        CHECK_EQ(rcv_submit(&tally.r, is_positive, &tally.total, increment, &tally.total), 0);
    rcv_stats_read(&after);
    CHECK(after.evaluations < before.evaluations);
    CHECK_EQ(after.evaluations - before.evaluations, ROUNDS);
    CHECK_EQ(after.wakeups, before.wakeups);
}

static void wait_for_the_end_of_time(enum gate_kind kind, unsigned flags)
{
    const time_t last = (time_t)(UINT64_MAX >> (65 - 8 * sizeof(time_t)));
    const struct timespec never = {.tv_sec = last, .tv_nsec = RCV_NS_PER_SECOND - 1};
    struct gate *gate = gate_create(kind, flags);
    for (unsigned clock = RCV_CLOCK_MONOTONIC; clock <= RCV_CLOCK_REALTIME; clock++) {
        struct visitor visitor = {.gate = gate, .opts = {.deadline = &never, .clock = clock}};
        visitor_start(&visitor, 1);
        /* Long enough, as a rule, for the visitor to reach the kernel with its deadline. */
        const struct timespec soon = from_now(RCV_CLOCK_MONOTONIC, MILLISECOND);
        CHECK_EQ(gate_pass(gate, &(rcv_opts_t){.deadline = &soon}), ETIMEDOUT);
        gate_open(gate);
        CHECK_EQ(visitor_finish(&visitor), 0);
    }
    gate_destroy(gate);
}

SCENARIO(overflow, the_last_possible_deadline_is_not_in_the_past, BOTH_MODES)
{
    for_each_gate(flags, wait_for_the_end_of_time);
}

SCENARIO(overflow, a_queues_counts_wrap_while_it_grows, BOTH_MODES)
{
    enum { ITEMS = 20000 };
    for (unsigned kind = 0; kind <= RCV_QUEUE_UNBOUNDED; kind += RCV_QUEUE_UNBOUNDED) {
        rcv_queue_t *q;
        CHECK_EQ(rcv_queue_create(&q, ITEMS, sizeof(int), flags | kind), 0);
        q->store.ends[RCV_PUSH].moved = q->store.ends[RCV_POP].moved = SIZE_MAX - 2;
        for (int item = 0; item < ITEMS; item++)
            CHECK_EQ(rcv_queue_try_push(q, &item), 0);
        for (int i = 0, item; i < ITEMS; i++) {
            CHECK_EQ(rcv_queue_length(q), ITEMS - i);
            CHECK_EQ(rcv_queue_try_pop(q, &item), 0);
            CHECK_EQ(item, i);
        }
        rcv_queue_destroy(q);
    }
}
