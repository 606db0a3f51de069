/* The calls that block on a predicate. Read from rcv_submit at the bottom upward. */
#include <pthread.h>

#include "rcv/batch.h"

enum { TAKES = RCV_TAKES_LIMITS | RCV_TAKES_KEY | RCV_TAKES_THRESHOLD };

struct closure {
    rcv_pred_fn pred;
    void *pred_arg;
    rcv_action_fn action; /* NULL for rcv_wait */
    void *action_arg;
};

struct call {
    struct rcv_waiter waiter;
    struct rcv_node node;
};

static void prepare(struct call *call, const struct rcv_object *r, const struct closure *closure,
                    const rcv_opts_t *opts)
{
    const bool delegates = closure->action && !(r->flags & RCV_MODE_DCE);
    *call = (struct call){
        .waiter = {.thread = rcv_self()->id, .contested = rcv_opts_limited(opts)},
        .node = {.pred = closure->pred,
                 .pred_arg = closure->pred_arg,
                 .action = closure->action,
                 .action_arg = closure->action_arg,
                 .key = opts->key,
                 .threshold = opts->threshold,
                 .waiter = &call->waiter,
                 .runner = delegates ? RCV_BY_HOLDER : RCV_BY_WAITER},
    };
}

/* Enters with the lock and the guard, and releases them to wait. Returns 0 once the call is served,
 * or holds the lock with its predicate true. After an error it has LEFT and is still linked. */
static int block(struct rcv_object *r, struct call *call, const rcv_opts_t *opts, bool changed)
{
    struct rcv_node *node = &call->node;
    if (!node->action || !opts->deadline)
        rcv_detector_will_wait(&r->lock, true);
    rcv_waitq_add(&r->waitq, node, rcv_object_sequence(r));
    for (;; changed = true) {
        rcv_batch_release(r, changed);
        const int err = rcv_object_await(r, node, opts);
        if (err)
            return err;
        rcv_count(RCV_WAKEUPS, 1);
        if (call->waiter.served)
            return 0;

        rcv_lock_set_role(&r->lock, RCV_EVALUATING);
        const bool ready = rcv_node_ready(node);
        rcv_batch_settle(r, node, ready);
        if (ready) {
            rcv_lock_leave_work(&r->lock);
            return 0;
        }
        rcv_count(RCV_FUTILE_WAKEUPS, 1);
        rcv_waiter_reopen(&call->waiter);
    }
}

static int check_holder(const struct rcv_object *r)
{
    if (!r)
        return EINVAL;
    const enum rcv_role role = rcv_lock_role(&r->lock);
    if (role == RCV_HOLDING)
        return 0;
    return role == RCV_NOT_HOLDING ? EPERM : EDEADLK;
}

RCV_INLINE bool ready_now(struct rcv_object *r, const struct closure *closure,
                          const rcv_opts_t *opts)
{
    if (closure->pred)
        rcv_lock_set_role(&r->lock, RCV_EVALUATING);
    return rcv_object_allows(r, opts->threshold, closure->pred, closure->pred_arg);
}

static int wait_holding(struct rcv_object *r, const struct closure *closure, const rcv_opts_t *opts)
{
    const bool legacy = !closure->pred && !opts->threshold;
    if (!legacy && ready_now(r, closure, opts))
        return 0;

    rcv_object_guard(r);
    /* A legacy waiter must not take its own release for a signal, so it serves the others before it
     * joins them. If that runs an action, the signal after the action is one that it must see. */
    if (legacy && rcv_batch_serve(r, (struct rcv_signal){0}, true).actions && !opts->key) {
        rcv_lock_leave_work(&r->lock);
        return 0;
    }
    struct call call;
    prepare(&call, r, closure, opts);
    const int err = block(r, &call, opts, !legacy);
    if (!err)
        return 0;

    /* The node goes only once the lock is back, so that rcv_destroy sees this call throughout. */
    rcv_object_lock(r);
    rcv_object_leave(r, &call.node);
    return !legacy && ready_now(r, closure, opts) ? 0 : err;
}

int rcv_wait_opts(rcv_t *r, rcv_pred_fn pred, void *arg, const rcv_opts_t *opts)
{
    struct rcv_object *object = rcv_object_of(r);
    int err = check_holder(object);
    if (!err)
        err = rcv_opts_admit(&opts, TAKES);
    if (err)
        return err;
    err = wait_holding(object, &(struct closure){.pred = pred, .pred_arg = arg}, opts);
    rcv_lock_set_role(&object->lock, RCV_HOLDING);
    return err;
}

int rcv_wait(rcv_t *r, rcv_pred_fn pred, void *arg)
{
    return rcv_wait_opts(r, pred, arg, NULL);
}

static RCV_COLD void release_on_cancel(void *r)
{
    rcv_release(r);
}

RCV_INLINE void act_and_release(struct rcv_object *r, rcv_action_fn action, void *arg)
{
    int *const errno_at = rcv_self()->errno_at;
    const int saved = *errno_at;
    rcv_lock_set_role(&r->lock, RCV_IN_ACTION);
    /* The caller has no way to unlock if it is cancelled inside its own action. */
    pthread_cleanup_push(release_on_cancel, r);
    action(arg);
    pthread_cleanup_pop(0);
    *errno_at = saved;
    rcv_release(r);
}

static RCV_NOINLINE int block_and_act(struct rcv_object *r, const struct closure *closure,
                                      const rcv_opts_t *opts, bool changed)
{
    struct call call;
    prepare(&call, r, closure, opts);
    rcv_object_guard(r);
    const int err = block(r, &call, opts, changed);
    if (err) {
        rcv_object_leave(r, &call.node);
    } else if (!call.waiter.served) {
        act_and_release(r, closure->action, closure->action_arg);
    }
    return err;
}

/* Enters with the lock and returns without it. The closure goes by value here and in submit, so
 * that it stays in registers unless the call blocks. */
RCV_INLINE int act_when_ready(struct rcv_object *r, struct closure closure, const rcv_opts_t *opts,
                              bool changed)
{
    if (!ready_now(r, &closure, opts)) {
        const struct closure kept = closure;
        return block_and_act(r, &kept, opts, changed);
    }
    act_and_release(r, closure.action, closure.action_arg);
    return 0;
}

int rcv_wait_action_opts(rcv_t *r, rcv_pred_fn pred, void *pred_arg, rcv_action_fn action,
                         void *action_arg, const rcv_opts_t *opts) RCV_NO_ANALYSIS
{
    struct rcv_object *object = rcv_object_of(r);
    int err = check_holder(object);
    if (err)
        return err;
    err = action ? rcv_opts_admit(&opts, TAKES) : EINVAL;
    if (err) {
        rcv_release(object);
        return err;
    }
    return act_when_ready(object, (struct closure){pred, pred_arg, action, action_arg}, opts, true);
}

int rcv_wait_action(rcv_t *r, rcv_pred_fn pred, void *pred_arg, rcv_action_fn action,
                    void *action_arg)
{
    return rcv_wait_action_opts(r, pred, pred_arg, action, action_arg, NULL);
}

/* With the guard, while another thread holds the lock. */
static int combine(struct rcv_object *r, const struct closure *closure, const rcv_opts_t *opts)
{
    struct call call;
    prepare(&call, r, closure, opts);
    rcv_object_leave_closure(r, &call.node);
    rcv_lock_leave_work(&r->lock);
    const int err = rcv_object_await(r, &call.node, opts);
    if (err)
        rcv_object_leave(r, &call.node);
    else
        rcv_count(RCV_WAKEUPS, 1);
    return err;
}

static RCV_NOINLINE int submit_contended(struct rcv_object *r, const struct closure *closure,
                                         const rcv_opts_t *opts)
{
    if (rcv_lock_role(&r->lock))
        return EDEADLK;
    if (!rcv_object_compete(r, opts)) {
        if (!(r->flags & RCV_MODE_DCE) && !r->closed)
            return combine(r, closure, opts);
        const int err = rcv_object_queue_for_lock(r, opts);
        if (err)
            return err;
        rcv_lock_leave_work(&r->lock);
    }
    return act_when_ready(r, *closure, opts, false);
}

/* A submitter that only finds its predicate false has changed nothing, and signals nobody. */
RCV_INLINE int submit(struct rcv_object *r, struct closure closure, const rcv_opts_t *opts)
{
    if (!r || !closure.action)
        return EINVAL;
    const int err = rcv_opts_admit(&opts, TAKES);
    if (err)
        return err;
    if (!rcv_lock_begin(&r->lock, !opts->deadline)) {
        const struct closure kept = closure;
        return submit_contended(r, &kept, opts);
    }
    return act_when_ready(r, closure, opts, false);
}

int rcv_submit_opts(rcv_t *r, rcv_pred_fn pred, void *pred_arg, rcv_action_fn action,
                    void *action_arg, const rcv_opts_t *opts)
{
    return submit(rcv_object_of(r), (struct closure){pred, pred_arg, action, action_arg}, opts);
}

static RCV_NOINLINE int submit_guarded(rcv_t *r, rcv_pred_fn pred, void *pred_arg,
                                       rcv_action_fn action, void *action_arg)
{
    return submit(rcv_object_of(r), (struct closure){pred, pred_arg, action, action_arg}, NULL);
}

int rcv_submit(rcv_t *r, rcv_pred_fn pred, void *pred_arg, rcv_action_fn action, void *action_arg)
{
    /* Kept apart, so that a plain critical section saves no registers for a wait. */
    if (pred)
        return submit_guarded(r, pred, pred_arg, action, action_arg);
    return submit(rcv_object_of(r), (struct closure){.action = action, .action_arg = action_arg},
                  NULL);
}
