/* A holder under a flood of posts. The bound on their memory is in post_memory.c. */
#include "core/park/tuning.h"
#include "faults/gate.h"
#include "harness/sync.h"

/* A flood that cannot run dry: no post ends on the holder before the next has arrived, or its
 * poster is held back. */
static struct {
    rcv_t r;
    pthread_t holder;
    struct permits wanted;
    long long linger; /* how long a post goes on while the next is held up */
    int runs, runs_on_holder;
    atomic_int posts;
    atomic_bool stop;
} flood;

static void call_for_another(void *number)
{
    CHECK_EQ(*(int *)number, flood.runs++);
    if (!pthread_equal(pthread_self(), flood.holder))
        return;
    CHECK_THAT(++flood.runs_on_holder, <=, RCV_HOLDER_SHARE + RCV_POST_MAX_COUNT);
    permits_give(&flood.wanted);
    AWAIT(rcv_population(&flood.r) > 0);
    const long long end = monotonic_ns() + flood.linger;
    AWAIT(flood.posts > flood.runs || monotonic_ns() >= end);
}

static void *post_on_demand(void *unused)
{
    for (; !flood.stop; permits_take(&flood.wanted)) {
        const int number = flood.posts;
        CHECK_EQ(rcv_post(&flood.r, NULL, NULL, call_for_another, &number, sizeof number), 0);
        flood.posts++;
    }
    return unused;
}

static void outlast_a_flood(unsigned flags, long long linger)
{
    CHECK_EQ(rcv_init(&flood.r, flags), 0);
    permits_init(&flood.wanted);
    flood.holder = pthread_self();
    flood.linger = linger;
    flood.posts = flood.runs = flood.runs_on_holder = 0;
    flood.stop = false;

    CHECK_EQ(rcv_lock(&flood.r), 0);
    const pthread_t poster = spawn(post_on_demand, NULL);
    AWAIT(rcv_population(&flood.r) == 1);
    CHECK_EQ(rcv_unlock(&flood.r), 0);

    flood.stop = true;
    permits_give(&flood.wanted);
    join(poster);
    CHECK_THAT(flood.runs_on_holder, >, 0);
    CHECK_EQ(flood.runs, flood.posts);
    CHECK_EQ(rcv_destroy(&flood.r), 0);
    permits_destroy(&flood.wanted);
}

SCENARIO(flood, of_quick_posts_lets_the_holder_go, BOTH_MODES)
{
    outlast_a_flood(flags, 0);
}

SCENARIO(flood, of_slow_posts_lets_the_holder_go, BOTH_MODES)
{
    outlast_a_flood(flags, 10 * MILLISECOND);
}
