#include "rcv/wait/readers.h"

#include "rcv/lock/shares.h"

/* One that is no longer ready goes back, unless it depends on its wake. It then looks for itself.
 */
static void take_chosen(struct rcv_batch *b, struct rcv_link **taken)
{
    struct rcv_object *r = b->r;
    for (struct rcv_call *call; (call = rcv_readers_next(r));) {
        const bool ready = call == b->verified || rcv_node_ready(&call->node);
        (ready ? rcv_chosen_remove : rcv_chosen_take_back)(r, call);
        if (!ready && rcv_waiter_unclaim(call->node.waiter))
            rcv_object_enlist(r, call);
        else
            rcv_list_push_back(taken, &call->place.link);
    }
}

/* Automatic signalling stopped at the first reader. It goes on here, as far as the first writer
 * that is ready or NEXT, whose turn comes after these readers. */
static void take_ready(struct rcv_object *r, struct rcv_link **taken)
{
    struct rcv_signal signal = {.count = RCV_ALL, .before = rcv_chosen_oldest_next(r)};
    for (struct rcv_call *call; (call = rcv_call_of(rcv_waitq_find(&r->waitq, &signal)));) {
        if (!call->place.reads) {
            r->owes_look = true;
            return;
        }
        const bool claimed = rcv_waitq_choose(&r->waitq, &signal, &call->node);
        rcv_object_deactivate(r, call);
        if (claimed)
            rcv_list_push_back(taken, &call->place.link);
    }
}

uint32_t rcv_readers_admit_chosen(struct rcv_batch *b)
{
    struct rcv_object *r = b->r;
    struct rcv_link *taken = NULL; /* they stay in the queue, where the search may be at one */
    take_chosen(b, &taken);
    if (rcv_object_automatic(r))
        take_ready(r, &taken);
    uint32_t count = 0;
    for (struct rcv_call *call; (call = rcv_call_at(rcv_list_pop(&taken))); count++) {
        rcv_object_unlink(r, call);
        rcv_object_add_served(r, call);
    }
    return count;
}

void rcv_readers_hand_over(struct rcv_object *r, uint32_t shares, bool timed)
{
    struct rcv_lock *lock = &r->lock;
    lock->paused = r->to_wake || r->deferred || r->advanced || r->owes_look;
    atomic_store_explicit(&lock->holder, 0, memory_order_relaxed);
    rcv_detector_unlocking(lock);
    rcv_shares_unguard(lock, shares,
                       (lock->line || lock->paused ? RCV_WORK : 0) |
                           (rcv_object_watched(r) ? RCV_WATCHED : 0) |
                           (timed ? RCV_TIMED_HOLD : 0));
}
