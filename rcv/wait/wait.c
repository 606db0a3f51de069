/* The calls that wait for a predicate, up to the point where they block. */
#include "rcv/lock/acquire.h"
#include "rcv/wait/act.h"
#include "rcv/wait/block.h"
#include "rcv/wait/enter.h"
#include "rcv/wait/group.h"
#include "rcv/wait/read.h"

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

/* For rcv_wait, with the guard. Its lock is not one that the thread holds meanwhile. */
static int block(struct rcv_object *r, const struct rcv_closure *closure, const rcv_opts_t *opts,
                 bool changed)
{
    rcv_holds.locks--;
    const int err = rcv_block(r, closure, opts, changed).err;
    rcv_holds.locks++;
    return err;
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
        return block(r, &(struct rcv_closure){0}, opts, false);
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
        err = block(object, &closure, opts, true);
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
        rcv_end_call(opts);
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
        rcv_lock_mark_timed(&object->lock);
    rcv_holds.locks--;
    if (err) {
        rcv_object_unlock(object);
        rcv_end_call(&rcv_default_opts);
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

/* A thread with work put off may have to leave its wait, so it leaves nothing to others. */
static bool may_delegate(const struct rcv_object *r)
{
    return !(r->flags & RCV_MODE_DCE) && !rcv_holds.hooks;
}

/* With the guard. */
static int queue_and_act(struct rcv_object *r, const struct rcv_closure *closure,
                         const rcv_opts_t *opts)
{
    bool called;
    const struct rcv_outcome outcome =
        rcv_block_in_line(r, closure, opts, may_delegate(r), &called);
    return called ? act_after_another_core(r, closure, opts) : finish(r, closure, opts, outcome);
}

static int compete_and_act(struct rcv_object *r, const struct rcv_closure *closure,
                           const rcv_opts_t *opts)
{
    const bool plain = !closure->pred && !opts->threshold && !rcv_opts_limited(opts);
    rcv_backoff_meet(&r->lock.word);
    if (plain && may_delegate(r)) {
        const enum rcv_combined outcome = rcv_combine(r, closure->action, closure->action_arg);
        if (outcome != RCV_DISMISSED) {
            rcv_backoff_end_submit(outcome == RCV_RAN_IN_A_CROWD);
            rcv_end_call(opts);
            return 0;
        }
    }

    const uint32_t epoch = rcv_lock_word(&r->lock) / RCV_EPOCH;
    const bool holds = rcv_acquire_compete(&r->lock, rcv_opts_limited(opts));
    if (!holds)
        rcv_object_guard(r);
    const bool crowded = !holds && rcv_lock_word(&r->lock) / RCV_EPOCH - epoch >= RCV_CROWD_UNLOCKS;
    const int err = (holds ? act_after_another_core : queue_and_act)(r, closure, opts);
    rcv_backoff_end_submit(plain && crowded);
    return err;
}

static RCV_NOINLINE int submit_slowly(struct rcv_object *r, const struct rcv_closure *closure,
                                      const rcv_opts_t *opts, bool holds)
{
    if (!holds && rcv_lock_role(&r->lock))
        return EDEADLK;
    const struct rcv_outcome outcome = rcv_catch_up(r, holds, opts);
    if (outcome.err)
        return finish(r, closure, opts, outcome);
    return outcome.holds ? act_when_ready(r, *closure, opts, false)
                         : compete_and_act(r, closure, opts);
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
        RCV_RARELY(rcv_this_thread.rivalry.combines) && (rcv_lock_word(&r->lock) & RCV_LOCKED);
    bool holds = false;
    if (stays_off || RCV_RARELY(!rcv_enter_at_once(r, opts, &holds))) {
        const struct rcv_closure kept = closure;
        return submit_slowly(r, &kept, opts, holds);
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
