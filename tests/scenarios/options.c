/* Every call against every option. It takes what its header says, and nothing else. */
#include <stdio.h>

#include "scenarios/fixtures/movers.h"

enum kind { MALFORMED = 0, LIMIT = 1, KEY = 2, THRESHOLD = 4, POSTING = 8, ANYWHERE = 15 };

enum call {
    RCV_WAIT,
    RCV_WAIT_ACTION,
    RCV_SUBMIT,
    RCV_POST,
    FUTURE_WAIT,
    RCV_LOCK,
    RCV_READ_LOCK,
    DCE_WAIT,
    QUEUE_PUSH,
    QUEUE_POP,
    QUEUE_PUSH_MANY,
    QUEUE_POP_MANY,
    QUEUE_SELECT,
    CALLS
};

static unsigned taken_by(enum call call)
{
    if (call == RCV_POST)
        return KEY | THRESHOLD | POSTING;
    if (call == DCE_WAIT)
        return LIMIT | KEY;
    return call < RCV_POST ? LIMIT | KEY | THRESHOLD : LIMIT;
}

/* None of these calls has to wait. They also check what an error leaves behind. */
static int call_rcv(enum call call, const rcv_opts_t *opts)
{
    rcv_t r = RCV_INIT;
    rcv_future_t *future = NULL;
    int runs = 0, err;
    rcv_advance(&r, 1);
    if (call == RCV_WAIT) {
        CHECK_EQ(rcv_lock(&r), 0);
        err = rcv_wait_opts(&r, always, NULL, opts);
        CHECK_EQ(rcv_unlock(&r), 0);
    } else if (call == RCV_WAIT_ACTION) {
        CHECK_EQ(rcv_lock(&r), 0);
        err = rcv_wait_action_opts(&r, NULL, NULL, increment, &runs, opts);
    } else if (call == RCV_SUBMIT) {
        err = rcv_submit_opts(&r, NULL, NULL, increment, &runs, opts);
    } else if (call == RCV_POST) {
        err = post_call(&r, NULL, NULL, increment, &runs, opts);
    } else if (call == RCV_LOCK) {
        err = rcv_lock_opts(&r, opts);
        CHECK_EQ(rcv_unlock(&r), err ? EPERM : 0);
    } else if (call == RCV_READ_LOCK) {
        err = rcv_read_lock_opts(&r, opts);
        CHECK_EQ(rcv_read_unlock(&r), err ? EPERM : 0);
    } else {
        CHECK_EQ(rcv_post_opts(&r, NULL, NULL, nothing, NULL, 0, &(rcv_opts_t){.future = &future}),
                 0);
        err = rcv_future_wait(future, opts);
        rcv_future_release(future);
    }
    CHECK_EQ(runs, !err && call != RCV_WAIT && call < FUTURE_WAIT);
    CHECK_EQ(rcv_destroy(&r), 0);
    return err;
}

static int call_dce(const rcv_opts_t *opts)
{
    dce_cond_t cv = DCE_COND_INIT;
    pthread_mutex_t m = PTHREAD_MUTEX_INITIALIZER;
    CHECK_EQ(pthread_mutex_lock(&m), 0);
    const int err = dce_wait_opts(&cv, &m, always, NULL, opts);
    CHECK_EQ(pthread_mutex_trylock(&m), EBUSY);
    CHECK_EQ(pthread_mutex_unlock(&m), 0);
    return err;
}

static int call_queue(enum call call, const rcv_opts_t *opts)
{
    rcv_queue_t *q = int_queue(2, 1, RCV_MODE_RCV);
    int item = 0;
    const rcv_select_case_t pop = {q, .pop = &item};
    struct mover mover = {PUSH + (call - QUEUE_PUSH), q, .cases = &pop, .count = 1, .opts = opts};
    const int err = mover_call(&mover);
    CHECK_EQ(rcv_queue_length(q) == 1, err != 0);
    rcv_queue_destroy(q);
    return err;
}

SCENARIO(options, each_call_takes_its_own_and_refuses_the_rest, ONCE)
{
    const struct timespec late = {.tv_nsec = 999999999}, too_late = {.tv_nsec = 1000000000};
    const struct timespec negative = {.tv_nsec = -1}, before_time = {.tv_sec = -1};
    rcv_cancel_t token = RCV_CANCEL_INIT;
    rcv_future_t *future = NULL;
    const struct {
        enum kind kind;
        rcv_opts_t opts;
    } options[] = {
        {ANYWHERE, {0}},
        {LIMIT, {.deadline = &late}},
        {LIMIT, {.deadline = &late, .clock = RCV_CLOCK_REALTIME}},
        {LIMIT, {.cancel = &token}},
        {KEY, {.key = 1}},
        {THRESHOLD, {.threshold = 1}},
        {POSTING, {.future = &future}},
        {POSTING, {.discard = forbidden}},
        {MALFORMED, {.deadline = &too_late}},
        {MALFORMED, {.deadline = &negative}},
        {MALFORMED, {.deadline = &before_time}},
        {MALFORMED, {.clock = RCV_CLOCK_REALTIME + 1}},
        {MALFORMED, {.reserved[0] = 1}},
        {MALFORMED, {.reserved[1] = 1}},
        {MALFORMED, {.reserved[2] = UINT64_C(1) << 63}},
    };
    for (enum call call = 0; call < CALLS; call++) {
        for (size_t i = 0; i < COUNT_OF(options); i++) {
            const rcv_opts_t *opts = &options[i].opts;
            const int err = call < DCE_WAIT    ? call_rcv(call, opts)
                            : call == DCE_WAIT ? call_dce(opts)
                                               : call_queue(call, opts);
            const int expected = options[i].kind & taken_by(call) ? 0 : EINVAL;
            if (err != expected)
                fprintf(stderr, "call %d, option %zu\n", call, i);
            CHECK_EQ(err, expected);
            CHECK_EQ(future != NULL, opts->future && !err);
            rcv_future_release(future);
            future = NULL;
        }
    }
}
