/* A dce_cond_t is unmapped as soon as its waiters are chosen, while they are still in dce_wait. */
#include "faults/gate.h"
#include "faults/probe.h"

enum { ROUNDS = 50, CROWD = 4 };

struct barrier {
    pthread_mutex_t mutex;
    dce_cond_t *cond;
    int open;
};

static void *wait_at_barrier(void *arg)
{
    struct barrier *barrier = arg;
    CHECK_EQ(pthread_mutex_lock(&barrier->mutex), 0);
    CHECK_EQ(dce_wait(barrier->cond, &barrier->mutex, is_positive, &barrier->open), 0);
    CHECK_EQ(pthread_mutex_unlock(&barrier->mutex), 0);
    return NULL;
}

/* In even rounds the signaler keeps the mutex, so no waiter can have returned. */
SCENARIO(unmap, a_dce_cond_right_after_its_broadcast, ONCE)
{
    for (int round = 0; round < ROUNDS; round++) {
        struct barrier barrier = {PTHREAD_MUTEX_INITIALIZER, map_page(), 0};
        pthread_t threads[CROWD];
        for (int i = 0; i < CROWD; i++)
            threads[i] = spawn(wait_at_barrier, &barrier);
        AWAIT(dce_population(barrier.cond) == CROWD);

        CHECK_EQ(pthread_mutex_lock(&barrier.mutex), 0);
        barrier.open = 1;
        CHECK_EQ(dce_broadcast_unlock(barrier.cond, round % 2 ? &barrier.mutex : NULL), CROWD);
        CHECK_EQ(dce_cond_destroy(barrier.cond), 0);
        unmap_page(barrier.cond);
        if (round % 2 == 0)
            CHECK_EQ(pthread_mutex_unlock(&barrier.mutex), 0);
        for (int i = 0; i < CROWD; i++)
            join(threads[i]);
    }
}

struct straggler {
    struct barrier barrier;
    rcv_opts_t opts; /* without limits, pthread_cancel ends the wait */
    atomic_bool held, may_go_on;
};

static void hold_straggler(void *arg)
{
    struct straggler *straggler = arg;
    straggler->held = true;
    AWAIT(straggler->may_go_on);
}

static void *give_up_too_late(void *arg)
{
    struct straggler *straggler = arg;
    struct barrier *barrier = &straggler->barrier;
    if (straggler->opts.deadline || straggler->opts.cancel)
        probe = (struct probe){.before_giving_up = hold_straggler, .arg = straggler};
    else
        probe = (struct probe){.before_sleep = hold_straggler, .arg = straggler};
    CHECK_EQ(pthread_mutex_lock(&barrier->mutex), 0);
    pthread_cleanup_push(unlock_own, &barrier->mutex);
    CHECK_EQ(dce_wait_opts(barrier->cond, &barrier->mutex, is_positive, &barrier->open,
                           &straggler->opts),
             0);
    pthread_cleanup_pop(1);
    return NULL;
}

/* The wait has ended, but the waiter has not said so when it is chosen and the object goes. */
static void *detach_a_waiter(rcv_opts_t opts)
{
    struct straggler straggler = {.barrier.cond = map_page(), .opts = opts};
    struct barrier *barrier = &straggler.barrier;
    mutex_init(&barrier->mutex, PTHREAD_MUTEX_ERRORCHECK, false);
    const pthread_t thread = spawn(give_up_too_late, &straggler);
    AWAIT(dce_population(barrier->cond) == 1);
    rcv_cancel_fire(opts.cancel);
    AWAIT(straggler.held);
    if (!opts.deadline && !opts.cancel)
        CHECK_EQ(pthread_cancel(thread), 0);

    CHECK_EQ(pthread_mutex_lock(&barrier->mutex), 0);
    barrier->open = 1;
    CHECK_EQ(dce_broadcast_unlock(barrier->cond, &barrier->mutex), 1);
    CHECK_EQ(dce_cond_destroy(barrier->cond), 0);
    unmap_page(barrier->cond);
    straggler.may_go_on = true;
    return join(thread);
}

SCENARIO(unmap, a_dce_cond_whose_waiter_is_about_to_give_up, ONCE)
{
    rcv_cancel_t token = RCV_CANCEL_INIT;
    CHECK(detach_a_waiter((rcv_opts_t){.deadline = &(struct timespec){0}}) == NULL);
    CHECK(detach_a_waiter((rcv_opts_t){.cancel = &token}) == NULL);
}

SCENARIO(unmap, a_dce_cond_whose_waiter_is_about_to_be_cancelled, ONCE)
{
    NEEDS(CANCELLATION);
    CHECK(detach_a_waiter((rcv_opts_t){0}) == PTHREAD_CANCELED);
}
