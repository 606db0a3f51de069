/* Deadlines on a 32-bit system. This file and the library are each built with either _TIME_BITS.
 * The harness's helpers for time are left alone, since they have a time_t of their own. */
#include <stdarg.h>
#include <stdatomic.h>
#include <string.h>
#include <unistd.h>

#include "harness/threads.h"

enum call {
    WAIT,
    WAIT_ACTION,
    SUBMIT,
    LOCK,
    READ_LOCK,
    FUTURE,
    SERVE,
    PUSH,
    PUSH_MANY,
    POP,
    POP_MANY,
    SELECT,
    DCE,
    CALLS
};
enum { SECOND = 1000000000, BRIEF = 2000000 };
enum { FUTEX_TIME64 = 422 }; /* on every 32-bit system but MIPS */

static atomic_bool old_kernel;
static atomic_int futex_calls;

__typeof__(syscall) __real_syscall, __wrap_syscall;

/* Like syscall itself, this takes six arguments however many there are. */
long __wrap_syscall(long number, ...)
{
    long a[6];
    va_list list;
    va_start(list, number);
    for (size_t i = 0; i < 6; i++)
        a[i] = va_arg(list, long);
    va_end(list);
    futex_calls++;
    if (old_kernel && number == FUTEX_TIME64) {
        errno = ENOSYS;
        return -1;
    }
    return __real_syscall(number, a[0], a[1], a[2], a[3], a[4], a[5]);
}

static bool never(void *unused)
{
    (void)unused;
    return false;
}

static void nothing(void *unused)
{
    (void)unused;
}

static int wait_on_a_queue(enum call call, const rcv_opts_t *opts)
{
    rcv_queue_t *q;
    int item = 0, err;
    size_t count;
    CHECK_EQ(rcv_queue_create(&q, 1, sizeof item, RCV_MODE_RCV), 0);
    if (call == PUSH || call == PUSH_MANY)
        CHECK_EQ(rcv_queue_push(q, &item), 0);
    if (call == PUSH)
        err = rcv_queue_push_opts(q, &item, opts);
    else if (call == PUSH_MANY)
        err = rcv_queue_push_many(q, &item, 1, &count, opts);
    else if (call == POP)
        err = rcv_queue_pop_opts(q, &item, opts);
    else if (call == POP_MANY)
        err = rcv_queue_pop_many(q, &item, 1, &count, opts);
    else
        err = rcv_queue_select(&(rcv_select_case_t){q, NULL, &item}, 1, &count, opts);
    rcv_queue_destroy(q);
    return err;
}

static void *lock_for_good(void *r)
{
    CHECK_EQ(rcv_lock(r), 0);
    return NULL;
}

/* Waits for something that never happens. */
static int wait_in(enum call call, const rcv_opts_t *opts)
{
    rcv_t r = RCV_INIT;
    dce_cond_t cv = DCE_COND_INIT;
    pthread_mutex_t m = PTHREAD_MUTEX_INITIALIZER;
    rcv_future_t *future;
    int err;
    switch (call) {
    case WAIT:
        CHECK_EQ(rcv_lock(&r), 0);
        err = rcv_wait_opts(&r, never, NULL, opts);
        CHECK_EQ(rcv_unlock(&r), 0);
        return err;
    case WAIT_ACTION:
        CHECK_EQ(rcv_lock(&r), 0);
        return rcv_wait_action_opts(&r, never, NULL, nothing, NULL, opts);
    case SUBMIT:
        return rcv_submit_opts(&r, never, NULL, nothing, NULL, opts);
    case LOCK:
    case READ_LOCK:
        join(spawn(lock_for_good, &r));
        return (call == LOCK ? rcv_lock_opts : rcv_read_lock_opts)(&r, opts);
    case FUTURE:
        CHECK_EQ(rcv_post_opts(&r, never, NULL, nothing, NULL, 0, &(rcv_opts_t){.future = &future}),
                 0);
        err = rcv_future_wait(future, opts);
        CHECK_EQ(rcv_future_withdraw(future), 0);
        rcv_future_release(future);
        return err;
    case SERVE:
        err = rcv_serve(&r, opts);
        CHECK_EQ(rcv_destroy(&r), 0);
        return err;
    case DCE:
        CHECK_EQ(pthread_mutex_lock(&m), 0);
        err = dce_wait_opts(&cv, &m, never, NULL, opts);
        CHECK_EQ(pthread_mutex_unlock(&m), 0);
        return err;
    default:
        return wait_on_a_queue(call, opts);
    }
}

static long long now_ns(unsigned clock)
{
    struct timespec now;
    clock_gettime(clock == RCV_CLOCK_REALTIME ? CLOCK_REALTIME : CLOCK_MONOTONIC, &now);
    return now.tv_sec * (long long)SECOND + now.tv_nsec;
}

static void time_out_everywhere(void)
{
    for (unsigned clock = RCV_CLOCK_MONOTONIC; clock <= RCV_CLOCK_REALTIME; clock++) {
        for (enum call call = WAIT; call < CALLS; call++) {
            const long long end = now_ns(clock) + BRIEF;
            struct timespec deadline;
            memset(&deadline, 0xff, sizeof deadline); /* the wide layout has padding */
            deadline.tv_sec = (time_t)(end / SECOND);
            deadline.tv_nsec = (long)(end % SECOND);
            const rcv_opts_t opts = {.deadline = &deadline, .clock = clock};
            CHECK_EQ(wait_in(call, &opts), ETIMEDOUT);
            CHECK_THAT(now_ns(clock), >=, end);

            deadline.tv_nsec = SECOND;
            CHECK_EQ(wait_in(call, &opts), EINVAL);
            deadline = (struct timespec){.tv_sec = sizeof(time_t) > 4 ? -(1LL << 40) : -1};
            CHECK_EQ(wait_in(call, &opts), EINVAL);
        }
    }
}

static uint64_t sleeps(void)
{
    rcv_stats_t stats;
    rcv_stats_read(&stats);
    return stats.sleeps;
}

static void *fire_at_a_sleeper(void *token)
{
    AWAIT(futex_calls > 0);
    nanosleep(&(struct timespec){.tv_nsec = BRIEF}, NULL); /* time for a busy loop to show */
    rcv_cancel_fire(token);
    return NULL;
}

static void sleep_towards_the_end_of_time(unsigned clock)
{
    rcv_cancel_t token = RCV_CANCEL_INIT;
    const struct timespec deadline = {.tv_sec = sizeof(time_t) > 4 ? 1LL << 40 : INT32_MAX};
    const uint64_t before = sleeps();
    futex_calls = 0;
    const pthread_t thread = spawn(fire_at_a_sleeper, &token);
    CHECK_EQ(
        wait_in(SUBMIT, &(rcv_opts_t){.deadline = &deadline, .clock = clock, .cancel = &token}),
        ECANCELED);
    join(thread);
    CHECK_EQ(sleeps() - before, 1);
}

SCENARIO(time_bits, every_call_reads_its_deadline, ONCE)
{
    old_kernel = false;
    time_out_everywhere();
    sleep_towards_the_end_of_time(RCV_CLOCK_MONOTONIC);
    sleep_towards_the_end_of_time(RCV_CLOCK_REALTIME);
}

SCENARIO(time_bits, a_deadline_is_made_in_the_callers_layout, ONCE)
{
    const long long before = now_ns(RCV_CLOCK_MONOTONIC);
    const struct timespec soon = rcv_deadline_in(BRIEF), never = rcv_deadline_in(UINT64_MAX);
    const long long made = soon.tv_sec * (long long)SECOND + soon.tv_nsec;
    CHECK_THAT(made, >=, before + BRIEF);
    CHECK_THAT(made, <=, now_ns(RCV_CLOCK_MONOTONIC) + BRIEF);
    if (sizeof(time_t) > 4)
        CHECK_THAT(never.tv_sec, >=, (long long)(UINT64_MAX / SECOND));
    else
        CHECK(never.tv_sec == INT32_MAX && never.tv_nsec == SECOND - 1);
}

SCENARIO(time_bits, a_kernel_without_futex_time64_will_do, ONCE)
{
    old_kernel = true;
    time_out_everywhere();
    sleep_towards_the_end_of_time(RCV_CLOCK_MONOTONIC);
    sleep_towards_the_end_of_time(RCV_CLOCK_REALTIME);
}

#if defined(LIBRARY_BITS) && _TIME_BITS == LIBRARY_BITS
__typeof__(rcv_submit_opts) submit_as_released __asm__("rcv_submit_opts");

SCENARIO(time_bits, the_plain_name_takes_the_librarys_layout, ONCE)
{
    rcv_t r = RCV_INIT;
    const long long end = now_ns(RCV_CLOCK_MONOTONIC) + BRIEF;
    const struct timespec deadline = {.tv_sec = (time_t)(end / SECOND),
                                      .tv_nsec = (long)(end % SECOND)};
    CHECK_EQ(
        submit_as_released(&r, never, NULL, nothing, NULL, &(rcv_opts_t){.deadline = &deadline}),
        ETIMEDOUT);
    CHECK_THAT(now_ns(RCV_CLOCK_MONOTONIC), >=, end);
}
#endif
