#include "dce/wait.h"

#include "core/os/mutex.h"
#include "core/os/threads.h"
#include "dce/mutex.h"

static void leave(struct dce_waiter *me)
{
    rcv_guard_lock(&me->cond->word);
    dce_cond_remove(me->cond, me);
    dce_cond_unguard(me->cond);
}

/* A chosen waiter leaves without using its signal, and may not evaluate predicates. */
static void pass_on_blindly(struct dce_waiter *me)
{
    if (!dce_waiter_settle(&me->waiter, RCV_LEFT))
        return;
    rcv_guard_lock(&me->cond->word);
    struct rcv_signal signal = rcv_signal_to_repeat(&me->node);
    if (!signal.count)
        signal = rcv_signal_to_pass_on(&me->node);
    signal.blind = true;
    dce_cond_remove(me->cond, me);
    struct dce_chosen chosen = {0};
    dce_cond_choose(me->cond, &signal, &chosen);
    dce_cond_relay(me->cond, DCE_RELAY, NULL, &chosen);
    dce_cond_wake(me->cond, &chosen, NULL);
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
    rcv_sys_mutex_lock(me->mutex);
}

static int sleep_cancellably(struct dce_waiter *me, const rcv_opts_t *opts)
{
    int err;
    RCV_CLEANUP_PUSH(on_pthread_cancel, me);
    err = rcv_waiter_wait(&me->waiter, opts, true);
    RCV_CLEANUP_POP(0);
    return err;
}

/* The waiter has LEFT with `err`. Its predicate gets a last look, since success wins. */
static int time_out(struct dce_waiter *me, int err)
{
    leave(me);
    const int lock_err = rcv_sys_mutex_lock(me->mutex);
    if (lock_err)
        return lock_err;
    return me->node.pred && rcv_node_ready(&me->node) ? 0 : err;
}

/* With the guard. The signal has been past the older waiters, so the younger come first. */
static void wait_again(struct dce_waiter *me, struct dce_chosen *chosen)
{
    struct dce_cond *cond = me->cond;
    struct rcv_signal signal = rcv_signal_to_pass_on(&me->node);
    if (!me->node.queued) {
        dce_cond_remove(cond, me);
        rcv_waitq_append(&cond->waitq, &me->node);
    }
    rcv_waiter_reopen(&me->waiter);
    rcv_waitq_enlist(&cond->waitq, &me->node);
    signal.after = &me->node;
    dce_cond_choose(cond, &signal, chosen);
    signal.after = NULL;
    signal.before = &me->node;
    dce_cond_choose(cond, &signal, chosen);
}

/* With the mutex, a chosen waiter leaves or waits again, and sends what it owes the others. */
static void settle(struct dce_waiter *me, bool ready)
{
    struct dce_chosen chosen = {0};
    rcv_guard_lock(&me->cond->word);
    struct rcv_signal repeat = rcv_signal_to_repeat(&me->node);
    dce_cond_relay(me->cond, DCE_RELAY, me->mutex, &chosen);
    dce_cond_choose(me->cond, &repeat, &chosen);
    if (ready)
        dce_cond_remove(me->cond, me);
    else
        wait_again(me, &chosen);
    dce_cond_wake(me->cond, &chosen, NULL);
    rcv_thread_expect_no_answer();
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
    rcv_waitq_append(&cond->waitq, &me.node);
    rcv_waitq_enlist(&cond->waitq, &me.node);
    dce_cond_unguard(cond);

    for (;;) {
        int err = rcv_sys_mutex_unlock(m);
        if (err) {
            abandon(&me);
            return err;
        }
        err = sleep_cancellably(&me, opts);
        if (err)
            return time_out(&me, err);

        rcv_count(RCV_WAKEUPS, 1);
        err = rcv_sys_mutex_lock(m);
        if (err) {
            pass_on_blindly(&me);
            return err;
        }
        const bool ready = rcv_node_ready(&me.node);
        if (!dce_waiter_settle(&me.waiter, RCV_LEFT))
            return ready ? 0 : EINVAL;
        settle(&me, ready);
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
    rcv_sys_test_cancel();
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
