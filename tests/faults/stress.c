/* Seeded random mixes of every operation. A round gives each thread a seed, lets them run, and then
 * checks the books. RCV_STRESS_SECONDS makes each scenario go on for that long, from a fresh seed,
 * and RCV_STRESS_SEED chooses the first seed. A seed fixes the operations, not their interleaving.
 */
#include "faults/stress.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

enum { DEFAULT_ROUNDS = 4, STEPS = 500 };

static uint64_t number_from(const char *name, uint64_t fallback)
{
    const char *text = getenv(name);
    if (!text || !*text)
        return fallback;
    char *end;
    errno = 0;
    const uint64_t number = strtoull(text, &end, 10);
    if (*text < '0' || *text > '9' || *end || errno) {
        fprintf(stderr, "%s must be a whole number, not \"%s\"\n", name, text);
        exit(EXIT_FAILURE);
    }
    return number;
}

unsigned below(struct actor *actor, unsigned limit)
{
    return (unsigned)(next_random(&actor->random) % limit);
}

rcv_opts_t random_limits(struct actor *actor)
{
    const rcv_clock_t clock = below(actor, 2) ? RCV_CLOCK_REALTIME : RCV_CLOCK_MONOTONIC;
    actor->deadline = from_now(clock, below(actor, 100) * MICROSECOND);
    return (rcv_opts_t){.deadline = &actor->deadline,
                        .clock = clock,
                        .cancel = below(actor, 2) ? &actor->token : NULL};
}

bool succeeded(int err)
{
    CHECK(err == 0 || err == ETIMEDOUT || err == ECANCELED);
    return err == 0;
}

static void *act(void *arg)
{
    struct actor *actor = arg;
    for (int i = 0; i < STEPS; i++) {
        /* The first actor cancels the others' waits, for the last part of the round. */
        if (actor->number == 0 && i == STEPS - STEPS / 4)
            rcv_cancel_fire(actor->root);
        actor->mix->step(actor);
    }
    return NULL;
}

static void run_round(const struct mix *mix, unsigned flags, uint64_t seed)
{
    rcv_cancel_t root = RCV_CANCEL_INIT;
    struct actor actors[MAX_ACTORS];
    pthread_t threads[MAX_ACTORS];
    const unsigned count = 2 + (unsigned)(next_random(&seed) % (MAX_ACTORS - 1));
    rcv_set_spinning(next_random(&seed) % 4 != 0);

    mix->begin(flags);
    for (unsigned i = 0; i < count; i++) {
        actors[i] =
            (struct actor){.number = i, .random = next_random(&seed), .root = &root, .mix = mix};
        CHECK_EQ(rcv_cancel_init(&actors[i].token, &root), 0);
        threads[i] = spawn(act, &actors[i]);
    }
    for (unsigned i = 0; i < count; i++) {
        join(threads[i]);
        CHECK_EQ(rcv_cancel_destroy(&actors[i].token), 0);
    }
    mix->end();
    CHECK_EQ(rcv_cancel_destroy(&root), 0);
    rcv_set_spinning(true);
}

void stress(const struct mix *mix, unsigned flags)
{
    const uint64_t seconds = number_from("RCV_STRESS_SECONDS", 0);
    const long long began = monotonic_ns();
    const uint64_t first = number_from("RCV_STRESS_SEED", seconds ? (uint64_t)began : 1);
    for (uint64_t round = 0; round < DEFAULT_ROUNDS ||
                             (uint64_t)(monotonic_ns() - began) / (1000 * MILLISECOND) < seconds;
         round++) {
        char name[48];
        snprintf(name, sizeof name, "RCV_STRESS_SEED=%" PRIu64, first + round);
        watchdog_start(name);
        run_round(mix, flags, first + round);
    }
}
