#include "rcv/owner.h"

#include "rcv/acquire.h"
#include "rcv/unlock.h"

static bool is_still_ours(const struct rcv_object *r, enum rcv_owner_waits waits)
{
    if (!rcv_object_has_backlog(r) || rcv_object_mailbox(r)->server || rcv_lock_role(&r->lock))
        return false;
    const uint32_t word = rcv_lock_word(&r->lock);
    const bool holds_locks = rcv_errands.locks || rcv_errands.acting;
    return (word & RCV_VACANT) || waits == RCV_WAITS_FOR_ANYONE ||
           (waits != RCV_WAITS_FOR_NOBODY && (word & RCV_BORROWED) && !holds_locks);
}

void rcv_owner_resume(struct rcv_object *r, enum rcv_owner_waits waits, const rcv_opts_t *opts)
{
    struct timespec limit;
    const rcv_opts_t briefly = {.deadline = &limit, .cancel = opts->cancel};
    if (waits == RCV_WAITS_BRIEFLY && !opts->deadline) {
        limit = rcv_sys_timespec(rcv_sys_now_ns() + RCV_LONG_HOLD_NS);
        opts = &briefly;
    }
    if (is_still_ours(r, waits) && rcv_acquire_as_owner(r, opts) == 0)
        rcv_unlock_guarded(r, false);
    else
        rcv_object_unguard(r); /* the holder is the owner now */
}

void rcv_owner_hold_back(struct rcv_object *r, const rcv_opts_t *opts)
{
    struct rcv_mailbox *box = rcv_object_mailbox(r);
    if (!rcv_object_has_backlog(r) || rcv_lock_role(&r->lock)) {
        rcv_object_unguard(r);
        return;
    }
    /* Half of a backlog of small posts keeps its owner busy while this thread wakes. */
    const uint64_t latest = rcv_mailbox_own_latest_or_later(box);
    const uint64_t ahead = r->post_credits > RCV_POST_CREDITS / 2 ? 0 : RCV_POST_CREDITS / 2;
    if (rcv_acquire_held_back(r, latest > ahead ? latest - ahead : 0, opts)) {
        rcv_mailbox_recharge(box, r->post_credits);
        rcv_unlock_guarded(r, false);
    }
}

/* Returns the mailbox's object with its guard, or NULL if it has been destroyed. */
static struct rcv_object *guard_object_of(struct rcv_mailbox *box)
{
    rcv_guard_lock(&box->object_guard);
    struct rcv_object *r = box->object;
    if (r)
        rcv_object_guard(r);
    rcv_guard_unlock(&box->object_guard);
    return r;
}

static void be_held_back(const rcv_opts_t *opts)
{
    struct rcv_mailbox *box = rcv_errands.overrun;
    rcv_errands.overrun = NULL;
    struct rcv_object *r = guard_object_of(box);
    if (r)
        rcv_owner_hold_back(r, opts);
    rcv_mailbox_release(box);
}

static void return_to_backlog(const rcv_opts_t *opts)
{
    struct rcv_mailbox *box =
        RCV_CONTAINER(rcv_list_pop(&rcv_errands.owned), struct rcv_mailbox, errand);
    struct rcv_object *r = guard_object_of(box);
    if (r) {
        const enum rcv_owner_waits waits = (enum rcv_owner_waits)box->owner_waits;
        box->has_errand = false;
        box->owner_waits = RCV_WAITS_FOR_NOBODY;
        rcv_owner_resume(r, waits, opts);
    }
    rcv_mailbox_release(box);
}

/* A call with limits does not help the owner that it waits for, so it must not be an owner itself.
 */
void rcv_owner_run_errand(const rcv_opts_t *opts)
{
    if (rcv_errands_holds_back() && !(rcv_errands.owned && rcv_errands_only_waits(opts)))
        be_held_back(opts);
    else
        return_to_backlog(opts);
}

void rcv_owner_run_errands(const rcv_opts_t *opts)
{
    while (!rcv_errands.acting && rcv_errands_any())
        rcv_owner_run_errand(opts);
}

void rcv_owner_run_errand_briefly(const rcv_opts_t *opts)
{
    const bool was_impatient = rcv_errands.impatient;
    rcv_errands.impatient = true;
    rcv_owner_run_errand(opts);
    rcv_errands.impatient = was_impatient;
}

void rcv_owner_run_errands_first(const rcv_opts_t *opts)
{
    size_t count = rcv_list_length(rcv_errands.owned);
    while (count-- && rcv_errands_any())
        rcv_owner_run_errand_briefly(opts);
}

void rcv_owner_run_errands_until(struct rcv_parker *parker, const rcv_opts_t *opts)
{
    while (rcv_errands_any() && !rcv_parker_woken(parker)) {
        rcv_owner_run_errand_briefly(opts);
        if (rcv_opts_ended(opts))
            break;
    }
}

void rcv_unlock_slowly(struct rcv_object *r)
{
    rcv_object_guard(r);
    rcv_unlock_guarded(r, true);
}

void rcv_unlock_on_cancel(void *own_action)
{
    const struct rcv_own_action *own = own_action;
    rcv_errands.acting = own->outer;
    rcv_unlock_slowly(own->r);
    rcv_owner_finish_call(&rcv_default_opts);
}
