/* A plain combining lock, after Fatourou and Kallimanis's CC-Synch. Callers queue their actions,
 * and the first in line runs those behind it. Each caller leaves its node as the new tail, and
 * takes over the old one. */
#include "core/os/sys.h"
#include "impl/step.h"
#include "simulate/baselines/baselines.h"

enum { MOST_COMBINED = 256 };
enum turn { COMBINE, WAIT, DONE };

struct node {
    alignas(CACHE_LINE) struct node *_Atomic next;
    _Atomic enum turn turn;
    void (*action)(void *arg);
    void *arg;
};

struct monitor {
    struct node *_Atomic tail;
};

static void monitor_init(struct monitor *m, size_t conditions, unsigned flags)
{
    (void)conditions, (void)flags;
    atomic_init(&m->tail, allocate(1, sizeof(struct node)));
}

static void monitor_destroy(struct monitor *m)
{
    free(atomic_load(&m->tail));
}

static void combine(struct node *node)
{
    unsigned count = 0;
    for (; count < MOST_COMBINED; count++) {
        struct node *next = atomic_load_explicit(&node->next, memory_order_acquire);
        if (!next)
            break;
        __builtin_prefetch(next); /* overlaps with the fetch of the argument */
        node->action(node->arg);
        atomic_store_explicit(&node->turn, DONE, memory_order_release);
        node = next;
    }
    atomic_store_explicit(&node->turn, COMBINE, memory_order_release);
    count_combined(count - 1);
}

INLINE void perform(struct monitor *m, struct step step)
{
    static _Thread_local struct node *spare;
    struct node *tail = spare ? spare : allocate(1, sizeof *tail);
    atomic_store_explicit(&tail->next, NULL, memory_order_relaxed);
    atomic_store_explicit(&tail->turn, WAIT, memory_order_relaxed);
    struct node *node = spare = atomic_exchange(&m->tail, tail);
    node->action = step.action;
    node->arg = step.action_arg;
    atomic_store_explicit(&node->next, tail, memory_order_release);
    enum turn turn;
    while ((turn = atomic_load_explicit(&node->turn, memory_order_acquire)) == WAIT)
        rcv_sys_pause();
    if (turn == COMBINE)
        combine(node);
}

#include "impl/monitor_ops.h"

const struct monitor_ops combining_monitor = LOCK_OPS;
