/* Mellor-Crummey and Scott's queue lock: each waiter spins on a line of its own. */
#include "core/os/sys.h"
#include "impl/step.h"
#include "simulate/baselines/baselines.h"

struct node {
    alignas(CACHE_LINE) struct node *_Atomic next;
    atomic_bool waits;
};

struct monitor {
    struct node *_Atomic tail;
};

static void monitor_init(struct monitor *m, size_t conditions, unsigned flags)
{
    (void)conditions, (void)flags;
    atomic_init(&m->tail, NULL);
}

static void monitor_destroy(struct monitor *m)
{
    if (atomic_load(&m->tail))
        fail(EXIT_FAILURE, "the MCS lock is still held");
}

INLINE void perform(struct monitor *m, struct step step)
{
    static _Thread_local struct node own;
    atomic_store_explicit(&own.next, NULL, memory_order_relaxed);
    struct node *before = atomic_exchange(&m->tail, &own);
    if (before) {
        atomic_store_explicit(&own.waits, true, memory_order_relaxed);
        atomic_store_explicit(&before->next, &own, memory_order_release);
        while (atomic_load_explicit(&own.waits, memory_order_acquire))
            rcv_sys_pause();
    }
    step.action(step.action_arg);
    struct node *next = atomic_load_explicit(&own.next, memory_order_acquire), *last = &own;
    if (!next && atomic_compare_exchange_strong(&m->tail, &last, NULL))
        return;
    for (; !next; next = atomic_load_explicit(&own.next, memory_order_acquire))
        rcv_sys_pause();
    atomic_store_explicit(&next->waits, false, memory_order_release);
}

#include "impl/monitor_ops.h"

const struct monitor_ops mcs_monitor = LOCK_OPS;
