/* No call changes errno, or GetLastError. These fail a system call inside the library. The guests
 * of every room, every mover, and each timed lock in lock_limits.c check the same round their
 * waits. */
#include "scenarios/fixtures/movers.h"

#define KEEPS_ERRNO(call, result)                                                                  \
    do {                                                                                           \
        set_errors(EDOM);                                                                          \
        CHECK_EQ(call, result);                                                                    \
        CHECK(errors_are(EDOM));                                                                   \
    } while (0)

static const rcv_opts_t *briefly(void)
{
    static struct timespec at;
    static const rcv_opts_t opts = {.deadline = &at};
    at = from_now(RCV_CLOCK_MONOTONIC, 2LL * MILLISECOND);
    return &opts;
}

SCENARIO(errno_kept, by_timeouts_and_failed_writes, BOTH_MODES)
{
    rcv_t r;
    rcv_future_t *future = NULL;
    KEEPS_ERRNO(rcv_init(&r, flags), 0);
    KEEPS_ERRNO(rcv_deadline_in(UINT64_MAX).tv_sec > 0, true);
    KEEPS_ERRNO(rcv_submit_opts(&r, never, NULL, forbidden, NULL, briefly()), ETIMEDOUT);
    KEEPS_ERRNO(post_call(&r, never, NULL, forbidden, NULL, &(rcv_opts_t){.future = &future}), 0);
    KEEPS_ERRNO(rcv_future_wait(future, briefly()), ETIMEDOUT);
    KEEPS_ERRNO(rcv_dump(&r, -1), EBADF);
    rcv_future_release(future);
    KEEPS_ERRNO(rcv_discard_posts(&r), 1);
    KEEPS_ERRNO(rcv_destroy(&r), 0);

    dce_cond_t cv = DCE_COND_INIT;
    pthread_mutex_t m = PTHREAD_MUTEX_INITIALIZER;
    CHECK_EQ(pthread_mutex_lock(&m), 0);
    KEEPS_ERRNO(dce_wait_opts(&cv, &m, never, NULL, briefly()), ETIMEDOUT);
    KEEPS_ERRNO(dce_dump(&cv, -1), EBADF);
    KEEPS_ERRNO(dce_signal_unlock(&cv, &m), 0);

    rcv_queue_t *q = int_queue(1, 0, flags);
    int item = 0;
    size_t chosen = 0;
    const rcv_select_case_t pop = {q, .pop = &item};
    KEEPS_ERRNO(rcv_queue_pop_opts(q, &item, briefly()), ETIMEDOUT);
    KEEPS_ERRNO(rcv_queue_select(&pop, 1, &chosen, briefly()), ETIMEDOUT);
    KEEPS_ERRNO(rcv_queue_dump(q, -1), EBADF);
    rcv_queue_destroy(q);
}

SCENARIO(errno_kept, when_memory_is_refused, ONCE)
{
    if (SANITIZED || sizeof(size_t) < 8) {
        scenario_skip("needs an allocator that refuses a block larger than the address space");
        return;
    }
    const size_t too_much = SIZE_MAX / 8;
    rcv_t r = RCV_INIT;
    rcv_queue_t *q = NULL;
    rcv_future_t *future = NULL;
    const rcv_opts_t opts = {.future = &future, .discard = forbidden};
    KEEPS_ERRNO(rcv_queue_create(&q, too_much, 1, RCV_MODE_RCV), ENOMEM);
    KEEPS_ERRNO(rcv_post_opts(&r, NULL, NULL, forbidden, &r, too_much, &opts), ENOMEM);
    CHECK(q == NULL && future == NULL);
    CHECK_EQ(rcv_destroy(&r), 0);
}

static void set_errno(void *unused)
{
    (void)unused;
    set_errors(ERANGE);
}

/* The holder did not write this action, so it cannot know to save errno round an unlock. */
SCENARIO(errno_kept, by_a_holder_that_runs_anothers_action, RCV_AUTO)
{
    rcv_t r = RCV_INIT;
    struct submitter other = {.r = &r, .action = set_errno};
    CHECK_EQ(rcv_lock(&r), 0);
    submitter_start(&other);
    KEEPS_ERRNO(rcv_unlock(&r), 0);
    CHECK_EQ(submitter_finish(&other), 0);
    CHECK_EQ(rcv_destroy(&r), 0);
}

SCENARIO(errno_kept, round_own_actions_posts_and_discards, BOTH_MODES)
{
    rcv_t r;
    CHECK_EQ(rcv_init(&r, flags), 0);
    KEEPS_ERRNO(rcv_submit(&r, NULL, NULL, set_errno, NULL), 0);
    CHECK_EQ(rcv_lock(&r), 0);
    KEEPS_ERRNO(rcv_wait_action(&r, NULL, NULL, set_errno, NULL), 0);
    KEEPS_ERRNO(rcv_post(&r, NULL, NULL, set_errno, NULL, 0), 0);
    CHECK_EQ(post_call(&r, never, NULL, forbidden, NULL, &(rcv_opts_t){.discard = set_errno}), 0);
    KEEPS_ERRNO(rcv_discard_posts(&r), 1);
    CHECK_EQ(rcv_destroy(&r), 0);
}
