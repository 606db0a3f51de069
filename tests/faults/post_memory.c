/* How much memory posts hold, and what they do without any. */
#include "faults/allocator.h"
#include "faults/gate.h"

enum { POSTERS = 3, SMALL = 64, KIB = 1024, LARGE = 64 * KIB };

/* What the guide promises: what an idle object keeps, and what a post takes beside its data. */
enum { IDLE_BYTES = 1024 * KIB, RECORD_BYTES = 512 };

static struct {
    rcv_t slow, relay;
    size_t size;
    bool relayed;
    long each, runs;
} flood;

static const char data[LARGE];

static void count_run(void *copy)
{
    (void)copy;
    if (++flood.runs % 64 == 0)
        sched_yield();
}

static void post_to_slow(void *unused)
{
    (void)unused;
    CHECK_EQ(rcv_post(&flood.slow, NULL, NULL, count_run, data, flood.size), 0);
}

static void *post_a_flood(void *unused)
{
    for (long i = 0; i < flood.each; i++)
        if (flood.relayed)
            CHECK_EQ(rcv_post(&flood.relay, NULL, NULL, post_to_slow, NULL, 0), 0);
        else
            post_to_slow(NULL);
    return unused;
}

/* The holder stays until the posters have met the bound. Each may have one more post in hand, or
 * two after it has taken over the relay, and one is running. */
static void flood_a_holder(unsigned flags, size_t size, bool relayed)
{
    const long bound = size <= KIB ? RCV_POST_MAX_COUNT : RCV_POST_MAX_BYTES / (long)size;
    CHECK_EQ(rcv_init(&flood.slow, flags), 0);
    CHECK_EQ(rcv_init(&flood.relay, flags), 0);
    flood.size = size;
    flood.relayed = relayed;
    flood.each = (size <= KIB ? 4 : 8) * bound;
    flood.runs = 0;
    allocator_reset(0, 0);
    CHECK_EQ(rcv_lock(&flood.slow), 0);
    pthread_t threads[POSTERS];
    for (int i = 0; i < POSTERS; i++)
        threads[i] = spawn(post_a_flood, NULL);
    AWAIT((long)rcv_population(&flood.slow) >= bound + (relayed ? 2 : 2 * POSTERS));
    CHECK_EQ(rcv_unlock(&flood.slow), 0);
    for (int i = 0; i < POSTERS; i++)
        join(threads[i]);
    CHECK_EQ(flood.runs, POSTERS * flood.each);

    const long posts = bound + (relayed ? 2L : 1L) * POSTERS + 1;
    const long objects = relayed ? 2 : 1;
    CHECK_THAT(allocator.peak_bytes, >=, bound * (long)size);
    CHECK_THAT(allocator.peak_bytes, <=,
               objects * IDLE_BYTES + (size <= SMALL ? 0 : posts * ((long)size + RECORD_BYTES)));
    CHECK_THAT(allocator.bytes, <=, objects * IDLE_BYTES);
    CHECK_EQ(rcv_destroy(&flood.slow), 0);
    CHECK_EQ(rcv_destroy(&flood.relay), 0);
    CHECK_EQ(allocator.live, 0);
}

SCENARIO(flood, keeps_memory_within_the_bounds, BOTH_MODES)
{
    flood_a_holder(flags, SMALL, false);
    flood_a_holder(flags, KIB, false);
    flood_a_holder(flags, LARGE, false);
}

SCENARIO(flood, through_another_actor_keeps_memory_within_the_bounds, BOTH_MODES)
{
    flood_a_holder(flags, SMALL, true);
    flood_a_holder(flags, KIB, true);
    flood_a_holder(flags, LARGE, true);
}

static struct {
    rcv_t first, second;
    int accepted, runs;
} pair;

static void take_in_order(void *number)
{
    CHECK_EQ(*(const int *)number, pair.runs++);
}

/* Enough for several chunks. Every ninth needs a record. */
static void post_many(void *unused)
{
    (void)unused;
    for (int i = 0; i < 40; i++) {
        const int numbers[300] = {pair.accepted};
        const long denials = allocator.denials;
        errno = EDOM;
        const int err = rcv_post(&pair.second, NULL, NULL, take_in_order, numbers,
                                 i % 9 == 8 ? sizeof numbers : sizeof(int));
        CHECK_EQ(err, allocator.denials > denials ? ENOMEM : 0);
        CHECK_EQ(errno, EDOM);
        pair.accepted += !err;
    }
}

static void open_pair(unsigned flags)
{
    pair.accepted = pair.runs = 0;
    CHECK_EQ(rcv_init(&pair.first, flags), 0);
    CHECK_EQ(rcv_init(&pair.second, flags), 0);
}

static void post_as_holder_and_from_an_action(unsigned flags)
{
    open_pair(flags);
    CHECK_EQ(rcv_submit(&pair.first, NULL, NULL, post_many, NULL), 0);
    CHECK_EQ(pair.runs, pair.accepted);
    CHECK_EQ(rcv_destroy(&pair.second), 0);

    CHECK_EQ(rcv_init(&pair.second, flags), 0);
    CHECK_EQ(rcv_lock(&pair.second), 0);
    post_many(NULL);
    CHECK_EQ(rcv_unlock(&pair.second), 0);
    CHECK_EQ(pair.runs, pair.accepted);
    CHECK_EQ(rcv_destroy(&pair.first), 0);
    CHECK_EQ(rcv_destroy(&pair.second), 0);
}

SCENARIO(no_memory, a_mailbox_takes_a_post_whole_or_not_at_all, BOTH_MODES)
{
    deny_each_in_turn(post_as_holder_and_from_an_action, flags, 16);
}

static void serve_briefly(unsigned flags)
{
    static const struct timespec past = {0};
    open_pair(flags);
    const int err = rcv_serve(&pair.first, &(rcv_opts_t){.deadline = &past});
    CHECK_EQ(err, allocator.denials ? ENOMEM : ETIMEDOUT);
    CHECK_EQ(rcv_destroy(&pair.first), 0);
}

SCENARIO(no_memory, a_server_is_refused, ONCE)
{
    deny_each_in_turn(serve_briefly, flags, 1);
}
