#include "rcv/readers.h"

#include "rcv/deferred.h"
#include "rcv/shares.h"

/* One that is no longer ready goes back, unless it depends on its wake. It then looks for itself.
 */
static void take_chosen(struct rcv_batch *b, struct rcv_link **taken)
{
    struct rcv_object *r = b->r;
    for (struct rcv_call *call; (call = rcv_readers_next(r));) {
        const bool ready = call == b->verified || rcv_node_ready(&call->node);
        rcv_chosen_remove(r, call);
        if (!ready) {
            const struct rcv_signal unused = rcv_signal_to_pass_on(&call->node);
            rcv_deferred_add(&r->waitq, unused);
            r->deferred |= unused.count != 0;
        }
        if (!ready && rcv_waiter_unclaim(call->node.waiter))
            rcv_object_enlist(r, call);
        else
            rcv_list_push_back(taken, &call->link);
    }
}

/* Automatic signalling stopped at the first reader. It goes on here, as far as the first writer
 * that is ready or NEXT, whose turn comes after these readers. */
static void take_ready(struct rcv_object *r, struct rcv_link **taken)
{
    struct rcv_signal signal = {.count = RCV_ALL, .before = rcv_chosen_oldest_next(r)};
    for (struct rcv_call *call; (call = rcv_call_of(rcv_waitq_find(&r->waitq, &signal)));) {
        if (!call->reads) {
            r->owes_look = true;
            return;
        }
        const bool claimed = rcv_waitq_choose(&r->waitq, &signal, &call->node);
        rcv_object_deactivate(r, call);
        if (claimed)
            rcv_list_push_back(taken, &call->link);
    }
}

static void give_share(struct rcv_object *r, struct rcv_call *call, struct rcv_grant *grant)
{
    const bool awake = call->state == RCV_CALLED;
    rcv_object_unlink(r, call);
    if (!awake)
        rcv_object_add_served(r, call);
    grant->shares++;
    grant->reader = call;
}

struct rcv_grant rcv_readers_admit(struct rcv_batch *b, struct rcv_call *first)
{
    struct rcv_object *r = b->r;
    struct rcv_grant grant = {0};
    if (rcv_readers_next(r)) {
        struct rcv_link *taken = NULL; /* they stay in the queue, where the search may be at one */
        take_chosen(b, &taken);
        if (rcv_object_automatic(r))
            take_ready(r, &taken);
        for (struct rcv_call *call; (call = rcv_call_at(rcv_list_pop(&taken)));)
            give_share(r, call, &grant);
    }
    if (first && !first->reads && first->state == RCV_IN_LINE)
        rcv_call_count_defeat(first, false);
    for (struct rcv_link *at = r->lock.line, *next; at; at = next) {
        next = rcv_list_next(r->lock.line, at);
        if (rcv_call_at(at)->reads)
            give_share(r, rcv_call_at(at), &grant);
    }
    return grant;
}

void rcv_readers_hand_over(struct rcv_object *r, struct rcv_grant grant)
{
    atomic_store_explicit(&r->lock.holder, 0, memory_order_relaxed);
    rcv_detector_unlocking(&r->lock);
    rcv_shares_unguard(&r->lock, grant.shares,
                       (rcv_readers_awaited(r) ? RCV_WORK : 0) |
                           (rcv_object_watched(r) ? RCV_WATCHED : 0));
}

void rcv_readers_call(struct rcv_object *r, struct rcv_wake_list *threads)
{
    for (struct rcv_link *at = r->lock.line; at; at = rcv_list_next(r->lock.line, at)) {
        struct rcv_call *call = rcv_call_at(at);
        if (call->reads && call->state == RCV_IN_LINE) {
            rcv_call_move(call, RCV_CALLED);
            rcv_wake_add(threads, &call->node.waiter->parker);
        }
    }
}
