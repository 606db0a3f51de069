/* The explored code's pthread_mutex_t. It records its owner where glibc does, since dce/mutex.c
 * looks there. */
#include "explore/runtime/memory.h"

static GHOST const pthread_mutex_t *abandoned;

#define FIELD(m, name, order)                                                                      \
    (&(struct atomic_op){&(m)->__data.name, sizeof(int), memory_order_##order, pc})

static bool try_mutex(pthread_mutex_t *m, const void *pc)
{
    if (atomics_compare_exchange(FIELD(m, __lock, acquire), 0, 1, memory_order_relaxed))
        return false;
    atomics_store(FIELD(m, __owner, relaxed), rcv_sys_thread_id());
    return true;
}

// NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl*): the names that the linker's --wrap gives
int __wrap_pthread_mutex_trylock(pthread_mutex_t *m)
{
    REQUIRE("wrong result", m != abandoned); /* only the program can repair it */
    return try_mutex(m, CALLER) ? 0 : EBUSY;
}

int __wrap_pthread_mutex_lock(pthread_mutex_t *m)
{
    while (!try_mutex(m, CALLER))
        if (m->__data.__lock)
            sched_block(ON_MUTEX, m, CALLER);
    if (m != abandoned)
        return 0;
    abandoned = NULL;
    return EOWNERDEAD;
}

int __wrap_pthread_mutex_unlock(pthread_mutex_t *m)
{
    const void *pc = CALLER;
    if (m->__data.__owner != (int)rcv_sys_thread_id()) {
        REQUIRE("mutual exclusion", m->__data.__kind != PTHREAD_MUTEX_NORMAL);
        return EPERM;
    }
    atomics_store(FIELD(m, __owner, relaxed), 0);
    atomics_store(FIELD(m, __lock, release), 0);
    unsigned blocked[MAX_THREADS];
    for (unsigned count = sched_find(ON_MUTEX, m, blocked); count--;)
        threads[blocked[count]].state = RUNNABLE;
    return 0;
}
// NOLINTEND(bugprone-reserved-identifier,cert-dcl*)

void abandon_mutex(pthread_mutex_t *m)
{
    abandoned = m;
    MUST(__wrap_pthread_mutex_unlock(m));
}
