/* The paper's mock-up of DCE: a list of predicates, each with its thread's own pthread condvar. */
#include <pthread.h>

#include "impl/step.h"

struct node {
    struct node *next; /* NULL once signalled */
    struct node *previous;
    bool (*pred)(void *arg);
    void *arg;
    pthread_cond_t cond;
};

struct monitor {
    pthread_mutex_t mutex;
    struct node wait_list;
};

static _Thread_local struct node own_node = {.cond = PTHREAD_COND_INITIALIZER};

static void monitor_init(struct monitor *m, size_t conditions, unsigned flags)
{
    (void)conditions, (void)flags;
    pthread_mutex_init(&m->mutex, NULL);
    m->wait_list.next = m->wait_list.previous = &m->wait_list;
}

static void monitor_destroy(struct monitor *m)
{
    pthread_mutex_destroy(&m->mutex);
}

static void signal_ready(struct monitor *m, enum audience audience)
{
    for (struct node *node = m->wait_list.next, *next; node != &m->wait_list; node = next) {
        next = node->next;
        if (!node->pred(node->arg))
            continue;
        node->previous->next = next;
        next->previous = node->previous;
        node->next = NULL;
        pthread_cond_signal(&node->cond);
        if (audience == ONE_WAITER)
            return;
    }
}

static void wait_in_list(struct monitor *m, bool (*pred)(void *), void *arg)
{
    struct node *node = &own_node;
    node->pred = pred;
    node->arg = arg;
    node->next = &m->wait_list;
    node->previous = m->wait_list.previous;
    node->previous->next = m->wait_list.previous = node;
    while (node->next)
        pthread_cond_wait(&node->cond, &m->mutex);
}

INLINE void perform(struct monitor *m, struct step step)
{
    pthread_mutex_lock(&m->mutex);
    for (bool woken = false; must_wait(step, woken); woken = true) {
        if (woken)
            signal_ready(m, ONE_WAITER); /* or the signal that woke us would be lost */
        wait_in_list(m, step.pred, step.pred_arg);
    }
    step.action(step.action_arg);
    if (step.audience != NOBODY)
        signal_ready(m, step.audience);
    pthread_mutex_unlock(&m->mutex);
}

#include "impl/monitor_ops.h"
#include "impl/ring_ops.h"

const struct monitor_ops mockup_monitor = MONITOR_OPS;
const struct queue_forms mockup_queue = RING_OPS;
