#include "rcv/owner.h"

#include "rcv/acquire.h"
#include "rcv/unlock.h"

void rcv_owner_resume(struct rcv_object *r, bool stays)
{
    /* Any other holder is the owner now. To wait for it could deadlock, as a post may not. */
    const bool ours = rcv_object_has_backlog(r) && !rcv_object_mailbox(r)->server &&
                      !rcv_lock_role(&r->lock) &&
                      (stays || (rcv_lock_word(&r->lock) & (RCV_VACANT | RCV_BORROWED)));
    if (ours) {
        rcv_acquire_as_owner(r, &rcv_default_opts);
        rcv_unlock_guarded(r, false);
    } else {
        rcv_object_unguard(r);
    }
}

void rcv_owner_hold_back(struct rcv_object *r)
{
    struct rcv_mailbox *box = rcv_object_mailbox(r);
    if (!rcv_object_has_backlog(r) || rcv_lock_role(&r->lock)) {
        rcv_object_unguard(r);
        return;
    }
    /* Half of a backlog of small posts keeps its owner busy while this thread wakes. */
    const uint64_t latest = rcv_mailbox_own_latest(box);
    const uint64_t ahead = r->post_credits > RCV_POST_CREDITS / 2 ? 0 : RCV_POST_CREDITS / 2;
    if (rcv_acquire_held_back(r, latest > ahead ? latest - ahead : 0)) {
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

void rcv_owner_run_errand(bool patient)
{
    struct rcv_mailbox *box = rcv_errands.overrun;
    if (box) {
        rcv_errands.overrun = NULL;
        struct rcv_object *r = patient ? guard_object_of(box) : NULL;
        if (r)
            rcv_owner_hold_back(r);
    } else {
        box = RCV_CONTAINER(rcv_list_pop(&rcv_errands.owned), struct rcv_mailbox, errand);
        struct rcv_object *r = guard_object_of(box);
        if (r) {
            const bool stays = box->owner_stays;
            box->has_errand = box->owner_stays = false;
            rcv_owner_resume(r, stays);
        }
    }
    rcv_mailbox_release(box);
}

void rcv_owner_run_errands_until(struct rcv_parker *parker, const rcv_opts_t *opts)
{
    while (rcv_errands_any() && !rcv_parker_woken(parker)) {
        rcv_owner_run_errand(!rcv_opts_limited(opts) && !rcv_errands.acting);
        if (rcv_opts_ended(opts))
            break;
    }
}

void rcv_unlock_slowly(struct rcv_object *r)
{
    rcv_object_guard(r);
    const bool patient = !(rcv_lock_word(&r->lock) & RCV_BORROWED);
    rcv_unlock_guarded(r, true);
    rcv_owner_finish_call(patient);
}

void rcv_unlock_on_cancel(void *own_action)
{
    const struct rcv_own_action *own = own_action;
    rcv_errands.acting = own->outer;
    rcv_unlock_slowly(own->r);
}

int rcv_unlock(rcv_t *r) RCV_NO_ANALYSIS
{
    struct rcv_object *object = rcv_object_of(r);
    if (!object)
        return EINVAL;
    if (rcv_lock_role(&object->lock) != RCV_HOLDING)
        return EPERM;
    rcv_object_unlock(object);
    return 0;
}
