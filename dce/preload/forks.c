/* Another library's child handler may run before ours, use a condvar and even start threads. So
 * while a fork is under way, the process id tells the child from the parent. */
#include "dce/preload/forks.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <unistd.h>

/* Three counts in one word, so that they change together and need no ordering. From the top: the
 * depth, the forks under way, and the process id, which Linux keeps within 22 bits. */
static _Atomic uint64_t state;

enum { PID_BITS = 22, DEPTH_SHIFT = 42, ONE_FORK = 1 << PID_BITS };

static void settle(uint64_t depth)
{
    atomic_store_explicit(&state, depth << DEPTH_SHIFT | (uint64_t)getpid(), memory_order_relaxed);
}

static void before_fork(void)
{
    atomic_fetch_add_explicit(&state, ONE_FORK, memory_order_relaxed);
}

static void in_parent(void)
{
    atomic_fetch_sub_explicit(&state, ONE_FORK, memory_order_relaxed);
}

static void in_child(void)
{
    settle((atomic_load_explicit(&state, memory_order_relaxed) >> DEPTH_SHIFT) + 1);
}

void dce_forks_watch(void)
{
    settle(0);
    pthread_atfork(before_fork, in_parent, in_child);
}

uint32_t dce_forks_depth(void)
{
    const uint64_t now = atomic_load_explicit(&state, memory_order_relaxed);
    const bool forking = now % (UINT64_C(1) << DEPTH_SHIFT) >= ONE_FORK;
    const bool early_child = forking && now % ONE_FORK != (uint64_t)getpid();
    return (uint32_t)(now >> DEPTH_SHIFT) + early_child;
}
