/* pthread's mutex and condvar on the simulated futex, with glibc's pattern of atomic operations and
 * system calls. Neither spins, and a broadcast wakes every sleeper without requeueing. */
#include <limits.h>
#include <pthread.h>

#include "simulate/machine/futex.h"

enum { FREE, HELD, CONTENDED };

/* Waiters draw tickets, so that a later one cannot take an earlier one's signal. */
struct cond {
    _Atomic uint32_t drawn, called;
};

static void lock_contended(_Atomic uint32_t *word)
{
    while (atomic_load_explicit(word, memory_order_relaxed) == CONTENDED ||
           atomic_exchange(word, CONTENDED) != FREE)
        futex_wait(word, CONTENDED, ANY_TAG, NEVER);
}

static void call(struct cond *cond, bool all)
{
    uint32_t called = atomic_load(&cond->called), drawn;
    do {
        drawn = atomic_load(&cond->drawn);
        if (called == drawn)
            return;
    } while (!atomic_compare_exchange_weak(&cond->called, &called, all ? drawn : called + 1));
    futex_wake(&cond->called, all ? UINT_MAX : 1, all ? ANY_TAG : called);
}

// NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl*): the names that the linker's --wrap gives
int __wrap_pthread_mutex_lock(pthread_mutex_t *mutex)
{
    _Atomic uint32_t *word = (_Atomic uint32_t *)mutex;
    uint32_t seen = FREE;
    if (!atomic_compare_exchange_strong(word, &seen, HELD))
        lock_contended(word);
    return 0;
}

int __wrap_pthread_mutex_unlock(pthread_mutex_t *mutex)
{
    _Atomic uint32_t *word = (_Atomic uint32_t *)mutex;
    if (atomic_exchange(word, FREE) == CONTENDED)
        futex_wake(word, 1, ANY_TAG);
    return 0;
}

int __wrap_pthread_cond_wait(pthread_cond_t *condvar, pthread_mutex_t *mutex)
{
    struct cond *cond = (struct cond *)condvar;
    const uint32_t ticket = atomic_fetch_add(&cond->drawn, 1);
    __wrap_pthread_mutex_unlock(mutex);
    for (uint32_t called; (called = atomic_load(&cond->called)) <= ticket;)
        futex_wait(&cond->called, called, ticket, NEVER);
    lock_contended((_Atomic uint32_t *)mutex); /* as glibc does, so the next unlock wakes */
    return 0;
}

int __wrap_pthread_cond_signal(pthread_cond_t *condvar)
{
    call((struct cond *)condvar, false);
    return 0;
}

int __wrap_pthread_cond_broadcast(pthread_cond_t *condvar)
{
    call((struct cond *)condvar, true);
    return 0;
}
// NOLINTEND(bugprone-reserved-identifier,cert-dcl*)
