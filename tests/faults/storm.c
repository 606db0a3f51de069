/* A storm of POSIX signals, with a handler that does not ask for system calls to be restarted. */
#include "harness/scenario.h"

#if HAS_SIGNALS

#include <signal.h>

#include "faults/gate.h"

enum { HITS = 30, PASSES = 200, ERRNO_MARK = 4242 };

static atomic_int hits;

struct target {
    struct gate *gate;
    atomic_int passes;
    atomic_bool timed_out, storm_over;
};

static void count_hit(int number)
{
    (void)number;
    hits++;
}

static void *wait_in_the_storm(void *arg)
{
    struct target *target = arg;
    const struct timespec soon = from_now(RCV_CLOCK_MONOTONIC, 3 * MILLISECOND);
    errno = ERRNO_MARK;
    CHECK_EQ(gate_pass(target->gate, &(rcv_opts_t){.deadline = &soon}), ETIMEDOUT);
    CHECK(has_passed(RCV_CLOCK_MONOTONIC, &soon));
    target->timed_out = true;

    rcv_cancel_t token = RCV_CANCEL_INIT;
    const struct timespec late = from_now(RCV_CLOCK_REALTIME, HOUR);
    const rcv_opts_t limits = {.deadline = &late, .clock = RCV_CLOCK_REALTIME, .cancel = &token};
    for (; target->passes < PASSES; target->passes++)
        CHECK_EQ(gate_pass(target->gate, target->passes % 2 ? &limits : NULL), 0);
    CHECK_EQ(errno, ERRNO_MARK);
    AWAIT(target->storm_over);
    return NULL;
}

static void *open_in_the_storm(void *arg)
{
    struct target *target = arg;
    errno = ERRNO_MARK;
    for (int i = 0; i < PASSES; i++)
        gate_open(target->gate);
    CHECK_EQ(errno, ERRNO_MARK);
    AWAIT(target->storm_over);
    return NULL;
}

static void hit(pthread_t thread)
{
    CHECK_EQ(pthread_kill(thread, SIGUSR1), 0);
    sched_yield();
}

static uint64_t sleeps(void)
{
    rcv_stats_t stats;
    rcv_stats_read(&stats);
    return stats.sleeps;
}

static void weather(enum gate_kind kind, unsigned flags)
{
    struct target target = {.gate = gate_create(kind, flags)};
    const pthread_t waiter = spawn(wait_in_the_storm, &target);
    while (!target.timed_out)
        hit(waiter);

    /* A sanitizer puts the handler off, so there a sleep that starts over is the sign of a hit. */
    AWAIT(gate_population(target.gate) == 1);
    hits = 0;
    for (const uint64_t before = sleeps(); hits < HITS && sleeps() - before < HITS;)
        hit(waiter);
    CHECK_EQ(target.passes, 0);

    const pthread_t opener = spawn(open_in_the_storm, &target);
    while (target.passes < PASSES) {
        hit(waiter);
        hit(opener);
    }
    target.storm_over = true;
    join(waiter);
    join(opener);
    gate_destroy(target.gate);
}

SCENARIO(storm, ends_no_wait_early_and_loses_no_signal, BOTH_MODES)
{
    struct sigaction before;
    CHECK_EQ(sigaction(SIGUSR1, &(struct sigaction){.sa_handler = count_hit}, &before), 0);
    for_each_gate(flags, weather);
    CHECK_EQ(sigaction(SIGUSR1, &before, NULL), 0);
}

#else
LEFT_OUT(storm, all, SIGNALS)
#endif
