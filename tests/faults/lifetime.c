/* Destroying and unmapping an object the moment a call returns. A late touch is a fault, or for
 * what lives on the heap a sanitizer's report. */
#include "faults/gate.h"
#include "faults/probe.h"
#include "harness/sync.h"

enum { ROUNDS = 50, CROWD = 4 };

struct farewell {
    struct gate *gate;
    atomic_int sleeps;
    atomic_bool started, gone;
};

static void *pass_and_destroy(void *arg)
{
    struct farewell *farewell = arg;
    probe = (struct probe){.before_sleep = probe_count, .arg = &farewell->sleeps};
    farewell->started = true;
    CHECK_EQ(gate_pass(farewell->gate, NULL), 0);
    gate_destroy(farewell->gate);
    farewell->gone = true;
    return NULL;
}

static void stay_until_gone(void *farewell)
{
    AWAIT(((struct farewell *)farewell)->gone);
}

static void destroy_under_the_server(enum gate_kind kind, unsigned flags)
{
    if (kind == GATE_FUTURE)
        return; /* its waiter does not return before the wake-up call has */
    struct farewell farewell = {.gate = gate_create(kind, flags)};
    const pthread_t thread = spawn(pass_and_destroy, &farewell);
    AWAIT(farewell.sleeps);
    probe = (struct probe){.after_wake = stay_until_gone, .arg = &farewell};
    gate_open(farewell.gate);
    probe = (struct probe){0};
    CHECK(farewell.gone);
    join(thread);
}

SCENARIO(unmap, while_the_server_is_held_inside_its_call, EVERY_FLAG)
{
    for_each_gate(flags, destroy_under_the_server);
}

/* The growing delay lets the signal meet a waiter that arrives, spins or sleeps. */
static void destroy_at_once(enum gate_kind kind, unsigned flags)
{
    for (long long round = 0; round < ROUNDS; round++) {
        struct farewell farewell = {.gate = gate_create(kind, flags)};
        const pthread_t thread = spawn(pass_and_destroy, &farewell);
        AWAIT(farewell.started);
        for (const long long end = monotonic_ns() + round * round * 16; monotonic_ns() < end;)
            continue;
        gate_open(farewell.gate);
        join(thread);
    }
}

SCENARIO(unmap, as_soon_as_the_wait_returns, BOTH_MODES)
{
    for_each_gate(flags, destroy_at_once);
}

struct family {
    struct gate *gate;
    rcv_cancel_t *tokens; /* a parent and its child */
};

static void *unmap_tokens_once_cancelled(void *arg)
{
    const struct family *family = arg;
    CHECK_EQ(gate_pass(family->gate, &(rcv_opts_t){.cancel = &family->tokens[1]}), ECANCELED);
    CHECK_EQ(rcv_cancel_destroy(&family->tokens[1]), 0);
    CHECK_EQ(rcv_cancel_destroy(&family->tokens[0]), 0);
    unmap_page(family->tokens);
    return NULL;
}

SCENARIO(unmap, tokens_as_soon_as_they_have_fired, BOTH_MODES)
{
    struct family family = {.gate = gate_create(GATE_SUBMIT, flags)};
    for (int round = 0; round < ROUNDS; round++) {
        family.tokens = map_page();
        CHECK_EQ(rcv_cancel_init(&family.tokens[1], &family.tokens[0]), 0);
        const pthread_t thread = spawn(unmap_tokens_once_cancelled, &family);
        AWAIT(gate_population(family.gate) == 1);
        rcv_cancel_fire(&family.tokens[0]);
        join(thread);
    }
    gate_destroy(family.gate);
}

struct shared {
    rcv_t r;
    int references;
};

struct owner {
    struct shared *shared;
    struct barrier *start;
    bool was_last;
};

static void drop_reference(void *arg)
{
    struct owner *owner = arg;
    owner->was_last = --owner->shared->references == 0;
}

static void *drop_and_unmap_if_last(void *arg)
{
    struct owner *owner = arg;
    barrier_wait(owner->start);
    CHECK_EQ(rcv_submit(&owner->shared->r, NULL, NULL, drop_reference, owner), 0);
    if (owner->was_last) {
        CHECK_EQ(rcv_destroy(&owner->shared->r), 0);
        unmap_page(owner->shared);
    }
    return NULL;
}

/* In even rounds they all queue behind this thread, which in RCV mode then serves them. */
SCENARIO(unmap, by_whoever_drops_the_last_reference, BOTH_MODES)
{
    struct barrier start;
    barrier_init(&start, CROWD);
    for (int round = 0; round < ROUNDS; round++) {
        struct shared *shared = map_page();
        CHECK_EQ(rcv_init(&shared->r, flags), 0);
        shared->references = CROWD;
        struct owner owners[CROWD];
        pthread_t threads[CROWD];
        if (round % 2 == 0)
            CHECK_EQ(rcv_lock(&shared->r), 0);
        for (int i = 0; i < CROWD; i++) {
            owners[i] = (struct owner){shared, &start, false};
            threads[i] = spawn(drop_and_unmap_if_last, &owners[i]);
        }
        if (round % 2 == 0) {
            AWAIT(rcv_population(&shared->r) == CROWD);
            CHECK_EQ(rcv_unlock(&shared->r), 0);
        }
        int last = 0;
        for (int i = 0; i < CROWD; i++) {
            join(threads[i]);
            last += owners[i].was_last;
        }
        CHECK_EQ(last, 1);
    }
    barrier_destroy(&start);
}
