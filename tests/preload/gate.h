/* A plain pthread condvar at which threads wait for tickets. */
#ifndef RCV_TESTS_PRELOAD_GATE_H
#define RCV_TESTS_PRELOAD_GATE_H

#include <errno.h>
#include <pthread.h>
#include <sys/types.h>

#include "harness/threads.h"

struct gate {
    pthread_mutex_t mutex;
    pthread_cond_t cond;
    unsigned tickets;
    unsigned waits; /* begun so far */
};

#define GATE_INIT                                                                                  \
    {                                                                                              \
        .mutex = PTHREAD_MUTEX_INITIALIZER, .cond = PTHREAD_COND_INITIALIZER                       \
    }

enum { MILLISECOND = 1000000 };
#define AN_HOUR (3600000LL * MILLISECOND)

void gate_lock(struct gate *gate);
void gate_unlock(struct gate *gate);
bool gate_has_ticket(void *gate);

/* A thread's body: waits for a ticket and takes it. */
void *gate_pass(void *arg);

/* Another: waits for a ticket by predicate, and leaves it. */
void *gate_await(void *arg);

/* Returns with the mutex held once `waits` have begun, so those threads have released it. */
void gate_lock_after(struct gate *gate, unsigned waits);

/* Once `waits` have begun, adds tickets and broadcasts. */
void gate_open(struct gate *gate, unsigned waits, unsigned tickets);

/* One thread waits and is signalled. */
void gate_exercise(struct gate *gate);

/* Checks that a child process exits with 0. */
void reap(pid_t child);

#endif
