/* nsync's conditional critical sections: the unlocker evaluates the waiters' predicates. */
#include <nsync.h>

#define PRED_RESULT int
#define PRED_ARG const void *
#include "impl/step.h"

struct monitor {
    nsync_mu mutex;
};

static void monitor_init(struct monitor *m, size_t conditions, unsigned flags)
{
    (void)conditions, (void)flags;
    nsync_mu_init(&m->mutex);
}

static void monitor_destroy(struct monitor *m)
{
    (void)m;
}

INLINE void perform(struct monitor *m, struct step step)
{
    nsync_mu_lock(&m->mutex);
    if (step.pred)
        nsync_mu_wait(&m->mutex, step.pred, step.pred_arg, NULL);
    step.action(step.action_arg);
    if (step.pred && step.audience == NOBODY)
        nsync_mu_unlock_without_wakeup(&m->mutex); /* spares a scan of the other waiters */
    else
        nsync_mu_unlock(&m->mutex);
}

#include "impl/monitor_ops.h"
#include "impl/ring_ops.h"

const struct monitor_ops nsync_monitor = MONITOR_OPS;
const struct queue_forms nsync_queue = RING_OPS;

typedef nsync_mu rwlock_type;
#define RWLOCK_INIT(lock, flags) nsync_mu_init(lock)
#define RWLOCK_DESTROY(lock) (void)(lock)
#define READ_LOCK nsync_mu_rlock
#define READ_UNLOCK nsync_mu_runlock
#define WRITE_WITH(lock, action, arg) (nsync_mu_lock(lock), action(arg), nsync_mu_unlock(lock))
#include "impl/rwlock_ops.h"

const struct rwlock_ops nsync_rwlock = RWLOCK_OPS;
