/* A server is an owner for good: it comes back for the lock whenever there is a backlog. */
#include "rcv/acquire.h"
#include "rcv/owner.h"
#include "rcv/unlock.h"

/* With the guard. */
static void set_server(struct rcv_mailbox *box, uint32_t thread)
{
    box->server = thread;
    rcv_guard_lock(&box->guard);
    rcv_mailbox_set_state(box, RCV_MAILBOX_SERVED, thread != 0);
    rcv_guard_unlock(&box->guard);
}

/* The next two enter with the guard, and return without it. */

static void run_turn(struct rcv_object *r, const rcv_opts_t *opts)
{
    if (rcv_acquire_as_owner(r, opts)) {
        rcv_object_unguard(r);
        return;
    }
    struct rcv_batch b;
    rcv_batch_begin(&b, r, false);
    rcv_unlock_batch(&b, NULL, opts);
}

static void sleep_until_posted(struct rcv_object *r, struct rcv_mailbox *box,
                               const rcv_opts_t *opts)
{
    struct rcv_waiter waiter = {.thread = rcv_self()->id, .contested = true};
    box->asleep = &waiter;
    rcv_object_unguard(r);
    if (rcv_waiter_wait(&waiter, opts, false)) {
        rcv_object_guard(r);
        box->asleep = NULL;
        rcv_object_unguard(r);
    }
}

/* The overrun object's server may in turn be held back here. So while this one waits, those who
 * wait for it run their own posts, and an unlock tells them so. */
static void be_held_back(struct rcv_object *r, struct rcv_mailbox *box, const rcv_opts_t *opts)
{
    rcv_object_guard(r);
    box->server_away = true;
    if ((r->inbox || r->lock.line) && rcv_acquire_vacant(r))
        rcv_unlock_guarded(r, false);
    else
        rcv_object_unguard(r);
    rcv_errands.serves = true;
    rcv_owner_run_errand_briefly(opts);
    rcv_errands.serves = false;
    rcv_object_guard(r);
    box->server_away = false;
    rcv_object_unguard(r);
}

int rcv_serve(rcv_t *r, const rcv_opts_t *opts)
{
    struct rcv_object *object = rcv_object_of(r);
    int err = object ? rcv_opts_admit(&opts, RCV_TAKES_LIMITS) : EINVAL;
    if (err)
        return err;
    if (rcv_lock_role(&object->lock))
        return EDEADLK;

    rcv_object_guard(object);
    struct rcv_mailbox *box = rcv_object_make_mailbox(object);
    if (!box || box->server) {
        rcv_object_unguard(object);
        return box ? EBUSY : ENOMEM;
    }
    set_server(box, rcv_self()->id);
    while (!rcv_opts_ended(opts)) {
        if (rcv_object_has_backlog(object))
            run_turn(object, opts);
        else if (rcv_errands_any())
            rcv_object_unguard(object);
        else
            sleep_until_posted(object, box, opts);
        /* One at a time, so that a chain among other objects does not keep it from this one. */
        if (rcv_errands_holds_back())
            be_held_back(object, box, opts);
        else if (rcv_errands_any())
            rcv_owner_run_errand_briefly(opts);
        rcv_object_guard(object);
    }
    err = rcv_opts_cancelled(opts) ? ECANCELED : ETIMEDOUT;
    set_server(box, 0);
    rcv_owner_resume(object, RCV_WAITS_BRIEFLY, &rcv_default_opts);
    /* Inside an action errands are left for later, but this backlog is due now. */
    while (rcv_errands.acting && rcv_errands_put_first(box))
        rcv_owner_run_errand(opts);
    rcv_owner_finish_call(opts);
    return err;
}
