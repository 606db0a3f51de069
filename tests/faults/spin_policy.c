/* What the spin policy must do whatever its constants are. Everything is counted at the seam. */
#include "core/os/sys.h"
#include "faults/gate.h"
#include "faults/seam.h"

enum { WAITS = 20, RIVALS = 4, ROUNDS = 20000, TICK = 100 };

static atomic_llong false_clock;

/* A new thread whose every wait lasts until it sleeps, so that it goes through the whole policy. */
struct subject {
    struct seam *seam;
    struct gate *gate; /* or NULL to wait for the lock of `r` */
    rcv_t r;
    atomic_int begun, ended;
};

static void *wait_repeatedly(void *arg)
{
    struct subject *subject = arg;
    seam = subject->seam;
    for (int i = 0; i < WAITS; i++) {
        AWAIT(subject->begun > i);
        if (subject->gate) {
            CHECK_EQ(gate_pass(subject->gate, NULL), 0);
        } else {
            CHECK_EQ(rcv_lock(&subject->r), 0);
            CHECK_EQ(rcv_unlock(&subject->r), 0);
        }
        subject->ended++;
    }
    return NULL;
}

static void run_subject(struct seam *its, struct gate *gate, unsigned flags)
{
    struct subject subject = {.seam = its, .gate = gate};
    CHECK_EQ(rcv_init(&subject.r, flags), 0);
    const pthread_t thread = spawn(wait_repeatedly, &subject);
    for (int i = 0; i < WAITS; i++) {
        const long sleeps = its->sleeps;
        CHECK_EQ(rcv_lock(&subject.r), 0);
        subject.begun++;
        AWAIT(its->sleeps > sleeps);
        CHECK_EQ(rcv_unlock(&subject.r), 0);
        if (gate)
            gate_open(gate);
        AWAIT(subject.ended > i);
    }
    join(thread);
    CHECK_EQ(rcv_destroy(&subject.r), 0);
    if (gate)
        gate_destroy(gate);
}

static struct {
    struct seam *seam;
    rcv_t r;
    int count;
} busy;

static void count_busily(void *unused)
{
    (void)unused;
    busy.count++;
}

static void *compete(void *unused)
{
    seam = busy.seam;
    for (int i = 0; i < ROUNDS; i++) {
        CHECK_EQ(rcv_submit(&busy.r, NULL, NULL, count_busily, NULL), 0);
        if (i >= ROUNDS / 2) /* a backlog would keep the first half from taking turns */
            CHECK_EQ(rcv_post(&busy.r, NULL, NULL, count_busily, NULL, 0), 0);
    }
    return unused;
}

static void run_rivals(struct seam *theirs, unsigned flags)
{
    pthread_t threads[RIVALS];
    busy.seam = theirs;
    busy.count = 0;
    CHECK_EQ(rcv_init(&busy.r, flags), 0);
    for (size_t i = 0; i < RIVALS; i++)
        threads[i] = spawn(compete, NULL);
    for (size_t i = 0; i < RIVALS; i++)
        join(threads[i]);
    CHECK_EQ(busy.count, RIVALS * (ROUNDS + ROUNDS / 2));
    CHECK_EQ(rcv_destroy(&busy.r), 0);
}

static void wait_in_every_call(struct seam *its, unsigned flags)
{
    false_clock = HOUR;
    run_subject(its, NULL, flags);
    for (enum gate_kind kind = GATE_WAIT; kind < GATE_KINDS; kind++)
        run_subject(its, gate_create(kind, flags), flags);
}

static void wait_and_compete(struct seam *its, unsigned flags)
{
    wait_in_every_call(its, flags);
    run_rivals(its, flags);
}

SCENARIO(spin_policy, ends_with_a_clock_that_stands_goes_back_or_leaps, BOTH_MODES)
{
    static const long long ticks[] = {0, -1, MILLISECOND};
    rcv_set_spinning(true);
    for (size_t i = 0; i < sizeof ticks / sizeof *ticks; i++)
        wait_and_compete(&(struct seam){.clock = &false_clock, .tick = ticks[i]}, flags);
}

SCENARIO(spin_policy, sets_no_timer_in_a_call_without_a_deadline, BOTH_MODES)
{
    struct seam counted = {0};
    rcv_set_spinning(true);
    wait_and_compete(&counted, flags);
    CHECK_EQ(counted.timer_sleeps, 0);
}

SCENARIO(spin_policy, never_yields_a_real_time_thread, BOTH_MODES)
{
    /* Time passes quickly, so that any verdict that expires is reached again. */
    struct seam quick = {.clock = &false_clock, .tick = 100 * MILLISECOND, .real_time = true};
    struct seam plain = {.real_time = true};
    rcv_set_spinning(true);
    wait_in_every_call(&quick, flags);
    wait_and_compete(&plain, flags);
    CHECK_EQ(quick.yields + plain.yields, 0);
}

static long yields_of_a_new_thread(long long stall)
{
    struct seam its = {.clock = &false_clock, .tick = TICK, .stall = stall};
    run_subject(&its, gate_create(GATE_SUBMIT, RCV_MODE_RCV), RCV_MODE_RCV);
    return its.yields;
}

SCENARIO(spin_policy, holds_a_stalled_yield_against_its_own_thread_only, ONCE)
{
    rcv_set_spinning(true);
    false_clock = HOUR;
    const long usual = yields_of_a_new_thread(0);
    const long stalled = yields_of_a_new_thread(100 * MILLISECOND);
    CHECK_THAT(stalled, >, 0);
    CHECK_THAT(stalled, <, usual);
    CHECK_EQ(yields_of_a_new_thread(0), usual);
}

/* A pause shows as readings of the clock: thousands of them, if that ticks by the nanosecond. A
 * wait may need a few for other reasons. */
SCENARIO(spin_policy, neither_pauses_nor_yields_when_forbidden, BOTH_MODES)
{
    enum { FEW = 4 };
    struct seam allowed = {.clock = &false_clock, .tick = 1};
    struct seam forbidden = {.clock = &false_clock, .tick = 1};
    rcv_set_spinning(true);
    wait_in_every_call(&allowed, flags);
    CHECK_THAT(allowed.readings, >, FEW * allowed.sleeps);

    rcv_set_spinning(false);
    wait_in_every_call(&forbidden, flags);
    CHECK_THAT(forbidden.readings, <=, FEW * forbidden.sleeps);
    run_rivals(&forbidden, flags);
    rcv_set_spinning(true);
    CHECK_EQ(forbidden.yields, 0);
}

#ifdef RCV_PARKS_ON_FUTEX
/* The kernel's clock would take a century to get there. */
SCENARIO(spin_policy, a_monotonic_deadline_follows_a_faked_clock, BOTH_MODES)
{
    static const long long century = 100LL * 365 * 24 * HOUR / (sizeof(time_t) > 4 ? 1 : 2);
    const struct timespec deadline = rcv_sys_timespec((uint64_t)(century + MILLISECOND));
    struct gate *gate = gate_create(GATE_SUBMIT, flags);
    struct seam its = {.clock = &false_clock, .fakes_sleeps = true};
    false_clock = century;
    seam = &its;
    CHECK_EQ(gate_pass(gate, &(rcv_opts_t){.deadline = &deadline}), ETIMEDOUT);
    seam = NULL;
    CHECK_THAT(its.timer_sleeps, >, 0);
    gate_destroy(gate);
}
#endif
