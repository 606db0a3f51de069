/* The frame of the stress scenarios, see stress.c. */
#ifndef RCV_TESTS_FAULTS_STRESS_H
#define RCV_TESTS_FAULTS_STRESS_H

#include "faults/gate.h"

enum { MAX_ACTORS = 12 };

struct actor {
    unsigned number;
    uint64_t random;
    struct timespec deadline;
    rcv_cancel_t token, *root;
    const struct mix *mix;
};

struct mix {
    void (*begin)(unsigned flags);
    void (*step)(struct actor *actor); /* one random operation, which must end by itself */
    void (*end)(void);                 /* checks the books, once every actor is done */
};

void stress(const struct mix *mix, unsigned flags);

unsigned below(struct actor *actor, unsigned limit);

/* A near deadline on either clock, and sometimes the actor's token. */
rcv_opts_t random_limits(struct actor *actor);

/* For a call with those limits: any other error fails the test. */
bool succeeded(int err);

#endif
