/* The paper's baseline: one pthread condvar, and a broadcast for every change that anyone awaits.
 */
#include <pthread.h>

#include "impl/step.h"

struct monitor {
    pthread_mutex_t mutex;
    pthread_cond_t changed;
};

static void monitor_init(struct monitor *m, size_t conditions, unsigned flags)
{
    (void)conditions, (void)flags;
    *m = (struct monitor){PTHREAD_MUTEX_INITIALIZER, PTHREAD_COND_INITIALIZER};
}

static void monitor_destroy(struct monitor *m)
{
    pthread_cond_destroy(&m->changed);
    pthread_mutex_destroy(&m->mutex);
}

INLINE void perform(struct monitor *m, struct step step)
{
    pthread_mutex_lock(&m->mutex);
    for (bool woken = false; must_wait(step, woken); woken = true)
        pthread_cond_wait(&m->changed, &m->mutex);
    step.action(step.action_arg);
    if (step.audience != NOBODY)
        pthread_cond_broadcast(&m->changed);
    pthread_mutex_unlock(&m->mutex);
}

#include "impl/monitor_ops.h"
#include "impl/ring_ops.h"

const struct monitor_ops broadcast_monitor = MONITOR_OPS;
const struct queue_forms broadcast_queue = RING_OPS;
