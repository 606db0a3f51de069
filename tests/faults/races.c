/* A deadline, a token or pthread_cancel against the signaler. Each round moves the signal toward
 * the outcome that the last round did not have, so the rounds gather where the race is closest, and
 * they go on until each side has won several. */
#include <stdio.h>

#include "faults/gate.h"

enum { ROUNDS = 40, WINS = 5 };
enum { FIRST_STEP = MICROSECOND, LEAD = 200 * MICROSECOND };

/* How each rival ends a wait. */
enum rival { DEADLINE = ETIMEDOUT, TOKEN = ECANCELED, PTHREAD_CANCEL = THREAD_CANCELLED };

static void spin_until(long long moment)
{
    while (monotonic_ns() < moment)
        continue;
}

static void interrupt(struct visitor *racer, enum rival rival)
{
    if (rival == TOKEN)
        rcv_cancel_fire(racer->opts.cancel);
    else
        CHECK_EQ(pthread_cancel(racer->thread), 0);
}

/* The signal comes `lag` after the rival, or before it if negative. True if the signal won. */
static bool signal_wins(struct gate *gate, enum rival rival, rcv_clock_t clock, long long lag)
{
    const long long lead = LEAD + (lag < 0 ? -lag : 0);
    const long long expiry = monotonic_ns() + lead;
    const struct timespec deadline = from_now(clock, lead);
    rcv_cancel_t token = RCV_CANCEL_INIT;
    struct visitor racer = {.gate = gate}, heir = {.gate = gate};
    if (rival == DEADLINE)
        racer.opts = (rcv_opts_t){.deadline = &deadline, .clock = clock};
    else if (rival == TOKEN)
        racer.opts.cancel = &token;

    visitor_start(&racer, 1);
    visitor_start(&heir, 0);
    AWAIT(racer.result != STILL_WAITING || gate_population(gate) == 2);

    if (rival == DEADLINE) {
        spin_until(expiry + lag);
        gate_open(gate);
    } else if (lag >= 0) {
        interrupt(&racer, rival);
        spin_until(monotonic_ns() + lag);
        gate_open(gate);
    } else {
        gate_open(gate);
        spin_until(monotonic_ns() - lag);
        interrupt(&racer, rival);
    }

    /* A racer that lost must have left both the permit and the signal to its heir. */
    const int result = visitor_finish(&racer);
    if (result == 0)
        gate_open(gate);
    else
        CHECK_EQ(result, rival);
    CHECK_EQ(visitor_finish(&heir), 0);
    CHECK_EQ(rcv_cancel_destroy(&token), 0);
    return result == 0;
}

static void race(enum gate_kind kind, unsigned flags, enum rival rival)
{
    unsigned won = 0, lost = 0;
    long long lag = 0, step = FIRST_STEP;
    for (bool last = false; won + lost < ROUNDS || won < WINS || lost < WINS;) {
        struct gate *gate = gate_create(kind, flags);
        const rcv_clock_t clock = (won + lost) % 2 ? RCV_CLOCK_REALTIME : RCV_CLOCK_MONOTONIC;
        const bool wins = signal_wins(gate, rival, clock, lag);
        gate_destroy(gate);

        won += wins;
        lost += !wins;
        step = wins == last ? step + step / 2 : step / 2 + FIRST_STEP;
        lag += wins ? step : -step;
        last = wins;
    }
    fprintf(stderr, "    the signal won %u rounds and lost %u\n", won, lost);
}

static void race_deadline(enum gate_kind kind, unsigned flags)
{
    race(kind, flags, DEADLINE);
}

static void race_token(enum gate_kind kind, unsigned flags)
{
    race(kind, flags, TOKEN);
}

SCENARIO(race, deadline_against_signal, EVERY_FLAG)
{
    for_each_gate(flags, race_deadline);
}

SCENARIO(race, token_against_signal, EVERY_FLAG)
{
    for_each_gate(flags, race_token);
}

/* The gate's cleanup handler checks that it holds the mutex. */
SCENARIO(race, pthread_cancel_against_signal, ONCE)
{
    NEEDS(CANCELLATION);
    race(GATE_DCE, RCV_MODE_DCE, PTHREAD_CANCEL);
}

/* The closest race there is, forced: the waiter is chosen, and its limit comes before its wake. */
struct photo_finish {
    rcv_t r;
    int ready, runs;
    rcv_opts_t opts;
    atomic_int result;
};

static void outlast_limits(void *arg)
{
    struct photo_finish *race = arg;
    rcv_cancel_fire(race->opts.cancel);
    AWAIT(has_passed(RCV_CLOCK_MONOTONIC, race->opts.deadline));
    CHECK_EQ(race->result, STILL_WAITING);
    race->runs++;
}

static void *submit_with_limits(void *arg)
{
    struct photo_finish *race = arg;
    race->result =
        rcv_submit_opts(&race->r, is_positive, &race->ready, outlast_limits, race, &race->opts);
    return NULL;
}

SCENARIO(race, limits_that_come_during_the_action_lose, BOTH_MODES)
{
    /* A deadline that comes before the signal is an honest timeout, and the next one is later. */
    int result = ETIMEDOUT;
    for (long long lead = MILLISECOND; result == ETIMEDOUT; lead *= 2) {
        rcv_cancel_t token = RCV_CANCEL_INIT;
        const struct timespec deadline = from_now(RCV_CLOCK_MONOTONIC, lead);
        struct photo_finish race = {.opts = {.deadline = &deadline, .cancel = &token},
                                    .result = STILL_WAITING};
        CHECK_EQ(rcv_init(&race.r, flags), 0);
        const pthread_t thread = spawn(submit_with_limits, &race);
        AWAIT(race.result != STILL_WAITING || rcv_population(&race.r) == 1);
        CHECK_EQ(rcv_submit(&race.r, NULL, NULL, increment, &race.ready), 0);
        join(thread);
        result = race.result;
        CHECK_EQ(race.runs, result == 0);
        CHECK_EQ(rcv_destroy(&race.r), 0);
    }
    CHECK_EQ(result, 0);
}
