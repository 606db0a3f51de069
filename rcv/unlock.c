#include "rcv/unlock.h"

#include "rcv/backoff.h"
#include "rcv/chosen.h"
#include "rcv/deferred.h"

static void wake(struct rcv_link *list)
{
    for (struct rcv_call *call; (call = rcv_call_at(rcv_list_pop(&list)));) {
        struct rcv_posted_call *post = rcv_call_as_post(call);
        if (post) {
            post->finish(post);
        } else {
            call->node.waiter->served = call->state == RCV_SERVED;
            rcv_unpark(&call->node.waiter->parker);
        }
    }
}

/* The inbox's part in one unlock. */
struct turn {
    size_t newcomers;
    size_t earliest_handover; /* in newcomers */
};

/* Only actions that keep posting can make a batch this long. It may never end, and the thread that
 * would end it may be one of the served, so those cannot wait for the unlock. */
static void wake_served_early(struct rcv_batch *b)
{
    struct rcv_object *r = b->r;
    struct rcv_link *served = NULL;
    while (r->to_wake && rcv_call_at(r->to_wake->prev)->state == RCV_SERVED) {
        struct rcv_link *last = r->to_wake->prev;
        rcv_list_remove(&r->to_wake, last);
        rcv_list_push_front(&served, last);
    }
    rcv_object_unguard(r);
    wake(served);
    rcv_object_guard(r);
    rcv_batch_start_over(b); /* waiters may have left meanwhile */
}

static void admit_newcomer(struct rcv_batch *b, struct turn *turn)
{
    struct rcv_object *r = b->r;
    if (++turn->newcomers % RCV_HOLDER_SHARE == 0)
        r->closed = true;
    if (turn->newcomers % ((size_t)RCV_HOLDER_SHARE * RCV_ENDLESS_SHARES) == 0 && r->to_wake) {
        wake_served_early(b);
        return;
    }
    struct rcv_call *call = rcv_call_at(r->inbox);
    rcv_object_unlink(r, call);
    rcv_batch_admit(b, call);
}

/* How much of the inbox must run before all of one thread's posts have. */
static size_t backlog(const struct rcv_object *r, uint32_t thread)
{
    size_t position = 0, last = 0;
    for (struct rcv_link *at = r->inbox; at; at = rcv_list_next(r->inbox, at)) {
        position++;
        if (rcv_call_at(at)->node.waiter->thread == thread)
            last = position;
    }
    return last;
}

/* The call that gets the lock although the inbox is not empty, or NULL. */
static struct rcv_call *successor(const struct rcv_object *r, struct turn *turn)
{
    struct rcv_call *call = rcv_chosen_starving(r);
    if (!call && turn->newcomers >= RCV_HOLDER_SHARE)
        call = rcv_chosen_next(r, NULL) ? rcv_chosen_next(r, NULL) : rcv_call_at(r->lock.line);
    if (!call || turn->newcomers < turn->earliest_handover)
        return NULL;
    /* The holder's own wait is no new lock, and the actions that it runs post under its id. */
    if (call->node.waiter->thread == rcv_self()->id)
        return call;
    turn->earliest_handover = turn->newcomers + backlog(r, call->node.waiter->thread);
    return turn->earliest_handover == turn->newcomers ? call : NULL;
}

/* Sends back to the queue each call that is NEXT and no longer ready. False if there was one. */
static bool confirm_chosen(struct rcv_batch *b)
{
    struct rcv_object *r = b->r;
    bool all = true;
    for (struct rcv_call *call = rcv_chosen_next(r, NULL); call;) {
        if (call == b->verified || rcv_node_ready(&call->node) ||
            !rcv_waiter_unclaim(call->node.waiter)) {
            call = rcv_chosen_next(r, call);
            continue;
        }
        if (r->overtaken)
            rcv_call_count_defeat(call, false);
        r->overtaken = false;
        rcv_chosen_remove(r, call);
        const struct rcv_signal signal = rcv_signal_to_pass_on(&call->node);
        rcv_object_enlist(r, call);
        rcv_deferred_add(&r->waitq, signal);
        r->deferred |= signal.count != 0;
        call = rcv_chosen_next(r, NULL);
        all = false;
    }
    if (!all)
        rcv_batch_start_over(b);
    return all;
}

/* Claims the first in line, unless it has been called already. False if it had given up. */
static bool confirm_line(struct rcv_object *r)
{
    struct rcv_call *first = rcv_call_at(r->lock.line);
    if (!first || first->state == RCV_CALLED || rcv_waiter_claim(first->node.waiter))
        return true;
    rcv_object_unlink(r, first);
    rcv_object_pin(r, first);
    return false;
}

/* Unlocks, or hands the lock to `heir` or to a call that is starving. */
static void pass_lock_on(struct rcv_object *r, const struct rcv_call *heir)
{
    struct rcv_call *first = rcv_call_at(r->lock.line);
    if (!heir)
        heir = rcv_chosen_starving(r);
    if (!heir && first && rcv_call_starving(first))
        heir = first;

    struct rcv_parker *called = NULL;
    if (first && first->state == RCV_IN_LINE) {
        called = &first->node.waiter->parker;
        rcv_call_move(first, RCV_CALLED);
    }
    for (struct rcv_call *call = rcv_chosen_next(r, NULL), *after; call; call = after) {
        after = rcv_chosen_next(r, call);
        if (call->defeats)
            call->woken_at = rcv_backoff_stamp();
        rcv_call_move(call, RCV_WAKING);
    }
    struct rcv_link *to_wake = r->to_wake;
    r->to_wake = NULL;
    r->choosing = r->overtaken = r->closed = false;
    r->lapses = 0;

    rcv_lock_unlock(&r->lock, heir, rcv_object_automatic(r) && rcv_waitq_has_unkeyed(&r->waitq));
    if (called)
        rcv_unpark(called);
    wake(to_wake);
}

void rcv_unlock_batch(struct rcv_batch *b)
{
    struct rcv_object *r = b->r;
    struct turn turn = {0};
    const struct rcv_call *heir;
    for (;;) {
        rcv_batch_serve(b);
        heir = r->inbox ? successor(r, &turn) : NULL;
        if (r->inbox && !heir)
            admit_newcomer(b, &turn);
        else if (confirm_chosen(b) && confirm_line(r))
            break;
    }
    pass_lock_on(r, heir);
    rcv_batch_end(b);
}

void rcv_unlock_guarded(struct rcv_object *r, bool changed)
{
    struct rcv_batch b;
    rcv_batch_begin(&b, r, changed);
    rcv_unlock_batch(&b);
}

void rcv_unlock_slowly(struct rcv_object *r)
{
    rcv_object_guard(r);
    rcv_unlock_guarded(r, true);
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
