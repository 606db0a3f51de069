#include "rcv/acquire.h"

#include "rcv/backoff.h"
#include "rcv/errands.h"
#include "rcv/turn.h"
#include "rcv/unlock.h"

/* With the guard. A vacant lock is anyone's, but posts are left to a server. A borrower leaves them
 * to their owner, unless that may be its own thread. */
static bool take(struct rcv_object *r, bool borrows, uint64_t after_post)
{
    if (rcv_lock_try(&r->lock, borrows))
        return true;
    if (!(rcv_lock_word(&r->lock) & RCV_VACANT))
        return false;
    struct rcv_mailbox *box = rcv_object_mailbox(r);
    const bool leaves_posts =
        rcv_mailbox_attended(box) ? box->server != rcv_self()->id : borrows && !rcv_errands.owned;
    if (leaves_posts && !rcv_mailbox_reached(box, after_post))
        return false;
    if (borrows)
        rcv_mailbox_make_owner_wait(box, RCV_WAITS_FOR_BORROWER);
    rcv_lock_occupy(&r->lock, borrows);
    return true;
}

/* For a call that has been woken. Returns with the guard, and true if it has the lock. */
static bool answer(struct rcv_object *r, const struct rcv_call *call)
{
    /* A starving call is woken with the lock, as a rule. Only it writes `defeats` while it is up.
     */
    const bool took =
        !rcv_call_starving(call) && !rcv_lock_role(&r->lock) &&
        (rcv_lock_try(&r->lock, call->borrows) || rcv_lock_spin(&r->lock, call->borrows));
    rcv_object_guard(r);
    return took || rcv_lock_accept(&r->lock) || take(r, call->borrows, call->after_post);
}

struct locker {
    struct rcv_call call;
    struct rcv_waiter waiter;
    bool held_back;
};

static void prepare(struct locker *me, const rcv_opts_t *opts, bool borrows, uint64_t after_post)
{
    *me = (struct locker){
        .call = {.node.waiter = &me->waiter, .borrows = borrows, .after_post = after_post},
        .waiter = {.thread = rcv_self()->id, .contested = rcv_opts_limited(opts)},
    };
}

/* For a call in the line or the inbox. Returns with the guard, unless the call was served. */
static int await_lock(struct rcv_object *r, struct locker *me, const rcv_opts_t *opts)
{
    int err;
    while (!(err = rcv_waiter_wait(&me->waiter, opts, false))) {
        if (me->waiter.served)
            return 0;
        rcv_backoff_sit_out(&r->lock.word, RCV_EPOCH);
        if (answer(r, &me->call))
            break;
        rcv_call_count_defeat(&me->call, false);
        rcv_call_move(&me->call, RCV_IN_LINE);
        rcv_waiter_reopen(&me->waiter);
        rcv_lock_leave_work(&r->lock);
    }
    if (err)
        rcv_object_guard(r);
    rcv_object_unlink(r, &me->call);
    if (!err)
        rcv_turn_catch_up(r, me->call.after_post, me->held_back);
    return err;
}

static uint64_t own_latest(const struct rcv_object *r)
{
    return rcv_mailbox_own_latest(rcv_object_mailbox(r));
}

static bool take_and_catch_up(struct rcv_object *r, bool borrows, uint64_t after_post)
{
    if (!take(r, borrows, after_post))
        return false;
    rcv_turn_catch_up(r, after_post, false);
    return true;
}

bool rcv_acquire_now(struct rcv_object *r, bool borrows)
{
    return take_and_catch_up(r, borrows, own_latest(r));
}

bool rcv_acquire_vacant(struct rcv_object *r)
{
    return take(r, false, 0);
}

static int stand_in_line(struct rcv_object *r, struct locker *me, const rcv_opts_t *opts)
{
    if (take_and_catch_up(r, me->call.borrows, me->call.after_post))
        return 0;
    rcv_object_add_to_line(r, &me->call);
    rcv_lock_leave_work(&r->lock);
    return await_lock(r, me, opts);
}

int rcv_acquire_in_line(struct rcv_object *r, const rcv_opts_t *opts)
{
    struct locker me;
    prepare(&me, opts, rcv_opts_limited(opts), own_latest(r));
    return stand_in_line(r, &me, opts);
}

int rcv_acquire_as_owner(struct rcv_object *r, const rcv_opts_t *opts)
{
    struct locker me;
    prepare(&me, opts, false, 0);
    me.call.is_owner = true;
    return stand_in_line(r, &me, opts);
}

bool rcv_acquire_held_back(struct rcv_object *r, uint64_t number, const rcv_opts_t *opts)
{
    const bool borrows = rcv_errands_only_waits(opts);
    if (!borrows && take(r, false, number)) {
        rcv_turn_catch_up(r, number, true);
        return true;
    }
    struct locker me;
    prepare(&me, opts, borrows, number);
    me.held_back = true;
    rcv_object_add_to_inbox(r, &me.call);
    rcv_lock_leave_work(&r->lock);
    if (await_lock(r, &me, opts) == 0)
        return !me.waiter.served;
    rcv_object_unguard(r);
    return false;
}

void rcv_acquire_as_chosen(struct rcv_object *r, const struct rcv_call *call)
{
    if (answer(r, call))
        return;
    struct locker me;
    prepare(&me, &rcv_default_opts, call->borrows, 0);
    stand_in_line(r, &me, &rcv_default_opts);
}

/* Taking turns in long runs keeps the state in one cache, and the other threads asleep. So the
 * caller goes to the back of the line even if the lock is free. */
static void defer(struct rcv_object *r)
{
    struct locker me;
    rcv_object_guard(r);
    prepare(&me, &rcv_default_opts, false, own_latest(r));
    if (!rcv_lock_try(&r->lock, false)) {
        stand_in_line(r, &me, &rcv_default_opts);
        return;
    }
    rcv_object_add_to_line(r, &me.call);
    rcv_unlock_guarded(r, false);
    await_lock(r, &me, &rcv_default_opts);
}

bool rcv_acquire_compete(struct rcv_object *r, bool borrows)
{
    /* With a backlog the lock does not come free, so spinning is no use. */
    const bool may_come_free = !rcv_object_has_backlog(r);
    if (may_come_free && !borrows && rcv_backoff_defer(&r->lock.word, RCV_EPOCH)) {
        defer(r);
    } else if (may_come_free && rcv_lock_spin(&r->lock, borrows)) {
        return true;
    } else {
        rcv_object_guard(r);
        if (!rcv_acquire_now(r, borrows))
            return false;
    }
    rcv_lock_leave_work(&r->lock);
    return true;
}

void rcv_acquire_contended(struct rcv_object *r)
{
    if (rcv_acquire_compete(r, false))
        return;
    rcv_acquire_in_line(r, &rcv_default_opts);
    rcv_lock_leave_work(&r->lock);
}

void rcv_object_lock(struct rcv_object *r)
{
    if (!rcv_lock_begin(&r->lock, true, false))
        rcv_acquire_contended(r);
    rcv_lock_set_role(&r->lock, RCV_HOLDING);
}
