/* A dce_broadcast whose woken threads, which should wake the rest, do not run until the test lets
 * them. */
#include "dce/cond.h"
#include "faults/gate.h"
#include "faults/seam.h"

enum { WAITERS = DCE_RELAY + 4 };

static struct hall {
    dce_cond_t *cond; /* in a mapping of its own */
    pthread_mutex_t mutex;
    int open;
    atomic_int evaluations;
    atomic_bool may_wake;
    struct guest {
        struct seam seam;
        rcv_cancel_t token;
        pthread_t thread;
        atomic_int result;
    } guests[WAITERS];
} hall;

static bool is_open(void *unused)
{
    (void)unused;
    hall.evaluations++;
    return hall.open;
}

static void oversleep(void)
{
    AWAIT(hall.may_wake);
}

static void *attend(void *arg)
{
    struct guest *guest = arg;
    seam = &guest->seam;
    CHECK_EQ(pthread_mutex_lock(&hall.mutex), 0);
    pthread_cleanup_push(unlock_own, &hall.mutex);
    guest->result = dce_wait_opts(hall.cond, &hall.mutex, is_open, NULL,
                                  &(rcv_opts_t){.cancel = &guest->token});
    pthread_cleanup_pop(1);
    return NULL;
}

static void broadcast_to_slow_threads(void)
{
    rcv_set_spinning(true);
    hall = (struct hall){.cond = map_page()};
    mutex_init(&hall.mutex, PTHREAD_MUTEX_ERRORCHECK, false);
    for (size_t i = 0; i < WAITERS; i++) {
        struct guest *guest = &hall.guests[i];
        guest->result = STILL_WAITING;
        guest->seam.before_sleep = i < DCE_RELAY ? oversleep : NULL;
        guest->thread = spawn(attend, guest);
        AWAIT(guest->seam.sleeps);
    }
    CHECK_EQ(pthread_mutex_lock(&hall.mutex), 0);
    hall.open = 1;
    CHECK_EQ(dce_broadcast_unlock(hall.cond, &hall.mutex), WAITERS);
}

static void demolish(void)
{
    CHECK_EQ(dce_cond_destroy(hall.cond), 0);
    unmap_page(hall.cond);
    hall.cond = NULL;
}

static void await_the_relayed(void)
{
    for (size_t i = DCE_RELAY; i < WAITERS; i++)
        AWAIT(hall.guests[i].result == 0);
}

static void finish(void)
{
    hall.may_wake = true;
    for (size_t i = 0; i < WAITERS; i++)
        CHECK(join(hall.guests[i].thread) == PTHREAD_CANCELED || hall.guests[i].result == 0);
    if (hall.cond)
        demolish();
    CHECK_EQ(pthread_mutex_destroy(&hall.mutex), 0);
}

SCENARIO(relay, does_not_keep_a_waiter_past_its_limit, ONCE)
{
    broadcast_to_slow_threads();
    struct guest *guest = &hall.guests[DCE_RELAY + 1];
    rcv_cancel_fire(&guest->token);
    AWAIT(guest->result == 0);
    finish();
}

SCENARIO(relay, does_not_keep_a_cancelled_waiter, ONCE)
{
    NEEDS(CANCELLATION);
    broadcast_to_slow_threads();
    CHECK_EQ(pthread_cancel(hall.guests[DCE_RELAY].thread), 0);
    AWAIT(dce_population(hall.cond) < WAITERS);
    finish();
}

SCENARIO(relay, goes_on_when_the_woken_are_cancelled, ONCE)
{
    NEEDS(CANCELLATION);
    broadcast_to_slow_threads();
    for (size_t i = 0; i < DCE_RELAY; i++)
        CHECK_EQ(pthread_cancel(hall.guests[i].thread), 0);
    finish();
}

SCENARIO(relay, is_taken_up_by_a_later_signal, ONCE)
{
    broadcast_to_slow_threads();
    CHECK_EQ(pthread_mutex_lock(&hall.mutex), 0);
    dce_signal_unlock(hall.cond, &hall.mutex);
    await_the_relayed();
    finish();
}

SCENARIO(relay, is_finished_by_a_destroy, ONCE)
{
    broadcast_to_slow_threads();
    demolish();
    await_the_relayed();
    finish();
}

SCENARIO(relay, is_not_used_by_a_real_time_thread, ONCE)
{
    struct seam urgent = {.real_time = true};
    seam = &urgent;
    broadcast_to_slow_threads();
    seam = NULL;
    await_the_relayed();
    finish();
}

static void *wait_with(void *mutex)
{
    CHECK_EQ(pthread_mutex_lock(mutex), 0);
    CHECK_EQ(dce_wait(hall.cond, mutex, NULL, NULL), 0);
    CHECK_EQ(pthread_mutex_unlock(mutex), 0);
    return NULL;
}

/* Every waiter has been released, so the object is free for use with another mutex. */
SCENARIO(relay, evaluates_nothing_under_another_mutex, ONCE)
{
    pthread_mutex_t other = PTHREAD_MUTEX_INITIALIZER;
    broadcast_to_slow_threads();
    CHECK_EQ(pthread_mutex_lock(&hall.mutex), 0);
    const int evaluations = hall.evaluations;
    const pthread_t thread = spawn(wait_with, &other);
    AWAIT(dce_population(hall.cond) > WAITERS);
    CHECK_EQ(pthread_mutex_lock(&other), 0);
    CHECK_EQ(dce_signal_unlock(hall.cond, &other), 1);
    join(thread);
    CHECK_EQ(hall.evaluations, evaluations);
    CHECK_EQ(pthread_mutex_unlock(&hall.mutex), 0);
    finish();
}
