/* Every blocking call behind one interface, so that a fault is written once and meets them all.
 * A gate holds permits: gate_open adds one, and gate_pass waits for one and takes it. */
#ifndef RCV_TESTS_FAULTS_GATE_H
#define RCV_TESTS_FAULTS_GATE_H

#include <errno.h>
#include <stdatomic.h>

#include "harness/threads.h"

/* The call that gate_pass waits in. */
enum gate_kind {
    GATE_WAIT,
    GATE_WAIT_ACTION,
    GATE_SUBMIT,
    GATE_FUTURE,
    GATE_POP,
    GATE_PUSH,
    GATE_SELECT,
    GATE_DCE,
    GATE_KINDS
};

struct gate;

/* Calls `test` with each kind that exists for these rcv_init flags. */
void for_each_gate(unsigned flags, void (*test)(enum gate_kind kind, unsigned flags));

/* A gate has a mapping of its own. Destroying checks that no permit is left, and unmaps it. */
struct gate *gate_create(enum gate_kind kind, unsigned flags);
void gate_destroy(struct gate *gate);

/* Adds permits in one step. A queue signals by itself, and a dce_cond_t always needs a signal. */
enum gate_notice { GATE_UNLOCK, GATE_SIGNAL, GATE_BROADCAST, GATE_NOTICES };
void gate_add(struct gate *gate, size_t permits, enum gate_notice how);

/* Sends one signal, so a waiter that swallows it leaves the next one asleep. */
void gate_open(struct gate *gate);
int gate_pass(struct gate *gate, const rcv_opts_t *opts);
size_t gate_population(struct gate *gate);

/* A thread that passes a gate once. */
enum { STILL_WAITING = -1, THREAD_CANCELLED = -2 };
struct visitor {
    struct gate *gate;
    rcv_opts_t opts;
    pthread_t thread;
    atomic_int result; /* of gate_pass, or one of the above */
};

/* Returns once the gate has `population` waiters, or the visitor is through. */
void visitor_start(struct visitor *visitor, size_t population);
int visitor_finish(struct visitor *visitor);

void mutex_init(pthread_mutex_t *mutex, int type, bool robust);
long long monotonic_ns(void);

/* For a mutex that checks its owner, so that this fails unless the caller holds it. */
void unlock_own(void *mutex);

/* Callbacks on an int. */
bool is_positive(void *number);
void increment(void *number);
void decrement(void *number);

#define MICROSECOND 1000LL
#define MILLISECOND 1000000LL
#define HOUR 3600000000000LL

#endif
