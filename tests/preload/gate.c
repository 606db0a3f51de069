#include "preload/gate.h"

#include <sys/wait.h>

#include <rcv/pthread.h>

void gate_lock(struct gate *gate)
{
    CHECK_EQ(pthread_mutex_lock(&gate->mutex), 0);
}

void gate_unlock(struct gate *gate)
{
    CHECK_EQ(pthread_mutex_unlock(&gate->mutex), 0);
}

bool gate_has_ticket(void *gate)
{
    return ((struct gate *)gate)->tickets;
}

void *gate_pass(void *arg)
{
    struct gate *gate = arg;
    gate_lock(gate);
    while (!gate->tickets) {
        gate->waits++;
        CHECK_EQ(pthread_cond_wait(&gate->cond, &gate->mutex), 0);
    }
    gate->tickets--;
    gate_unlock(gate);
    return NULL;
}

void *gate_await(void *arg)
{
    struct gate *gate = arg;
    gate_lock(gate);
    gate->waits++;
    CHECK_EQ(dce_pthread_wait(&gate->cond, &gate->mutex, gate_has_ticket, gate), 0);
    gate_unlock(gate);
    return NULL;
}

void gate_lock_after(struct gate *gate, unsigned waits)
{
    for (gate_lock(gate); gate->waits < waits; gate_lock(gate)) {
        gate_unlock(gate);
        sched_yield();
    }
}

void gate_open(struct gate *gate, unsigned waits, unsigned tickets)
{
    gate_lock_after(gate, waits);
    gate->tickets += tickets;
    CHECK_EQ(pthread_cond_broadcast(&gate->cond), 0);
    gate_unlock(gate);
}

void gate_exercise(struct gate *gate)
{
    gate->waits = 0;
    const pthread_t waiter = spawn(gate_pass, gate);
    gate_lock_after(gate, 1);
    gate->tickets++;
    CHECK_EQ(pthread_cond_signal(&gate->cond), 0);
    gate_unlock(gate);
    join(waiter);
    CHECK_EQ(gate->tickets, 0);
}

void reap(pid_t child)
{
    int status = -1;
    CHECK_THAT(child, >, 0);
    CHECK_EQ(waitpid(child, &status, 0), child);
    CHECK_EQ(status, 0);
}
