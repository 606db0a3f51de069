/* No system call when nobody sleeps, and wake-ups come after the release. */
#include "scenarios/fixtures/jail.h"
#include "scenarios/fixtures/movers.h"

static void use_an_rcv_t(rcv_t *r)
{
    int ready = 0, runs = 0;
    rcv_future_t *future = NULL;
    CHECK_EQ(post_call(r, is_positive, &ready, increment, &runs, &(rcv_opts_t){.future = &future}),
             0);
    CHECK_EQ(rcv_submit_opts(r, always, NULL, increment, &ready, &patient), 0);
    CHECK_EQ(rcv_lock(r), 0);
    CHECK_EQ(rcv_wait(r, always, NULL), 0);
    rcv_signal(r);
    rcv_broadcast_key(r, 1);
    rcv_advance(r, rcv_sequence(r) + 1);
    CHECK_EQ(rcv_wait_action(r, NULL, NULL, increment, &runs), 0);
    CHECK_EQ(rcv_trylock(r), 0);
    CHECK_EQ(rcv_unlock(r), 0);
    CHECK_EQ(rcv_future_wait(future, NULL), 0);
    rcv_future_release(future);
    CHECK_EQ(runs, 2);
}

static void use_a_cond_and_a_token(void)
{
    dce_cond_t cv = DCE_COND_INIT;
    pthread_mutex_t m = PTHREAD_MUTEX_INITIALIZER;
    rcv_cancel_t token = RCV_CANCEL_INIT;
    CHECK_EQ(pthread_mutex_lock(&m), 0);
    CHECK_EQ(dce_wait_opts(&cv, &m, always, NULL, &(rcv_opts_t){.cancel = &token}), 0);
    CHECK_EQ(dce_signal(&cv) + dce_wake_all(&cv) + dce_notify_one(&cv), 0);
    CHECK_EQ(dce_broadcast_unlock(&cv, &m), 0);
    rcv_cancel_fire(&token);
    CHECK_EQ(dce_cond_destroy(&cv) + rcv_cancel_destroy(&token), 0);
}

static void use_a_queue(rcv_queue_t *q)
{
    int item = 0;
    const rcv_select_case_t pop = {q, .pop = &item};
    push_int(q, 1);
    for (enum move move = PUSH; move <= SELECT; move++)
        CHECK_EQ(mover_call(&(struct mover){move, q, .cases = &pop, .count = 1}), 0);
    CHECK_EQ(rcv_queue_try_pop(q, &item), EAGAIN);
}

static void use_everything_alone(unsigned flags)
{
    rcv_t r;
    rcv_queue_t *q = int_queue(2, 0, flags & RCV_MODE_DCE);
    CHECK_EQ(rcv_init(&r, flags), 0);
    for (int round = 0; round < 20; round++) {
        if (round == 1)
            jail_forbid_all(); /* the allocator has its pages by now */
        use_an_rcv_t(&r);
        use_a_cond_and_a_token();
        use_a_queue(q);
    }
    rcv_queue_close(q);
}

SCENARIO(syscalls, none_when_nobody_sleeps, EVERY_FLAG)
{
    if (jail_available())
        CHECK(survives_jail(use_everything_alone, flags));
}

static rcv_t r;

static void signal_a_sleeper(unsigned flags)
{
    static int ready;
    static struct submitter sleeper = {
        .r = &r, .pred = is_positive, .pred_arg = &ready, .action = nothing};
    CHECK_EQ(rcv_init(&r, flags), 0);
    const rcv_stats_t before = stats_now();
    submitter_start(&sleeper);
    AWAIT(SINCE(before, sleeps) > 0);

    jail_forbid_all();
    CHECK_EQ(rcv_submit(&r, NULL, NULL, nothing, NULL), 0); /* it is not ready, so it sleeps on */
    CHECK_EQ(rcv_lock(&r), 0);
    ready = 1;
    CHECK_EQ(rcv_signal(&r), 1);
}

SCENARIO(syscalls, none_for_a_sleeper_until_the_release, BOTH_MODES)
{
    if (jail_available())
        CHECK(survives_jail(signal_a_sleeper, flags));
}
