/* pthread_cancel at the worst moments, each of them forced. */
#include "faults/gate.h"
#include "faults/probe.h"

struct victim {
    struct gate *gate;
    rcv_opts_t opts;
    atomic_bool asleep, may_go_on;
};

static void hold_at_sleep(void *arg)
{
    struct victim *victim = arg;
    probe.before_sleep = NULL;
    victim->asleep = true;
    AWAIT(victim->may_go_on);
}

static void *pass_with_a_stop(void *arg)
{
    struct victim *victim = arg;
    probe = (struct probe){.before_sleep = hold_at_sleep, .arg = victim};
    CHECK_EQ(gate_pass(victim->gate, &victim->opts), 0);
    return NULL;
}

static pthread_t start_victim(struct victim *victim)
{
    const pthread_t thread = spawn(pass_with_a_stop, victim);
    AWAIT(victim->asleep);
    return thread;
}

/* With a token, whose list the cancelled thread must leave too. */
SCENARIO(pthread_cancel, chosen_dce_waiter_passes_the_signal_on, ONCE)
{
    NEEDS(CANCELLATION);
    rcv_cancel_t token = RCV_CANCEL_INIT;
    struct victim victim = {.gate = gate_create(GATE_DCE, RCV_MODE_DCE), .opts.cancel = &token};
    struct visitor heir = {.gate = victim.gate};
    const pthread_t thread = start_victim(&victim);
    visitor_start(&heir, 2);

    gate_open(victim.gate);
    CHECK_EQ(pthread_cancel(thread), 0);
    CHECK_EQ(heir.result, STILL_WAITING);
    victim.may_go_on = true;

    CHECK(join(thread) == PTHREAD_CANCELED);
    CHECK_EQ(visitor_finish(&heir), 0);
    CHECK_EQ(rcv_cancel_destroy(&token), 0);
    gate_destroy(victim.gate);
}

static void survive_cancel(enum gate_kind kind, unsigned flags)
{
    if (kind == GATE_DCE)
        return;
    struct victim victim = {.gate = gate_create(kind, flags)};
    const pthread_t thread = start_victim(&victim);
    CHECK_EQ(pthread_cancel(thread), 0);
    gate_open(victim.gate);
    victim.may_go_on = true;
    CHECK(join(thread) == NULL);
    gate_destroy(victim.gate);
}

SCENARIO(pthread_cancel, only_dce_wait_is_a_cancellation_point, BOTH_MODES)
{
    NEEDS(CANCELLATION);
    for_each_gate(flags, survive_cancel);
}

struct shop {
    rcv_t r;
    int ready, finished;
    atomic_bool in_action;
    bool unlocked;
};

static void cross_a_cancellation_point(void *arg)
{
    pthread_testcancel();
    ((struct shop *)arg)->finished++;
}

static void cross_for_a_post(void *pointer)
{
    cross_a_cancellation_point(*(void **)pointer);
}

static void *submit_crossing(void *arg)
{
    struct shop *shop = arg;
    CHECK_EQ(rcv_submit(&shop->r, is_positive, &shop->ready, cross_a_cancellation_point, shop), 0);
    return NULL;
}

static void *hold_with_a_pending_cancel(void *arg)
{
    struct shop *shop = arg;
    CHECK_EQ(rcv_lock(&shop->r), 0);
    CHECK_EQ(pthread_cancel(pthread_self()), 0);
    shop->ready = 1;
    rcv_broadcast(&shop->r);
    CHECK_EQ(rcv_post(&shop->r, NULL, NULL, cross_for_a_post, &arg, sizeof arg), 0);
    CHECK_EQ(rcv_unlock(&shop->r), 0);
    shop->unlocked = true;
    pthread_testcancel();
    return NULL;
}

SCENARIO(pthread_cancel, pending_on_the_holder_spares_the_actions_of_others, EVERY_FLAG)
{
    NEEDS(CANCELLATION);
    struct shop shop = {0};
    void *pointer = &shop;
    CHECK_EQ(rcv_init(&shop.r, flags), 0);
    const pthread_t waiter = spawn(submit_crossing, &shop);
    AWAIT(rcv_population(&shop.r) == 1);
    CHECK_EQ(
        rcv_post(&shop.r, is_positive, &shop.ready, cross_for_a_post, &pointer, sizeof pointer), 0);

    CHECK(join(spawn(hold_with_a_pending_cancel, &shop)) == PTHREAD_CANCELED);
    CHECK(join(waiter) == NULL);
    CHECK(shop.unlocked);
    CHECK_EQ(shop.finished, 3);
    CHECK_EQ(rcv_destroy(&shop.r), 0);
}

static void enable_and_linger(void *arg)
{
    struct shop *shop = arg;
    shop->ready = 1;
    shop->in_action = true;
    for (;;) {
        pthread_testcancel();
        sched_yield();
    }
}

static void *linger_in_submit(void *shop)
{
    rcv_submit(&((struct shop *)shop)->r, NULL, NULL, enable_and_linger, shop);
    return NULL;
}

static void *linger_in_wait_action(void *shop)
{
    rcv_t *r = &((struct shop *)shop)->r;
    CHECK_EQ(rcv_lock(r), 0);
    rcv_wait_action(r, NULL, NULL, enable_and_linger, shop);
    return NULL;
}

/* One thread waits for the action's effect and one for the lock. The unwinding serves both. */
static void cancel_in_action(unsigned flags, void *(*linger)(void *))
{
    struct shop shop = {0};
    CHECK_EQ(rcv_init(&shop.r, flags), 0);
    const pthread_t early = spawn(submit_crossing, &shop);
    AWAIT(rcv_population(&shop.r) == 1);
    const pthread_t holder = spawn(linger, &shop);
    AWAIT(shop.in_action);
    const pthread_t late = spawn(submit_crossing, &shop);
    AWAIT(rcv_population(&shop.r) == 2);

    CHECK_EQ(pthread_cancel(holder), 0);
    CHECK(join(holder) == PTHREAD_CANCELED);
    join(early);
    join(late);
    CHECK_EQ(shop.finished, 2);
    CHECK_EQ(rcv_destroy(&shop.r), 0);
}

SCENARIO(pthread_cancel, inside_its_own_action_releases_the_lock, BOTH_MODES)
{
    NEEDS(CANCELLATION);
    cancel_in_action(flags, linger_in_submit);
    cancel_in_action(flags, linger_in_wait_action);
}

static void *use_descriptor_with_a_pending_cancel(void *mode)
{
    rcv_queue_t *q = NULL;
    int fd, item = 0;
    CHECK_EQ(pthread_cancel(pthread_self()), 0);
    CHECK_EQ(rcv_queue_create(&q, 1, sizeof item, *(unsigned *)mode), 0);
    CHECK_EQ(rcv_queue_fd(q, &fd), 0);
    CHECK_EQ(rcv_queue_push(q, &item), 0);
    CHECK_EQ(rcv_queue_pop(q, &item), 0);
    rcv_queue_destroy(q);
    return NULL;
}

/* The descriptor is written, read and closed, and all three are cancellation points in libc. */
SCENARIO(pthread_cancel, spares_a_queue_with_a_descriptor, BOTH_MODES)
{
    NEEDS(CANCELLATION);
    CHECK(join(spawn(use_descriptor_with_a_pending_cancel, &flags)) == NULL);
}
