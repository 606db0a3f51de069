/* The lock itself, and that no thread starves on it. */
#include "scenarios/fixtures/basics.h"

static void *find_it_busy(void *r)
{
    CHECK_EQ(rcv_trylock(r), EBUSY);
    CHECK_EQ(rcv_unlock(r), EPERM);
    CHECK_EQ(rcv_wait(r, always, NULL), EPERM);
    CHECK_EQ(rcv_wait_action(r, NULL, NULL, forbidden, NULL), EPERM);
    CHECK_EQ(rcv_destroy(r), EBUSY);
    return NULL;
}

static void have_it_found_busy(void *r)
{
    join(spawn(find_it_busy, r));
}

SCENARIO(lock, belongs_to_its_holder, BOTH_MODES)
{
    rcv_t r;
    CHECK_EQ(rcv_init(&r, flags), 0);
    CHECK_EQ(rcv_trylock(&r), 0);
    have_it_found_busy(&r);
    CHECK_EQ(rcv_unlock(&r), 0);
    CHECK_EQ(rcv_submit(&r, NULL, NULL, have_it_found_busy, &r), 0);
    CHECK_EQ(post_call(&r, NULL, NULL, have_it_found_busy, &r, NULL), 0);
    CHECK_EQ(rcv_destroy(&r), 0);
}

enum { THREADS = 4, ROUNDS = 1500, YIELD_EVERY = 101 };

struct counter {
    rcv_t r;
    int value;
};

/* Two of these at once would lose a step. */
static void step(void *arg)
{
    struct counter *counter = arg;
    const int value = counter->value;
    if (value % YIELD_EVERY == 0)
        sched_yield();
    counter->value = value + 1;
}

static void *step_in_every_way(void *arg)
{
    struct counter *counter = arg;
    rcv_t *r = &counter->r;
    for (int i = 0; i < ROUNDS; i++) {
        if (i % 3 == 0) {
            CHECK_EQ(rcv_submit(r, NULL, NULL, step, counter), 0);
        } else if (i % 3 == 1) {
            CHECK_EQ(post_call(r, NULL, NULL, step, counter, NULL), 0);
        } else {
            CHECK(rcv_trylock(r) == 0 || rcv_lock(r) == 0);
            step(counter);
            CHECK_EQ(rcv_unlock(r), 0);
        }
    }
    return NULL;
}

SCENARIO(lock, excludes_holders_actions_and_posts, EVERY_FLAG)
{
    struct counter counter = {0};
    pthread_t threads[THREADS];
    CHECK_EQ(rcv_init(&counter.r, flags), 0);
    for (size_t i = 0; i < THREADS; i++)
        threads[i] = spawn(step_in_every_way, &counter);
    for (size_t i = 0; i < THREADS; i++)
        join(threads[i]);
    CHECK_EQ(counter.value, THREADS * ROUNDS);
    CHECK_EQ(rcv_destroy(&counter.r), 0);
}

struct locker {
    struct counter *counter;
    pthread_t thread;
    int turn;
};

static void *lock_once(void *arg)
{
    struct locker *locker = arg;
    CHECK_EQ(rcv_lock(&locker->counter->r), 0);
    locker->turn = locker->counter->value++;
    CHECK_EQ(rcv_unlock(&locker->counter->r), 0);
    return NULL;
}

SCENARIO(lock, goes_to_sleepers_in_order_despite_a_greedy_thread, BOTH_MODES)
{
    struct counter counter = {0};
    struct locker lockers[THREADS];
    CHECK_EQ(rcv_init(&counter.r, flags), 0);
    CHECK_EQ(rcv_lock(&counter.r), 0);
    for (size_t i = 0; i < THREADS; i++) {
        lockers[i].counter = &counter;
        lockers[i].thread = spawn(lock_once, &lockers[i]);
        AWAIT(rcv_population(&counter.r) == i + 1);
    }

    /* The others run almost only while this thread has the lock. */
    while (counter.value < THREADS) {
        CHECK_EQ(rcv_unlock(&counter.r), 0);
        CHECK_EQ(rcv_lock(&counter.r), 0);
        sched_yield();
    }
    CHECK_EQ(rcv_unlock(&counter.r), 0);
    for (int i = 0; i < THREADS; i++) {
        join(lockers[i].thread);
        CHECK_EQ(lockers[i].turn, i);
    }
    CHECK_EQ(rcv_destroy(&counter.r), 0);
}
