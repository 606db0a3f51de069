/* The waiter's side of a dce_cond_t. */
#include "dce/cond.h"
#include "dce/mutex.h"

/* Wakes a destroyer that waits for this node, which then looks at the queue again. */
static void wait_again(struct dce_waiter *me)
{
    rcv_waiter_reopen(&me->waiter);
    rcv_waitq_restore(&me->cond->waitq, &me->node);
    if (me->node.mourner)
        rcv_unpark(me->node.mourner);
    me->node.mourner = NULL;
}

static void leave(struct dce_waiter *me)
{
    rcv_guard_lock(&me->cond->word);
    rcv_waitq_remove(&me->cond->waitq, &me->node);
    dce_cond_unguard(me->cond);
}

/* With the guard: what a chosen waiter must send, whether or not it `used` its own signal. */
static struct rcv_signal take_debt(struct dce_waiter *me, bool used)
{
    const bool scout = me->scout;
    me->scout = false;
    if (scout)
        return (struct rcv_signal){.everyone = true, .count = RCV_ALL};
    if (used || me->node.cause != RCV_BY_SIGNAL)
        return (struct rcv_signal){0};
    return rcv_waitq_signal_of(&me->node);
}

/* A chosen waiter leaves without using its signal, and may not evaluate predicates. */
static void pass_on_blindly(struct dce_waiter *me)
{
    if (!dce_waiter_settle(&me->waiter, RCV_LEFT))
        return;
    rcv_guard_lock(&me->cond->word);
    struct rcv_signal debt = take_debt(me, false);
    debt.blind = true;
    rcv_waitq_remove(&me->cond->waitq, &me->node);
    dce_cond_release(me->cond, debt, NULL);
}

static void abandon(struct dce_waiter *me)
{
    if (rcv_waiter_give_up(&me->waiter))
        leave(me);
    else
        pass_on_blindly(me);
}

static void on_pthread_cancel(void *arg)
{
    struct dce_waiter *me = arg;
    abandon(me);
    pthread_mutex_lock(me->mutex);
}

static int sleep_cancellably(struct dce_waiter *me, const rcv_opts_t *opts)
{
    int err;
    pthread_cleanup_push(on_pthread_cancel, me);
    err = rcv_waiter_wait(&me->waiter, opts, true);
    pthread_cleanup_pop(0);
    return err;
}

/* The waiter has LEFT with `err`. Its predicate gets a last look, since success wins. */
static int time_out(struct dce_waiter *me, int err)
{
    leave(me);
    const int lock_err = pthread_mutex_lock(me->mutex);
    if (lock_err)
        return lock_err;
    return me->node.pred && rcv_node_ready(&me->node) ? 0 : err;
}

int dce_cond_block(struct dce_cond *cond, pthread_mutex_t *m, rcv_pred_fn pred, void *arg,
                   const rcv_opts_t *opts)
{
    struct dce_waiter me = {
        .node = {.pred = pred, .pred_arg = arg, .key = opts->key, .waiter = &me.waiter},
        .waiter = {.thread = rcv_self()->id, .contested = true},
        .cond = cond,
        .mutex = m,
    };
    rcv_guard_lock(&cond->word);
    rcv_waitq_add(&cond->waitq, &me.node, 0);
    dce_cond_unguard(cond);

    for (;;) {
        int err = pthread_mutex_unlock(m);
        if (err) {
            abandon(&me);
            return err;
        }
        err = sleep_cancellably(&me, opts);
        if (err)
            return time_out(&me, err);

        rcv_count(RCV_WAKEUPS, 1);
        err = pthread_mutex_lock(m);
        if (err) {
            pass_on_blindly(&me);
            return err;
        }
        const bool ready = rcv_node_ready(&me.node);
        if (!dce_waiter_settle(&me.waiter, RCV_LEFT))
            return ready ? 0 : EINVAL;

        rcv_guard_lock(&cond->word);
        if (ready)
            rcv_waitq_remove(&cond->waitq, &me.node);
        else
            wait_again(&me);
        dce_cond_release(cond, take_debt(&me, ready), NULL);
        if (ready)
            return 0;
        rcv_count(RCV_FUTILE_WAKEUPS, 1);
    }
}

int dce_wait_opts(dce_cond_t *cv, pthread_mutex_t *m, rcv_pred_fn pred, void *arg,
                  const rcv_opts_t *opts)
{
    if (!cv || !m)
        return EINVAL;
    if (dce_mutex_is_not_mine(m))
        return EPERM;
    const int err = rcv_opts_admit(&opts, RCV_TAKES_LIMITS | RCV_TAKES_KEY);
    if (err)
        return err;
    pthread_testcancel();
    if (pred && rcv_evaluate(pred, arg))
        return 0;
    if (dce_mutex_is_nested(m))
        return EDEADLK;
    return dce_cond_block(dce_cond_of(cv), m, pred, arg, opts);
}

int dce_wait(dce_cond_t *cv, pthread_mutex_t *m, rcv_pred_fn pred, void *arg)
{
    return dce_wait_opts(cv, m, pred, arg, NULL);
}
