/* The first thread in line for the lock is slow to wake: here it does not wake at all until another
 * has had the lock. */
#include "faults/gate.h"
#include "faults/probe.h"

enum call { LOCK, READ, SUBMIT, TIMED_SUBMIT, CALLS };

static rcv_t r;

struct caller {
    enum call call;
    pthread_t thread;
    atomic_bool asleep, may_wake, done;
};

static void oversleep(void *arg)
{
    struct caller *caller = arg;
    caller->asleep = true;
    AWAIT(caller->may_wake);
}

static void *make_call(void *arg)
{
    struct caller *caller = arg;
    const struct timespec late = from_now(RCV_CLOCK_MONOTONIC, HOUR);
    probe = (struct probe){.before_sleep = oversleep, .arg = caller};
    if (caller->call == LOCK) {
        CHECK_EQ(rcv_lock(&r), 0);
        CHECK_EQ(rcv_unlock(&r), 0);
    } else if (caller->call == READ) {
        CHECK_EQ(rcv_read_lock(&r), 0);
        CHECK_EQ(rcv_read_unlock(&r), 0);
    } else {
        int runs = 0;
        const rcv_opts_t opts = {.deadline = caller->call == TIMED_SUBMIT ? &late : NULL};
        CHECK_EQ(rcv_submit_opts(&r, NULL, NULL, increment, &runs, &opts), 0);
        CHECK_EQ(runs, 1);
    }
    caller->done = true;
    return NULL;
}

static void line_up(struct caller *caller)
{
    caller->thread = spawn(make_call, caller);
    AWAIT(caller->asleep);
}

static void for_each_pair(unsigned flags, void (*overtake)(struct caller *later))
{
    for (enum call first = LOCK; first <= READ; first++)
        for (enum call second = 0; second < CALLS; second++) {
            struct caller slow = {.call = first}, later = {.call = second, .may_wake = true};
            CHECK_EQ(rcv_init(&r, flags), 0);
            CHECK_EQ(rcv_lock(&r), 0);
            line_up(&slow);
            overtake(&later);
            join(later.thread);
            slow.may_wake = true;
            join(slow.thread);
            CHECK_EQ(rcv_destroy(&r), 0);
        }
}

static void arrive_while_it_wakes(struct caller *later)
{
    CHECK_EQ(rcv_unlock(&r), 0);
    CHECK_EQ(rcv_lock(&r), 0);
    line_up(later);
    CHECK_EQ(rcv_unlock(&r), 0);
}

SCENARIO(slow_in_line, keeps_no_later_arrival_from_a_free_lock, BOTH_MODES)
{
    for_each_pair(flags, arrive_while_it_wakes);
}

static void arrive_before_it_is_woken(struct caller *later)
{
    line_up(later);
    CHECK_EQ(rcv_unlock(&r), 0);
    while (!later->done) {
        if (rcv_trylock(&r) == 0)
            CHECK_EQ(rcv_unlock(&r), 0);
        sched_yield();
    }
}

SCENARIO(slow_in_line, is_passed_over_by_later_unlocks, BOTH_MODES)
{
    for_each_pair(flags, arrive_before_it_is_woken);
}
