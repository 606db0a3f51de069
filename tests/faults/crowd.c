/* Ten thousand waiters on small stacks, released from a stack just as small. Threads are what costs
 * time, so the same ones wait on an rcv_t, then on a dce_cond_t, then on a queue with one token. */
#include "faults/gate.h"

enum { SMALL_STACK = 32 * 1024 };

/* A sanitizer or an emulator spends up to a megabyte on each thread. */
#ifdef RCV_COSTLY_THREADS
enum { WAITERS = 200 };
#else
enum { WAITERS = 10000 };
#endif

static struct crowd {
    rcv_t r;
    pthread_mutex_t mutex;
    dce_cond_t cond;
    rcv_queue_t *queue;
    rcv_cancel_t token;
    int rcv_open, dce_open;
    atomic_int arrivals, items, cancelled;
    int runs[WAITERS];
    pthread_t threads[WAITERS];
} crowd;

static pthread_t spawn_small(void *(*body)(void *), void *arg)
{
    const size_t least = smallest_stack();
    return spawn_sized(body, arg, least > SMALL_STACK ? least : SMALL_STACK);
}

/* A third each wait by key, by threshold and by their predicate alone. */
static void *wait_three_times(void *arg)
{
    int *runs = arg;
    const uint64_t number = (uint64_t)(runs - crowd.runs) + 1;
    rcv_opts_t opts = {.key = number % 3 == 1 ? number : 0,
                       .threshold = number % 3 == 2 ? number : 0};
    crowd.arrivals++;
    CHECK_EQ(rcv_submit_opts(&crowd.r, is_positive, &crowd.rcv_open, increment, runs, &opts), 0);
    CHECK_EQ(*runs, 1);

    opts.threshold = 0;
    CHECK_EQ(pthread_mutex_lock(&crowd.mutex), 0);
    crowd.arrivals++;
    CHECK_EQ(dce_wait_opts(&crowd.cond, &crowd.mutex, is_positive, &crowd.dce_open, &opts), 0);
    CHECK_EQ(pthread_mutex_unlock(&crowd.mutex), 0);

    int item = 0;
    crowd.arrivals++;
    const int err = rcv_queue_pop_opts(crowd.queue, &item, &(rcv_opts_t){.cancel = &crowd.token});
    crowd.items += item;
    crowd.cancelled += err == ECANCELED;
    return NULL;
}

static void *release_three_times(void *unused)
{
    AWAIT(crowd.arrivals == WAITERS && rcv_population(&crowd.r) == WAITERS);
    CHECK_EQ(rcv_submit(&crowd.r, NULL, NULL, increment, &crowd.rcv_open), 0);
    rcv_advance(&crowd.r, WAITERS);
    for (uint64_t key = 1; key <= WAITERS; key += 3)
        rcv_signal_key(&crowd.r, key);

    AWAIT(crowd.arrivals == 2 * WAITERS);
    CHECK_EQ(pthread_mutex_lock(&crowd.mutex), 0);
    crowd.dce_open = 1;
    CHECK_EQ(dce_broadcast_unlock(&crowd.cond, &crowd.mutex), WAITERS);

    AWAIT(crowd.arrivals == 3 * WAITERS && queue_population(crowd.queue) == WAITERS);
    for (int i = 0; i < WAITERS / 2; i++)
        CHECK_EQ(rcv_queue_push(crowd.queue, &(int){1}), 0);
    AWAIT(crowd.items == WAITERS / 2);
    rcv_cancel_fire(&crowd.token);
    return unused;
}

SCENARIO(crowd, is_served_once_each_on_small_stacks, BOTH_MODES)
{
    crowd = (struct crowd){.mutex = PTHREAD_MUTEX_INITIALIZER};
    CHECK_EQ(rcv_init(&crowd.r, flags), 0);
    CHECK_EQ(rcv_queue_create(&crowd.queue, WAITERS, sizeof(int), flags), 0);
    for (int i = 0; i < WAITERS; i++)
        crowd.threads[i] = spawn_small(wait_three_times, &crowd.runs[i]);
    join(spawn_small(release_three_times, NULL));
    for (int i = 0; i < WAITERS; i++)
        join(crowd.threads[i]);

    CHECK_EQ(crowd.cancelled, WAITERS / 2);
    CHECK_EQ(rcv_destroy(&crowd.r), 0);
    CHECK_EQ(dce_cond_destroy(&crowd.cond), 0);
    CHECK_EQ(rcv_cancel_destroy(&crowd.token), 0);
    rcv_queue_destroy(crowd.queue);
}
