#include "rcv/read_acquire.h"

#include "rcv/acquire.h"
#include "rcv/backoff.h"
#include "rcv/owner.h"
#include "rcv/readers.h"
#include "rcv/shares.h"
#include "rcv/unlock.h"

/* With the guard. Keeps what the word says of borrowers and of work. */
static void unguard_with_shares(struct rcv_object *r, uint32_t count, uint32_t bits)
{
    const uint32_t word = rcv_lock_word(&r->lock);
    const uint32_t kept = word & RCV_SHARED ? word & (RCV_BORROWED | RCV_WORK) : 0;
    rcv_shares_unguard(&r->lock, count, bits | kept | (rcv_object_watched(r) ? RCV_WATCHED : 0));
}

/* With the guard, which must then be unlocked by `enter`. WORK may be left from a call that has
 * given up. A reader that has been `called` has had its wait, and passes those that came since. */
static bool may_enter(struct rcv_object *r, bool called)
{
    const uint32_t word = rcv_lock_word(&r->lock);
    if (word & RCV_SHARED)
        return called || !(word & RCV_WORK) || !rcv_readers_awaited(r);
    return rcv_lock_set(&r->lock, 0);
}

static void enter(struct rcv_object *r, uint32_t bits)
{
    const uint32_t word = rcv_lock_word(&r->lock);
    rcv_detector_acquired(&r->lock.word);
    rcv_detector_locked(&r->lock, false);
    unguard_with_shares(r, rcv_shares_count(word) + 1, bits | (word & RCV_VACANT ? RCV_WORK : 0));
}

bool rcv_read_acquire_now(struct rcv_object *r, bool borrows)
{
    rcv_object_guard(r);
    if (!may_enter(r, false)) {
        rcv_object_unguard(r);
        return false;
    }
    enter(r, borrows ? RCV_BORROWED : 0);
    return true;
}

/* With a backlog the lock does not come free, so spinning is no use. */
static bool spin_until_open(struct rcv_object *r, struct rcv_backoff *backoff)
{
    while (!rcv_shares_open(rcv_lock_word(&r->lock)))
        if (rcv_object_has_backlog(r) || !rcv_backoff(backoff))
            return false;
    return true;
}

/* Readers that share a busy lock pass its cache line back and forth as writers do, so one that has
 * lost keeps away in the same way. */
static bool compete(struct rcv_object *r)
{
    if (!rcv_object_has_backlog(r) && rcv_backoff_defer(&r->lock.word, RCV_EPOCH))
        rcv_backoff_sit_out(&r->lock.word, RCV_EPOCH);
    struct rcv_backoff backoff = {0};
    while (spin_until_open(r, &backoff)) {
        if (rcv_shares_try(&r->lock, false, false))
            return true;
        if (!rcv_backoff(&backoff))
            break;
    }
    return false;
}

/* With the guard. A post is a write, so it takes the lock itself to see them run. */
static void await_own_posts(struct rcv_object *r)
{
    struct rcv_mailbox *box = rcv_object_mailbox(r);
    if (rcv_mailbox_reached(box, rcv_mailbox_own_latest(box)))
        return;
    rcv_acquire_in_line(r, &rcv_default_opts);
    rcv_unlock_guarded(r, false);
    rcv_owner_run_errands_first(&rcv_default_opts);
    rcv_object_guard(r);
}

static bool may_enter_or_occupy(struct rcv_object *r, bool called)
{
    return may_enter(r, called) || (rcv_lock_word(&r->lock) & RCV_VACANT);
}

/* Enters with the guard, and returns with a share instead. */
static void stand_in_line(struct rcv_object *r)
{
    struct rcv_waiter waiter = {.thread = rcv_self()->id};
    struct rcv_call call = {.node.waiter = &waiter, .reads = true};
    rcv_object_add_to_line(r, &call);
    for (;;) {
        rcv_lock_leave_work(&r->lock);
        rcv_waiter_wait(&waiter, &rcv_default_opts, false);
        if (waiter.served)
            break;
        spin_until_open(r, &(struct rcv_backoff){0});
        rcv_object_guard(r);
        if (call.state == RCV_OUTSIDE) { /* handed a share on its way here */
            rcv_object_unguard(r);
            break;
        }
        if (may_enter_or_occupy(r, true)) {
            rcv_object_unlink(r, &call);
            /* See lock.h: one that has been called answers for the rest of the line. */
            enter(r, r->lock.line && rcv_call_at(r->lock.line)->state != RCV_CALLED ? RCV_WORK : 0);
            return;
        }
        rcv_call_count_defeat(&call, false);
        rcv_call_move(&call, RCV_IN_LINE);
        rcv_waiter_reopen(&waiter);
    }
    rcv_detector_locked(&r->lock, false);
}

void rcv_read_acquire(struct rcv_object *r)
{
    rcv_owner_run_errands_first(&rcv_default_opts);
    if (compete(r))
        return;
    rcv_object_guard(r);
    await_own_posts(r);
    if (may_enter_or_occupy(r, false))
        enter(r, 0);
    else
        stand_in_line(r);
}

void rcv_read_release(struct rcv_object *r, bool borrows)
{
    const uint32_t others = rcv_shares_count(rcv_lock_word(&r->lock)) - 1;
    if (others) {
        rcv_detector_unlocking(&r->lock);
        unguard_with_shares(r, others, 0);
        return;
    }
    rcv_shares_promote(&r->lock);
    if (borrows)
        rcv_lock_mark_borrowed(&r->lock);
    const bool changed = r->owes_look;
    r->owes_look = false;
    rcv_unlock_guarded(r, changed);
}
