/* Misuse gets an error, not a hang. Bad options are in options.c. */
#include "scenarios/fixtures/movers.h"

static void try_to_lock_again(rcv_t *r)
{
    CHECK_EQ(rcv_lock(r), EDEADLK);
    CHECK_EQ(rcv_trylock(r), EDEADLK);
    CHECK_EQ(rcv_lock_opts(r, &overdue), EDEADLK);
    CHECK_EQ(rcv_read_lock_opts(r, &patient), EDEADLK);
    CHECK_EQ(rcv_submit(r, NULL, NULL, forbidden, NULL), EDEADLK);
    CHECK_EQ(rcv_submit_opts(r, NULL, NULL, forbidden, NULL, &overdue), EDEADLK);
}

SCENARIO(misuse, by_the_holder_and_without_the_lock, BOTH_MODES)
{
    rcv_t r;
    CHECK_EQ(rcv_init(&r, flags), 0);
    CHECK_EQ(rcv_lock(&r), 0);
    try_to_lock_again(&r);
    CHECK_EQ(rcv_wait_action(&r, NULL, NULL, NULL, NULL), EINVAL); /* which releases the lock */

    CHECK_EQ(rcv_unlock(&r), EPERM);
    CHECK_EQ(rcv_wait(&r, always, NULL), EPERM);
    CHECK_EQ(rcv_wait_action(&r, NULL, NULL, forbidden, NULL), EPERM);
    CHECK_EQ(rcv_destroy(&r), 0);
}

struct culprit {
    rcv_t r;
    int ready, looks, runs;
};

static void try_everything(rcv_t *r)
{
    try_to_lock_again(r);
    CHECK_EQ(rcv_unlock(r), EPERM);
    CHECK_EQ(rcv_wait(r, always, NULL), EDEADLK);
    CHECK_EQ(rcv_wait_action(r, NULL, NULL, forbidden, NULL), EDEADLK);
    CHECK_EQ(rcv_destroy(r), EBUSY);
}

static bool bad_predicate(void *arg)
{
    struct culprit *culprit = arg;
    try_everything(&culprit->r);
    culprit->looks++;
    return culprit->ready;
}

static void bad_action(void *arg)
{
    struct culprit *culprit = arg;
    try_everything(&culprit->r);
    culprit->runs++;
}

SCENARIO(misuse, by_callbacks_wherever_they_run, BOTH_MODES)
{
    struct culprit c = {0};
    struct submitter waiter = {&c.r, bad_predicate, &c, bad_action, &c, .opts = NULL};
    CHECK_EQ(rcv_init(&c.r, flags), 0);
    submitter_start(&waiter);
    CHECK_EQ(post_call(&c.r, bad_predicate, &c, bad_action, &c, NULL), 0);
    CHECK_EQ(rcv_submit(&c.r, NULL, NULL, increment, &c.ready), 0);
    CHECK_EQ(submitter_finish(&waiter), 0);

    CHECK_EQ(rcv_submit(&c.r, bad_predicate, &c, bad_action, &c), 0);
    CHECK_EQ(rcv_lock(&c.r), 0);
    CHECK_EQ(rcv_wait(&c.r, bad_predicate, &c), 0);
    CHECK_EQ(rcv_wait_action(&c.r, bad_predicate, &c, bad_action, &c), 0);
    CHECK_EQ(c.runs, 4);
    CHECK_THAT(c.looks, >=, 7);
    CHECK_EQ(rcv_destroy(&c.r), 0);
}

static bool posts(void *r)
{
    CHECK_EQ(rcv_post(r, NULL, NULL, forbidden, NULL, 0), EDEADLK);
    return true;
}

SCENARIO(misuse, a_predicate_cannot_post_while_the_holder_evaluates, ONCE)
{
    rcv_t r = RCV_INIT;
    int runs = 0;
    CHECK_EQ(post_call(&r, posts, &r, increment, &runs, NULL), 0);
    CHECK_EQ(runs, 1);
    CHECK_EQ(rcv_destroy(&r), 0);
}

SCENARIO(misuse, a_predicate_cannot_post_on_its_first_look, ONCE)
{
    rcv_t r = RCV_INIT;
    CHECK_EQ(rcv_submit(&r, posts, &r, nothing, NULL), 0);
    CHECK_EQ(rcv_destroy(&r), 0);
}

SCENARIO(misuse, bad_arguments_to_an_rcv_t, ONCE)
{
    rcv_t r = RCV_INIT;
    for (unsigned bit = RCV_MANUAL_SIGNAL << 1; bit; bit <<= 1)
        CHECK_EQ(rcv_init(&r, bit), EINVAL);
    CHECK_EQ(rcv_init(NULL, 0), EINVAL);
    CHECK_EQ(rcv_destroy(NULL), EINVAL);
    CHECK_EQ(rcv_lock(NULL), EINVAL);
    CHECK_EQ(rcv_trylock(NULL), EINVAL);
    CHECK_EQ(rcv_lock_opts(NULL, &patient), EINVAL);
    CHECK_EQ(rcv_read_lock_opts(NULL, &patient), EINVAL);
    CHECK_EQ(rcv_unlock(NULL), EINVAL);
    CHECK_EQ(rcv_wait(NULL, always, NULL), EINVAL);
    CHECK_EQ(rcv_wait_action(NULL, NULL, NULL, forbidden, NULL), EINVAL);
    CHECK_EQ(rcv_submit(NULL, NULL, NULL, forbidden, NULL), EINVAL);
    CHECK_EQ(rcv_submit(&r, NULL, NULL, NULL, NULL), EINVAL);
    CHECK_EQ(rcv_dump(NULL, 2), EINVAL);
    CHECK_EQ(rcv_signal(NULL) + rcv_broadcast(NULL) + rcv_advance(NULL, 1), 0);
    CHECK_EQ(rcv_sequence(NULL) + rcv_discard_posts(NULL), 0);

    const char byte = 0;
    CHECK_EQ(rcv_post(NULL, NULL, NULL, forbidden, NULL, 0), EINVAL);
    CHECK_EQ(rcv_post(&r, NULL, NULL, NULL, NULL, 0), EINVAL);
    CHECK_EQ(rcv_post(&r, NULL, NULL, forbidden, NULL, 1), EINVAL);
    CHECK_EQ(rcv_post(&r, NULL, NULL, forbidden, &byte, 0), EINVAL);
    CHECK_EQ(rcv_post(&r, NULL, NULL, forbidden, &byte, SIZE_MAX), EINVAL);
    CHECK_EQ(rcv_post(&r, NULL, NULL, forbidden, &byte, PTRDIFF_MAX), EINVAL);
    CHECK_EQ(rcv_destroy(&r), 0);
}

SCENARIO(misuse, bad_futures_and_tokens, ONCE)
{
    CHECK_EQ(rcv_future_wait(NULL, NULL), EINVAL);
    CHECK_EQ(rcv_future_poll(NULL), EINVAL);
    CHECK_EQ(rcv_future_withdraw(NULL), EINVAL);
    CHECK(rcv_future_data(NULL) == NULL);
    rcv_future_release(NULL);

    rcv_cancel_t token = RCV_CANCEL_INIT;
    CHECK_EQ(rcv_cancel_init(NULL, &token), EINVAL);
    CHECK_EQ(rcv_cancel_init(&token, &token), EINVAL);
    CHECK_EQ(rcv_cancel_destroy(NULL), EINVAL);
    rcv_cancel_fire(NULL);
    CHECK(!rcv_cancel_fired(NULL));
}

SCENARIO(misuse, bad_arguments_to_a_dce_cond_t, ONCE)
{
    dce_cond_t cv = DCE_COND_INIT;
    pthread_mutex_t m = PTHREAD_MUTEX_INITIALIZER;
    CHECK_EQ(dce_cond_init(NULL), EINVAL);
    CHECK_EQ(dce_cond_destroy(NULL), EINVAL);
    CHECK_EQ(dce_dump(NULL, 2), EINVAL);
    CHECK_EQ(dce_signal(NULL) + dce_wake_all(NULL) + dce_notify_all(NULL), 0);
    CHECK_EQ(pthread_mutex_lock(&m), 0);
    CHECK_EQ(dce_wait(NULL, &m, always, NULL), EINVAL);
    CHECK_EQ(dce_wait(&cv, NULL, always, NULL), EINVAL);
    CHECK_EQ(pthread_mutex_unlock(&m), 0);
#ifdef __GLIBC__
    CHECK_EQ(dce_wait(&cv, &m, never, NULL), EPERM);
#endif
    CHECK_EQ(dce_cond_destroy(&cv), 0);
}

SCENARIO(misuse, bad_arguments_to_a_queue, ONCE)
{
    rcv_queue_t *const q = int_queue(2, 1, RCV_MODE_RCV), *made = q;
    CHECK_EQ(rcv_queue_create(NULL, 1, 1, 0), EINVAL);
    CHECK_EQ(rcv_queue_create(&made, 0, 1, 0), EINVAL);
    CHECK_EQ(rcv_queue_create(&made, 1, 0, 0), EINVAL);
    CHECK_EQ(rcv_queue_create(&made, SIZE_MAX / 2 + 2, 2, 0), EINVAL);
    CHECK_EQ(rcv_queue_create(&made, 1, SIZE_MAX - 8, 0), EINVAL);
    CHECK_EQ(rcv_queue_create(&made, 1, 1, RCV_MANUAL_SIGNAL), EINVAL);
    CHECK_EQ(rcv_queue_create(&made, 1, 1, RCV_MODE_DCE | 256), EINVAL);
    CHECK(made == q);

    int item = 0;
    for (int no_queue = 0; no_queue < 2; no_queue++) {
        rcv_queue_t *queue = no_queue ? NULL : q;
        int *place = no_queue ? &item : NULL;
        size_t moved = 1;
        CHECK_EQ(rcv_queue_push(queue, place), EINVAL);
        CHECK_EQ(rcv_queue_pop(queue, place), EINVAL);
        CHECK_EQ(rcv_queue_try_push(queue, place), EINVAL);
        CHECK_EQ(rcv_queue_try_pop(queue, place), EINVAL);
        CHECK_EQ(rcv_queue_push_many(queue, place, 1, NULL, NULL), EINVAL);
        CHECK_EQ(rcv_queue_pop_many(queue, place, 1, &moved, NULL), EINVAL);
        CHECK_EQ(moved, 0);
        CHECK_EQ(rcv_queue_fd(queue, place), EINVAL);
    }
    const size_t counts[] = {0, SIZE_MAX / sizeof item + 2};
    for (size_t i = 0; i < COUNT_OF(counts); i++) {
        size_t pushed = 1, popped = 1;
        CHECK_EQ(rcv_queue_push_many(q, &item, counts[i], &pushed, NULL), EINVAL);
        CHECK_EQ(rcv_queue_pop_many(q, &item, counts[i], &popped, NULL), EINVAL);
        CHECK_EQ(pushed + popped, 0);
    }
    CHECK_EQ(rcv_queue_pop_many(q, &item, 1, NULL, NULL), EINVAL);
    CHECK_EQ(rcv_queue_dump(NULL, 2), EINVAL);
    CHECK_EQ(rcv_queue_length(NULL), 0);
    rcv_queue_close(NULL);
    rcv_queue_destroy(NULL);

    CHECK_EQ(rcv_queue_length(q), 1);
    rcv_queue_destroy(q);
}

SCENARIO(misuse, bad_cases_for_select, ONCE)
{
    rcv_queue_t *q = int_queue(2, 1, RCV_MODE_RCV);
    int item = 0;
    size_t chosen = 0;
    rcv_select_case_t cases[RCV_SELECT_MAX + 1] = {{.pop = &item}, {q, .pop = &item}};
    CHECK_EQ(rcv_queue_select(NULL, 1, &chosen, NULL), EINVAL);
    CHECK_EQ(rcv_queue_select(cases, 2, NULL, NULL), EINVAL);
    CHECK_EQ(rcv_queue_select(cases, 0, &chosen, NULL), EINVAL);
    CHECK_EQ(rcv_queue_select(cases, 1, &chosen, NULL), EINVAL);
    CHECK_EQ(rcv_queue_select(cases, COUNT_OF(cases), &chosen, NULL), EINVAL);
    cases[2].queue = q;
    CHECK_EQ(rcv_queue_select(cases, 3, &chosen, NULL), EINVAL);
    cases[2] = (rcv_select_case_t){q, &item, &item};
    CHECK_EQ(rcv_queue_select(cases, 3, &chosen, NULL), EINVAL);
    CHECK_EQ(rcv_queue_length(q), 1);
    rcv_queue_destroy(q);
}
