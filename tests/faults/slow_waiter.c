/* A chosen thread that is slow to wake: here it does not wake at all until the test lets it. */
#include "faults/gate.h"
#include "faults/probe.h"

enum { OTHERS = 3 };

struct slow {
    struct gate *gate;
    pthread_t thread;
    atomic_bool asleep, may_wake;
};

static void oversleep(void *arg)
{
    struct slow *slow = arg;
    slow->asleep = true;
    AWAIT(slow->may_wake);
}

static void *pass_slowly(void *arg)
{
    struct slow *slow = arg;
    probe = (struct probe){.before_sleep = oversleep, .arg = slow};
    CHECK_EQ(gate_pass(slow->gate, NULL), 0);
    return NULL;
}

static void start_slow(struct slow *slow, enum gate_kind kind, unsigned flags)
{
    slow->gate = gate_create(kind, flags);
    slow->thread = spawn(pass_slowly, slow);
    AWAIT(slow->asleep);
}

static void finish_slow(struct slow *slow)
{
    slow->may_wake = true;
    join(slow->thread);
    gate_destroy(slow->gate);
}

static size_t count_through(struct visitor *visitors)
{
    size_t count = 0;
    for (size_t i = 0; i < OTHERS; i++)
        count += visitors[i].result == 0;
    return count;
}

static void work_past_a_slow_waiter(enum gate_kind kind, unsigned flags)
{
    for (enum gate_notice how = 0; how < GATE_NOTICES; how++) {
        if (how == GATE_UNLOCK && ((flags & RCV_MANUAL_SIGNAL) || kind == GATE_DCE))
            continue;
        struct slow slow = {0};
        struct visitor visitors[OTHERS] = {0};
        start_slow(&slow, kind, flags);
        for (size_t i = 0; i < OTHERS; i++) {
            visitors[i].gate = slow.gate;
            visitor_start(&visitors[i], i + 2);
        }
        gate_add(slow.gate, 1, how);
        for (size_t i = 1; i <= OTHERS; i++) {
            gate_add(slow.gate, 1, how);
            AWAIT(count_through(visitors) >= i);
        }
        for (size_t i = 0; i < OTHERS; i++)
            CHECK_EQ(visitor_finish(&visitors[i]), 0);
        finish_slow(&slow);
    }
}

SCENARIO(slow_waiter, holds_up_no_new_work, EVERY_FLAG)
{
    for_each_gate(flags, work_past_a_slow_waiter);
}

struct timed {
    struct gate *gate;
    atomic_bool supplied;
    atomic_int parked;  /* a post is in the population before its thread waits for the future */
    atomic_int settled; /* threads that have got through, or sleep until their turn in a run */
};

static void await_supply(void *timed)
{
    AWAIT(((struct timed *)timed)->supplied);
}

static void settle(void *timed)
{
    if (probe.before_sleep)
        ((struct timed *)timed)->settled++;
    probe.before_sleep = NULL;
}

static void await_supply_and_settle(void *timed)
{
    ((struct timed *)timed)->parked++;
    await_supply(timed);
    probe.before_sleep = settle;
}

static void *pass_until_overdue(void *arg)
{
    struct timed *timed = arg;
    const struct timespec late = from_now(RCV_CLOCK_MONOTONIC, HOUR);
    probe = (struct probe){.before_timing_out = await_supply_and_settle, .arg = timed};
    CHECK_EQ(gate_pass(timed->gate, &(rcv_opts_t){.deadline = &late}), 0);
    settle(timed);
    return NULL;
}

/* The others' deadlines pass while the signal for them may still be with the slow waiter. */
static void time_out_behind_a_slow_waiter(enum gate_kind kind, unsigned flags)
{
    struct slow slow = {0};
    start_slow(&slow, kind, flags);
    struct timed timed = {.gate = slow.gate};
    pthread_t threads[OTHERS];
    for (int i = 0; i < OTHERS; i++) {
        threads[i] = spawn(pass_until_overdue, &timed);
        AWAIT(timed.parked > i);
        CHECK_EQ(gate_population(slow.gate), i + 2);
    }
    gate_add(slow.gate, OTHERS + 1, GATE_UNLOCK);
    timed.supplied = true;
    AWAIT(timed.settled == OTHERS);
    slow.may_wake = true;
    for (size_t i = 0; i < OTHERS; i++)
        join(threads[i]);
    finish_slow(&slow);
}

SCENARIO(slow_waiter, causes_no_false_timeout, BOTH_MODES)
{
    for_each_gate(flags, time_out_behind_a_slow_waiter);
}

static bool never(void *unused)
{
    (void)unused;
    return false;
}

struct held {
    rcv_t r;
    int permits;
    struct slow slow;
    struct timed timed;
};

static void *submit_slowly(void *arg)
{
    struct held *held = arg;
    probe = (struct probe){.before_sleep = oversleep, .arg = &held->slow};
    CHECK_EQ(rcv_submit(&held->r, is_positive, &held->permits, decrement, &held->permits), 0);
    return NULL;
}

static void *time_out_in_vain(void *arg)
{
    struct held *held = arg;
    const struct timespec late = from_now(RCV_CLOCK_MONOTONIC, HOUR);
    probe = (struct probe){.before_timing_out = await_supply, .arg = &held->timed};
    CHECK_EQ(
        rcv_submit_opts(&held->r, never, NULL, increment, NULL, &(rcv_opts_t){.deadline = &late}),
        ETIMEDOUT);
    return NULL;
}

SCENARIO(slow_waiter, and_a_long_hold_do_not_keep_a_deadline_from_ending_a_wait, DCE_AUTO)
{
    struct held held = {0};
    CHECK_EQ(rcv_init(&held.r, flags), 0);
    const pthread_t slow = spawn(submit_slowly, &held);
    AWAIT(held.slow.asleep);
    const pthread_t timed = spawn(time_out_in_vain, &held);
    AWAIT(rcv_population(&held.r) == 2);
    CHECK_EQ(rcv_submit(&held.r, NULL, NULL, increment, &held.permits), 0);

    CHECK_EQ(rcv_lock(&held.r), 0);
    held.timed.supplied = true;
    join(timed);
    CHECK_EQ(rcv_unlock(&held.r), 0);
    held.slow.may_wake = true;
    join(slow);
    CHECK_EQ(rcv_destroy(&held.r), 0);
}
