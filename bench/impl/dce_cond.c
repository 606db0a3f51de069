/* One dce_cond_t on a pthread mutex. It has no thresholds, so keys stand in for them. */
#include <rcv/dce.h>

#include "impl/step.h"

struct monitor {
    pthread_mutex_t mutex;
    dce_cond_t cond;
};

static void monitor_init(struct monitor *m, size_t conditions, unsigned flags)
{
    (void)conditions, (void)flags;
    *m = (struct monitor){PTHREAD_MUTEX_INITIALIZER, DCE_COND_INIT};
}

static void monitor_destroy(struct monitor *m)
{
    must(dce_cond_destroy(&m->cond), "dce_cond_destroy");
    pthread_mutex_destroy(&m->mutex);
}

INLINE void perform(struct monitor *m, struct step step)
{
    pthread_mutex_lock(&m->mutex);
    if (step.pred && step.lookup == BY_PREDICATE) {
        must(dce_wait(&m->cond, &m->mutex, step.pred, step.pred_arg), "dce_wait");
    } else if (step.pred) {
        const rcv_opts_t opts = {.key = step_key(step.awaits)};
        must(dce_wait_opts(&m->cond, &m->mutex, step.pred, step.pred_arg, &opts), "dce_wait_opts");
    }
    step.action(step.action_arg);

    if (step.audience == NOBODY)
        pthread_mutex_unlock(&m->mutex);
    else if (step.audience == ALL_ON_CONDITION || step.audience == EVERY_WAITER)
        dce_broadcast_unlock(&m->cond, &m->mutex);
    else if (step.lookup == BY_PREDICATE)
        dce_signal_unlock(&m->cond, &m->mutex);
    else
        dce_signal_key_unlock(&m->cond, &m->mutex, step_key(step.enables));
}

#include "impl/monitor_ops.h"
#include "impl/ring_ops.h"
#include "impl/tray_ops.h"

const struct monitor_ops dce_cond_monitor = MONITOR_OPS;
const struct queue_forms dce_cond_queue = RING_OPS;
const struct tray_ops dce_cond_trays = {TRAY_OPS, .by_token = &dce_token_gate};
