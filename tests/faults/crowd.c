/* Ten thousand waiters on small stacks, released from a stack just as small. */
#include <unistd.h>

#include "faults/gate.h"

enum { SMALL_STACK = 32 * 1024 };

/* A sanitizer spends up to a megabyte on each thread, and an emulator a millisecond. */
#ifdef RCV_COSTLY_THREADS
enum { WAITERS = 300 };
#else
enum { WAITERS = 10000 };
#endif

static struct {
    rcv_t r;
    pthread_mutex_t mutex;
    dce_cond_t cond;
    rcv_queue_t *queue;
    rcv_cancel_t token;
    int open;
    atomic_int cancelled;
    int served[WAITERS];
    pthread_t threads[WAITERS];
} crowd = {.mutex = PTHREAD_MUTEX_INITIALIZER};

static pthread_t spawn_small(void *(*body)(void *), void *arg)
{
    const long least = sysconf(_SC_THREAD_STACK_MIN);
    pthread_attr_t attr;
    pthread_t thread;
    CHECK_EQ(pthread_attr_init(&attr), 0);
    CHECK_EQ(pthread_attr_setstacksize(&attr, least > SMALL_STACK ? (size_t)least : SMALL_STACK),
             0);
    CHECK_EQ(pthread_create(&thread, &attr, body, arg), 0);
    pthread_attr_destroy(&attr);
    return thread;
}

static void gather(void *(*body)(void *))
{
    crowd.open = 0;
    for (int i = 0; i < WAITERS; i++) {
        crowd.served[i] = 0;
        crowd.threads[i] = spawn_small(body, &crowd.served[i]);
    }
}

static int disperse(void *(*release)(void *))
{
    join(spawn_small(release, NULL));
    int total = 0;
    for (int i = 0; i < WAITERS; i++)
        join(crowd.threads[i]);
    for (int i = 0; i < WAITERS; i++) {
        CHECK_THAT(crowd.served[i], <=, 1);
        total += crowd.served[i];
    }
    return total;
}

static uint64_t number_of(const int *seat)
{
    return (uint64_t)(seat - crowd.served) + 1;
}

/* A third each wait by key, by threshold and by their predicate alone. */
static void *submit(void *seat)
{
    const uint64_t number = number_of(seat);
    const rcv_opts_t opts = {.key = number % 3 == 1 ? number : 0,
                             .threshold = number % 3 == 2 ? number : 0};
    CHECK_EQ(rcv_submit_opts(&crowd.r, is_positive, &crowd.open, increment, seat, &opts), 0);
    return NULL;
}

static void *release_submitters(void *unused)
{
    CHECK_EQ(rcv_submit(&crowd.r, NULL, NULL, increment, &crowd.open), 0);
    rcv_advance(&crowd.r, WAITERS);
    for (uint64_t key = 1; key <= WAITERS; key += 3)
        rcv_signal_key(&crowd.r, key);
    return unused;
}

SCENARIO(crowd, on_one_rcv, BOTH_MODES)
{
    CHECK_EQ(rcv_init(&crowd.r, flags), 0);
    gather(submit);
    AWAIT(rcv_population(&crowd.r) == WAITERS);
    CHECK_EQ(disperse(release_submitters), WAITERS);
    CHECK_EQ(rcv_destroy(&crowd.r), 0);
}

static void *wait_on_cond(void *seat)
{
    const rcv_opts_t opts = {.key = number_of(seat) % 2 ? number_of(seat) : 0};
    CHECK_EQ(pthread_mutex_lock(&crowd.mutex), 0);
    CHECK_EQ(dce_wait_opts(&crowd.cond, &crowd.mutex, is_positive, &crowd.open, &opts), 0);
    increment(seat);
    CHECK_EQ(pthread_mutex_unlock(&crowd.mutex), 0);
    return NULL;
}

static void *broadcast_on_cond(void *unused)
{
    CHECK_EQ(pthread_mutex_lock(&crowd.mutex), 0);
    crowd.open = 1;
    CHECK_EQ(dce_broadcast_unlock(&crowd.cond, &crowd.mutex), WAITERS);
    return unused;
}

SCENARIO(crowd, on_one_dce_cond, ONCE)
{
    gather(wait_on_cond);
    AWAIT(dce_population(&crowd.cond) == WAITERS);
    CHECK_EQ(disperse(broadcast_on_cond), WAITERS);
    CHECK_EQ(dce_cond_destroy(&crowd.cond), 0);
}

static void *pop(void *seat)
{
    const int err = rcv_queue_pop_opts(crowd.queue, seat, &(rcv_opts_t){.cancel = &crowd.token});
    CHECK(err == 0 || err == ECANCELED);
    crowd.cancelled += err == ECANCELED;
    return NULL;
}

static void *feed_half_and_cancel(void *unused)
{
    for (int i = 0; i < WAITERS / 2; i++)
        CHECK_EQ(rcv_queue_push(crowd.queue, &(int){1}), 0);
    AWAIT(rcv_queue_length(crowd.queue) == 0);
    rcv_cancel_fire(&crowd.token);
    return unused;
}

SCENARIO(crowd, on_one_queue_and_one_token, BOTH_MODES)
{
    CHECK_EQ(rcv_queue_create(&crowd.queue, WAITERS, sizeof(int), flags), 0);
    CHECK_EQ(rcv_cancel_init(&crowd.token, NULL), 0);
    crowd.cancelled = 0;
    gather(pop);
    AWAIT(queue_population(crowd.queue) == WAITERS);
    CHECK_EQ(disperse(feed_half_and_cancel), WAITERS / 2);
    CHECK_EQ(crowd.cancelled, WAITERS / 2);
    CHECK_EQ(rcv_cancel_destroy(&crowd.token), 0);
    rcv_queue_destroy(crowd.queue);
}
