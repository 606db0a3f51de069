/* pthread_cancel of a waiter. The mutex checks its owner, so each handler's unlock is a test. */
#include <rcv/pthread.h>

#include "preload/gate.h"

enum form { PLAIN, TIMED, CLOCKED, PREDICATE, FORMS };

struct victim {
    struct gate gate;
    enum form form;
    bool cancels_itself, returned;
    unsigned cleanups;
};

static void clean_up(void *arg)
{
    struct victim *victim = arg;
    victim->cleanups++;
    gate_unlock(&victim->gate);
}

static int wait_in_form(struct gate *gate, enum form form)
{
    const struct timespec deadline = from_now(RCV_CLOCK_REALTIME, AN_HOUR);
    if (form == TIMED)
        return pthread_cond_timedwait(&gate->cond, &gate->mutex, &deadline);
    if (form == CLOCKED)
        return pthread_cond_clockwait(&gate->cond, &gate->mutex, CLOCK_REALTIME, &deadline);
    if (form == PREDICATE)
        return dce_pthread_wait(&gate->cond, &gate->mutex, gate_has_ticket, gate);
    return pthread_cond_wait(&gate->cond, &gate->mutex);
}

static void *wait_for_cancel(void *arg)
{
    struct victim *victim = arg;
    gate_lock(&victim->gate);
    pthread_cleanup_push(clean_up, victim);
    if (victim->cancels_itself)
        CHECK_EQ(pthread_cancel(pthread_self()), 0);
    for (victim->gate.waits++; !victim->gate.tickets;)
        CHECK_EQ(wait_in_form(&victim->gate, victim->form), 0);
    victim->returned = true;
    pthread_cleanup_pop(1);
    return NULL;
}

SCENARIO(cancel, the_handler_holds_the_mutex, ONCE)
{
    for (unsigned i = 0; i < 2 * FORMS; i++) {
        struct victim victim = {.gate.mutex = PTHREAD_ERRORCHECK_MUTEX_INITIALIZER_NP,
                                .form = i / 2,
                                .cancels_itself = i % 2};
        const pthread_t thread = spawn(wait_for_cancel, &victim);
        gate_lock_after(&victim.gate, 1);
        if (!victim.cancels_itself)
            CHECK_EQ(pthread_cancel(thread), 0);
        gate_unlock(&victim.gate);
        CHECK(join(thread) != NULL && !victim.returned);
        CHECK_EQ(victim.cleanups, 1);
        gate_exercise(&victim.gate);
        CHECK_EQ(pthread_cond_destroy(&victim.gate.cond), 0);
    }
}

/* One signal, and the older of two waiters is cancelled. Unless it returned, the other must. */
SCENARIO(cancel, a_cancelled_waiter_takes_no_signal, ONCE)
{
    for (unsigned round = 0; round < 200; round++) {
        struct victim victim = {.gate.mutex = PTHREAD_ERRORCHECK_MUTEX_INITIALIZER_NP,
                                .form = round % FORMS};
        struct gate *gate = &victim.gate;
        const pthread_t first = spawn(wait_for_cancel, &victim);
        gate_lock_after(gate, 1);
        gate_unlock(gate);
        const pthread_t second = spawn(gate_pass, gate);
        gate_lock_after(gate, 2);
        gate->tickets = 1;
        CHECK_EQ(pthread_cancel(first), 0);
        CHECK_EQ(pthread_cond_signal(&gate->cond), 0);
        gate_unlock(gate);
        join(first);
        if (victim.returned)
            gate_open(gate, 2, 0);
        join(second);
        CHECK_EQ(gate->tickets, 0);
    }
}
