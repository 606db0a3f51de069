#include "rcv/wait/block.h"

#include "rcv/lock/acquire.h"
#include "rcv/wait/chosen.h"
#include "rcv/wait/enter.h"
#include "rcv/wait/sleeper.h"
#include "rcv/wait/unlock.h"

struct blocked {
    alignas(RCV_CACHE_LINE) struct rcv_call call;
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
                 .place = {.waiter = &me->waiter,
                           .timed = closure->action && rcv_opts_limited(opts)},
                 .actor = rcv_actor(),
                 .threshold = opts->threshold,
                 .runner = delegates ? RCV_BY_HOLDER : RCV_BY_CALLER},
        .waiter = {.thread = rcv_self()->id, .contested = rcv_opts_limited(opts)},
        .polls = closure->action && rcv_opts_expired(opts),
    };
}

/* For a call that has been chosen and woken, or passed by. True if it has the lock, with its
 * predicate true. */
static bool take_turn(struct rcv_object *r, struct rcv_call *call)
{
    const bool slow = call->place.defeats && rcv_backoff_was_slow(call->woken_at);
    rcv_sleep_until_locked(r, call);
    const bool chosen = call->state == RCV_WAKING;
    rcv_lock_set_role(&r->lock, RCV_EVALUATING);
    const bool ready = rcv_node_ready(&call->node);
    if (chosen)
        rcv_chosen_remove(r, call);
    if (ready) {
        rcv_object_unlink(r, call);
        rcv_lock_leave_work(&r->lock);
        return true;
    }

    rcv_count(RCV_FUTILE_WAKEUPS, chosen);
    rcv_place_count_defeat(&call->place, slow);
    rcv_waiter_reopen(call->node.waiter);
    struct rcv_batch b;
    rcv_batch_begin(&b, r, false);
    rcv_batch_resume_after(&b, call);
    b.pressed = true;
    rcv_unlock_batch(&b);
    return false;
}

/* With the guard, for a call whose deadline has passed. While older waiters are chosen, the signal
 * that would have reached this call may still be with them, and only the lock can tell. So it waits
 * for the lock then, but not behind a holder that keeps it. */
static bool lock_for_last_look(struct rcv_object *r, rcv_cancel_t *cancel)
{
    for (;;) {
        if (rcv_lock_try(&r->lock, true))
            return true;
        if (!rcv_chosen_any(r))
            return false;
        const uint32_t epoch = rcv_lock_word(&r->lock) / RCV_EPOCH;
        const struct timespec limit = rcv_deadline_in(RCV_LONG_HOLD_NS);
        const int err =
            rcv_acquire(&r->lock, false, true, &(rcv_opts_t){.deadline = &limit, .cancel = cancel});
        if (err != ETIMEDOUT || rcv_lock_word(&r->lock) / RCV_EPOCH == epoch)
            return err == 0;
    }
}

/* An advance that has gone past a call may have run higher thresholds' actions already. */
static bool may_look(const struct rcv_call *call)
{
    return call->state != RCV_OUTSIDE && !(call->threshold && call->state == RCV_INACTIVE);
}

/* The next two are for a call that has LEFT with `err`. It goes only at the end, so that
 * rcv_destroy sees it throughout. */

/* With the lock and the guard. */
static struct rcv_outcome look_and_go(struct rcv_object *r, struct rcv_call *call, int err)
{
    rcv_object_unlink(r, call);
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

/* With the guard, if it has an action. */
static struct rcv_outcome give_up(struct rcv_object *r, struct blocked *me, const rcv_opts_t *opts,
                                  int err)
{
    if (err == ETIMEDOUT && !me->polls && may_look(&me->call) &&
        lock_for_last_look(r, opts->cancel))
        return look_and_go(r, &me->call, err);
    rcv_object_unlink(r, &me->call);
    rcv_line_unguard(&r->lock);
    return (struct rcv_outcome){err, false};
}

/* With the lock. True if the others got much done while this thread woke from one of its last
 * waits here. They will then soon serve it again, and a yield costs less than a sleep. */
static bool lags(const struct rcv_object *r)
{
    struct rcv_lag *lag = &rcv_self()->lag;
    const uint32_t unlocks = (rcv_lock_word(&r->lock) - lag->served_at) / RCV_EPOCH;
    if (lag->object != r)
        lag->waits = 0;
    else
        lag->waits = unlocks >= RCV_LAG_UNLOCKS ? RCV_LAG_WAITS : lag->waits - (lag->waits > 0);
    return lag->waits;
}

/* Returns 0 once it has been served or has had its turn, or an error once it has LEFT. */
static int await(struct rcv_object *r, struct blocked *me, const rcv_opts_t *opts)
{
    if (me->call.runner == RCV_BY_HOLDER) {
        const int err = rcv_await_service(&me->waiter, opts);
        rcv_count(RCV_WAKEUPS, !err);
        rcv_this_thread.lag.object = err ? NULL : r;
        rcv_this_thread.lag.served_at = me->call.served_at;
        return err;
    }
    for (struct rcv_sleeper sleeper = {.r = r};;) {
        const int err = rcv_sleep_until_chosen(&sleeper, &me->call, opts);
        if (err && err != EINTR)
            return err;
        rcv_count(RCV_WAKEUPS, !err);
        if (take_turn(r, &me->call))
            return 0;
    }
}

struct rcv_outcome rcv_block(struct rcv_object *r, const struct rcv_closure *closure,
                             const rcv_opts_t *opts, bool changed)
{
    if (!closure->action || !opts->deadline)
        rcv_detector_will_wait(&r->lock, true);
    rcv_waitq_prefetch(&r->waitq);
    struct blocked me;
    prepare(&me, r, closure, opts);
    rcv_object_pin(r, &me.call);
    rcv_object_enlist(r, &me.call);
    if (rcv_opts_limited(opts))
        rcv_lock_mark_timed(&r->lock);
    me.waiter.parker.alone = !opts->cancel && rcv_node_leads(&me.call.node);
    me.waiter.parker.lags = me.call.runner == RCV_BY_HOLDER && lags(r);
    rcv_unlock_to_wait(r, changed);

    const int err = await(r, &me, opts);
    if (!err)
        return (struct rcv_outcome){0, !me.waiter.served};
    if (!closure->action)
        rcv_object_lock(r);
    rcv_object_guard(r);
    return closure->action ? give_up(r, &me, opts, err) : look_and_go(r, &me.call, err);
}

struct rcv_outcome rcv_block_in_line(struct rcv_object *r, const struct rcv_closure *closure,
                                     const rcv_opts_t *opts, bool delegates, bool *called)
{
    struct blocked me;
    prepare(&me, r, closure, opts);
    me.call.place.delegates = delegates;
    const int err =
        rcv_acquire_as(&r->lock, &me.call.place, opts, &(struct rcv_wait){.for_lock = true});
    *called = !err && !me.waiter.served;
    if (err)
        return give_up(r, &me, opts, err);
    if (*called)
        rcv_line_unguard(&r->lock);
    else
        rcv_count(RCV_WAKEUPS, 1);
    return (struct rcv_outcome){0, *called};
}
