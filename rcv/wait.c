/* The calls that wait for a predicate, up to the point where they block. */
#include "rcv/acquire.h"
#include "rcv/backoff.h"
#include "rcv/batch.h"
#include "rcv/block.h"
#include "rcv/combine.h"
#include "rcv/owner.h"
#include "rcv/read.h"

enum { TAKES = RCV_TAKES_LIMITS | RCV_TAKES_KEY | RCV_TAKES_THRESHOLD };

static int check_holder(const struct rcv_object *r)
{
    if (!r)
        return EINVAL;
    const enum rcv_role role = rcv_lock_role(&r->lock);
    if (role == RCV_HOLDING)
        return 0;
    return role == RCV_NOT_HOLDING || role == RCV_READING ? EPERM : EDEADLK;
}

RCV_INLINE bool ready_now(struct rcv_object *r, const struct rcv_closure *closure,
                          const rcv_opts_t *opts)
{
    if (closure->pred)
        rcv_lock_set_role(&r->lock, RCV_EVALUATING);
    return rcv_object_allows(r, opts->threshold, closure->pred, closure->pred_arg);
}

/* A wait without a condition must not take its own unlock for a signal, so it serves the others
 * before it joins them. If that runs an action, it must see the signal after that action. */
static int wait_for_signal(struct rcv_object *r, const rcv_opts_t *opts)
{
    struct rcv_batch b;
    rcv_object_guard(r);
    rcv_batch_begin(&b, r, true);
    rcv_batch_serve(&b);
    rcv_batch_end(&b);
    if (!b.acted || opts->key)
        return rcv_block(r, &(struct rcv_closure){0}, opts, false).err;
    rcv_lock_leave_work(&r->lock);
    return 0;
}

int rcv_wait_opts(rcv_t *r, rcv_pred_fn pred, void *arg, const rcv_opts_t *opts)
{
    struct rcv_object *object = rcv_object_of(r);
    int err = check_holder(object);
    if (err)
        return err == EPERM ? rcv_read_wait(object, pred, arg, opts) : err;
    err = rcv_opts_admit(&opts, TAKES);
    if (err)
        return err;
    const struct rcv_closure closure = {.pred = pred, .pred_arg = arg};
    if (!pred && !opts->threshold) {
        err = wait_for_signal(object, opts);
    } else if (!ready_now(object, &closure, opts)) {
        rcv_object_guard(object);
        err = rcv_block(object, &closure, opts, true).err;
    }
    rcv_lock_set_role(&object->lock, RCV_HOLDING);
    return err;
}

int rcv_wait(rcv_t *r, rcv_pred_fn pred, void *arg)
{
    return rcv_wait_opts(r, pred, arg, NULL);
}

static int finish(struct rcv_object *r, const struct rcv_closure *closure, const rcv_opts_t *opts,
                  struct rcv_outcome outcome)
{
    if (outcome.holds)
        rcv_act_and_unlock(r, closure->action, closure->action_arg, opts);
    else
        rcv_owner_finish_call(opts);
    return outcome.err;
}

static RCV_NOINLINE int block_and_act(struct rcv_object *r, const struct rcv_closure *closure,
                                      const rcv_opts_t *opts, bool changed)
{
    rcv_object_guard(r);
    return finish(r, closure, opts, rcv_block(r, closure, opts, changed));
}

/* Enters with the lock and returns without it. The closure goes by value here and in submit, so
 * that it stays in registers unless the call blocks. */
RCV_INLINE int act_when_ready(struct rcv_object *r, struct rcv_closure closure,
                              const rcv_opts_t *opts, bool changed)
{
    if (!ready_now(r, &closure, opts)) {
        const struct rcv_closure kept = closure;
        return block_and_act(r, &kept, opts, changed);
    }
    rcv_act_and_unlock(r, closure.action, closure.action_arg, opts);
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
    if (opts && rcv_opts_limited(opts))
        rcv_lock_mark_borrowed(&object->lock);
    rcv_errands.locks--;
    if (err) {
        rcv_object_unlock(object);
        rcv_owner_finish_call(&rcv_default_opts);
        return err;
    }
    return act_when_ready(object, (struct rcv_closure){pred, pred_arg, action, action_arg}, opts,
                          true);
}

int rcv_wait_action(rcv_t *r, rcv_pred_fn pred, void *pred_arg, rcv_action_fn action,
                    void *action_arg)
{
    return rcv_wait_action_opts(r, pred, pred_arg, action, action_arg, NULL);
}

/* With the guard. A thread whose own posts are still to run goes in line, to run them itself. */
static bool may_use_inbox(const struct rcv_object *r, const rcv_opts_t *opts)
{
    struct rcv_mailbox *box = rcv_object_mailbox(r);
    if ((r->flags & RCV_MODE_DCE) || r->closed)
        return false;
    if (rcv_mailbox_reached(box, rcv_mailbox_own_latest(box)))
        return true;
    return box->server != rcv_self()->id && (rcv_mailbox_attended(box) || rcv_opts_limited(opts));
}

static int act_after_another_core(struct rcv_object *r, const struct rcv_closure *closure,
                                  const rcv_opts_t *opts)
{
    if (closure->pred)
        return act_when_ready(r, *closure, opts, false);
    const uint64_t began = rcv_backoff_begin_hold();
    const int err = act_when_ready(r, *closure, opts, false);
    rcv_backoff_end_hold(began);
    return err;
}

/* With the guard. */
static int queue_and_act(struct rcv_object *r, const struct rcv_closure *closure,
                         const rcv_opts_t *opts)
{
    if (may_use_inbox(r, opts))
        return finish(r, closure, opts, rcv_block_in_inbox(r, closure, opts));
    const int err = rcv_acquire_in_line(r, opts);
    if (err) {
        rcv_object_unguard(r);
        rcv_owner_finish_call(opts);
        return err;
    }
    rcv_lock_leave_work(&r->lock);
    return act_after_another_core(r, closure, opts);
}

static RCV_NOINLINE int submit_contended(struct rcv_object *r, const struct rcv_closure *closure,
                                         const rcv_opts_t *opts)
{
    if (rcv_lock_role(&r->lock))
        return EDEADLK;
    rcv_owner_run_errands_first(opts);
    const bool plain = !closure->pred && !opts->threshold && !rcv_opts_limited(opts);
    if (plain && !(r->flags & RCV_MODE_DCE) && !rcv_errands_any()) {
        const enum rcv_combined outcome = rcv_combine(r, closure->action, closure->action_arg);
        if (outcome != RCV_DISMISSED) {
            rcv_backoff_end_submit(outcome == RCV_RAN_IN_A_CROWD);
            rcv_owner_finish_call(opts);
            return 0;
        }
    }

    const uint32_t epoch = rcv_lock_word(&r->lock) / RCV_EPOCH;
    const bool holds = rcv_acquire_compete(r, rcv_opts_limited(opts));
    const bool crowded = !holds && rcv_lock_word(&r->lock) / RCV_EPOCH - epoch >= RCV_CROWD_UNLOCKS;
    const int err = (holds ? act_after_another_core : queue_and_act)(r, closure, opts);
    rcv_backoff_end_submit(plain && crowded);
    return err;
}

/* A submitter that only finds its predicate false has changed nothing, and signals nobody. */
RCV_INLINE int submit(struct rcv_object *r, struct rcv_closure closure, const rcv_opts_t *opts)
{
    if (!r || !closure.action)
        return EINVAL;
    const int err = rcv_opts_admit(&opts, TAKES);
    if (err)
        return err;
    /* In a crowd, each failed attempt would take the lock's cache line from the group's leader. */
    const bool stays_off =
        RCV_RARELY(rcv_this_thread.combines) && (rcv_lock_word(&r->lock) & RCV_LOCKED);
    if (stays_off ||
        RCV_RARELY(!rcv_lock_begin(&r->lock, !opts->deadline, rcv_opts_limited(opts)))) {
        const struct rcv_closure kept = closure;
        return submit_contended(r, &kept, opts);
    }
    return act_when_ready(r, closure, opts, false);
}

int rcv_submit_opts(rcv_t *r, rcv_pred_fn pred, void *pred_arg, rcv_action_fn action,
                    void *action_arg, const rcv_opts_t *opts)
{
    return submit(rcv_object_of(r), (struct rcv_closure){pred, pred_arg, action, action_arg}, opts);
}

static RCV_NOINLINE int submit_guarded(rcv_t *r, rcv_pred_fn pred, void *pred_arg,
                                       rcv_action_fn action, void *action_arg)
{
    return submit(rcv_object_of(r), (struct rcv_closure){pred, pred_arg, action, action_arg}, NULL);
}

int rcv_submit(rcv_t *r, rcv_pred_fn pred, void *pred_arg, rcv_action_fn action, void *action_arg)
{
    /* Kept apart, so that a plain critical section saves no registers for a wait. */
    if (pred)
        return submit_guarded(r, pred, pred_arg, action, action_arg);
    return submit(rcv_object_of(r),
                  (struct rcv_closure){.action = action, .action_arg = action_arg}, NULL);
}
