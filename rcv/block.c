#include "rcv/block.h"

#include "rcv/acquire.h"
#include "rcv/backoff.h"
#include "rcv/chosen.h"
#include "rcv/owner.h"
#include "rcv/unlock.h"

struct blocked {
    struct rcv_call call;
    struct rcv_waiter waiter;
    bool polls; /* its deadline had passed before it began to wait */
};

static void prepare(struct blocked *me, const struct rcv_object *r,
                    const struct rcv_closure *closure, const rcv_opts_t *opts)
{
    const bool delegates = closure->action && !(r->flags & RCV_MODE_DCE);
    *me = (struct blocked){
        .call = {.node = {.pred = closure->pred,
                          .pred_arg = closure->pred_arg,
                          .key = opts->key,
                          .waiter = &me->waiter},
                 .action = closure->action,
                 .action_arg = closure->action_arg,
                 .borrows = closure->action && rcv_opts_limited(opts),
                 .threshold = opts->threshold,
                 .runner = delegates ? RCV_BY_HOLDER : RCV_BY_CALLER},
        .waiter = {.thread = rcv_self()->id, .contested = rcv_opts_limited(opts)},
        .polls = closure->action && rcv_opts_expired(opts),
    };
}

/* For a call that has been chosen and woken. True if it has the lock, with its predicate true. */
static bool take_turn(struct rcv_object *r, struct rcv_call *call)
{
    const bool slow = call->defeats && rcv_backoff_was_slow(call->woken_at);
    rcv_acquire_as_chosen(r, call);
    rcv_lock_set_role(&r->lock, RCV_EVALUATING);
    const bool ready = rcv_node_ready(&call->node);
    rcv_chosen_remove(r, call);
    if (ready) {
        rcv_object_unlink(r, call);
        rcv_lock_leave_work(&r->lock);
        return true;
    }

    rcv_count(RCV_FUTILE_WAKEUPS, 1);
    rcv_call_count_defeat(call, slow);
    rcv_waiter_reopen(call->node.waiter);
    struct rcv_batch b;
    rcv_batch_begin(&b, r, false);
    rcv_batch_resume_after(&b, call);
    rcv_unlock_batch(&b, call, NULL);
    return false;
}

/* With the guard, for a call whose deadline has passed. While older waiters are chosen, the signal
 * that would have reached this call may still be with them, and only the lock can tell. So it waits
 * for the lock then, but not behind a holder that keeps it. */
static bool lock_for_last_look(struct rcv_object *r, rcv_cancel_t *cancel)
{
    for (;;) {
        if (rcv_acquire_now(r, true))
            return true;
        if (!rcv_chosen_any(r))
            return false;
        const uint32_t epoch = rcv_lock_word(&r->lock) / RCV_EPOCH;
        const struct timespec limit = rcv_sys_timespec(rcv_sys_now_ns() + RCV_LONG_HOLD_NS);
        const int err = rcv_acquire_in_line(r, &(rcv_opts_t){.deadline = &limit, .cancel = cancel});
        if (err != ETIMEDOUT || rcv_lock_word(&r->lock) / RCV_EPOCH == epoch)
            return err == 0;
    }
}

/* An advance that has gone past a call may have run higher thresholds' actions already. */
static bool may_look(const struct rcv_call *call)
{
    return call->state != RCV_IN_INBOX && !(call->threshold && call->state == RCV_INACTIVE);
}

/* The call has LEFT with `err`. It goes only at the end, so that rcv_destroy sees it throughout. */
static struct rcv_outcome give_up(struct rcv_object *r, struct blocked *me, const rcv_opts_t *opts,
                                  int err)
{
    struct rcv_call *call = &me->call;
    bool holds = !call->action;
    if (holds)
        rcv_object_lock(r);
    rcv_object_guard(r);
    if (!holds && err == ETIMEDOUT && !me->polls && may_look(call))
        holds = lock_for_last_look(r, opts->cancel);
    rcv_object_unlink(r, call);
    if (!holds) {
        rcv_object_unguard(r);
        return (struct rcv_outcome){err, false};
    }

    rcv_lock_set_role(&r->lock, RCV_EVALUATING);
    const bool has_condition = call->node.pred || call->threshold;
    if (has_condition &&
        rcv_object_allows(r, call->threshold, call->node.pred, call->node.pred_arg))
        err = 0;
    if (err && call->action) {
        rcv_unlock_guarded(r, false);
        return (struct rcv_outcome){err, false};
    }
    rcv_lock_leave_work(&r->lock);
    return (struct rcv_outcome){err, true};
}

static struct rcv_outcome await(struct rcv_object *r, struct blocked *me, const rcv_opts_t *opts)
{
    for (;;) {
        rcv_owner_run_errands_until(&me->waiter.parker, opts);
        const int err = rcv_waiter_wait(&me->waiter, opts, false);
        if (err)
            return give_up(r, me, opts, err);
        rcv_count(RCV_WAKEUPS, 1);
        if (me->waiter.served || take_turn(r, &me->call))
            return (struct rcv_outcome){0, !me->waiter.served};
    }
}

struct rcv_outcome rcv_block(struct rcv_object *r, const struct rcv_closure *closure,
                             const rcv_opts_t *opts, bool changed)
{
    if (!closure->action || !opts->deadline)
        rcv_detector_will_wait(&r->lock, true);
    struct blocked me;
    prepare(&me, r, closure, opts);
    rcv_object_pin(r, &me.call);
    rcv_object_enlist(r, &me.call);
    if (rcv_opts_limited(opts))
        rcv_lock_mark_borrowed(&r->lock);
    struct rcv_batch b;
    rcv_batch_begin(&b, r, changed);
    rcv_unlock_batch(&b, &me.call, NULL);
    return await(r, &me, opts);
}

struct rcv_outcome rcv_block_in_inbox(struct rcv_object *r, const struct rcv_closure *closure,
                                      const rcv_opts_t *opts)
{
    struct blocked me;
    prepare(&me, r, closure, opts);
    me.call.after_post = rcv_mailbox_own_latest(rcv_object_mailbox(r));
    rcv_object_add_to_inbox(r, &me.call);
    rcv_lock_leave_work(&r->lock);
    return await(r, &me, opts);
}
