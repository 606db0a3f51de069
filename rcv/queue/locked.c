#include "rcv/queue/locked.h"

#include "rcv/lock/acquire.h"
#include "rcv/queue/chain.h"
#include "rcv/queue/ring.h"
#include "rcv/wait/chosen.h"
#include "rcv/wait/deferred.h"
#include "rcv/wait/unlock.h"

/* Never by turns, as rcv_lock may: a try call must not sit out another thread's. */
void rcv_queue_lock_only(rcv_queue_t *q)
{
    struct rcv_object *r = rcv_object_of(&q->lock);
    if (!rcv_lock_begin(&r->lock, true, false) && !rcv_lock_spin(&r->lock, false)) {
        rcv_object_guard(r);
        rcv_acquire_briefly_held(&r->lock);
        rcv_line_unguard(&r->lock);
    }
    rcv_lock_set_role(&r->lock, RCV_HOLDING);
}

void rcv_queue_lock(rcv_queue_t *q)
{
    rcv_queue_lock_only(q);
    rcv_store_divert(&q->store);
}

static bool stays_diverted(const rcv_queue_t *q)
{
    return rcv_queue_is_closed(q) || q->descriptor.open || rcv_queue_is_rendezvous(q);
}

/* With the guard. */
static bool has_waiting(struct rcv_object *r, enum rcv_side side)
{
    struct rcv_signal any = {.key = rcv_side_key(side), .blind = true, .count = 1};
    return rcv_waitq_find(&r->waitq, &any) != NULL;
}

/* With the guard. A waiter that is being woken needs no further signal, but one that is yet to be
 * woken keeps its item. */
static bool needs_lock(struct rcv_object *r)
{
    if (!rcv_chosen_any(r))
        return rcv_waitq_oldest(&r->waitq) != NULL;
    return has_waiting(r, RCV_PUSH) || has_waiting(r, RCV_POP) || rcv_chosen_next(r, NULL) ||
           rcv_chosen_may_stall(r);
}

static void resume_if_idle(rcv_queue_t *q)
{
    struct rcv_object *r = rcv_object_of(&q->lock);
    if (stays_diverted(q))
        return;
    rcv_object_guard(r);
    const bool idle = !needs_lock(r);
    rcv_object_unguard(r);
    if (idle)
        rcv_store_resume(&q->store);
}

void rcv_queue_unlock(rcv_queue_t *q)
{
    resume_if_idle(q);
    rcv_object_unlock(rcv_object_of(&q->lock));
}

/* The store may have resumed since a waiter was chosen, so each of these diverts it again. */

static bool can_push(void *queue)
{
    rcv_queue_t *q = queue;
    rcv_store_divert(&q->store);
    return rcv_queue_is_closed(q) || q->offer || rcv_store_length(&q->store) < q->store.capacity;
}

static bool can_pop(void *queue)
{
    rcv_queue_t *q = queue;
    rcv_store_divert(&q->store);
    return rcv_queue_is_closed(q) || q->offer || rcv_store_length(&q->store) > 0;
}

rcv_pred_fn rcv_transfer_pred(const struct rcv_transfer *t)
{
    return t->from ? can_push : can_pop;
}

void rcv_queue_show(rcv_queue_t *q)
{
    if (!q->descriptor.open)
        return;
    bool readable = can_pop(q);
    if (!readable && rcv_queue_is_rendezvous(q)) {
        struct rcv_object *r = rcv_object_of(&q->lock);
        rcv_object_guard(r);
        readable = has_waiting(r, RCV_PUSH);
        rcv_object_unguard(r);
    }
    if (readable != q->descriptor.readable)
        rcv_descriptor_toggle(&q->descriptor);
}

/* Served at the unlock, or after the present action. The waiters that one call releases act in
 * order, even if it `continues` after a wait. */
static void signal_side(rcv_queue_t *q, enum rcv_side side, size_t count, bool continues)
{
    struct rcv_object *r = rcv_object_of(&q->lock);
    const struct rcv_signal signal = {.key = rcv_side_key(side), .count = count};
    rcv_object_guard(r);
    if (!has_waiting(r, side)) {
        if (!continues && !rcv_queue_is_closed(q)) /* a close brings them nothing new */
            rcv_chosen_take_over(r, &signal);
    } else {
        if (continues)
            rcv_chosen_extend_last_run(r);
        rcv_deferred_add(&r->waitq, signal);
        r->deferred = true;
    }
    rcv_lock_leave_work(&r->lock);
}

/* For a closed queue. EPIPE needs no order, so only pops that may yet get an item keep theirs. */
static void drop_order(rcv_queue_t *q)
{
    struct rcv_object *r = rcv_object_of(&q->lock);
    rcv_object_guard(r);
    if (!rcv_store_length(&q->store))
        rcv_chosen_drop_order(r);
    r->unordered |= !has_waiting(r, RCV_POP);
    rcv_lock_leave_work(&r->lock);
}

void rcv_queue_mark_closed(rcv_queue_t *q)
{
    atomic_store_explicit(&q->closed, true, memory_order_relaxed);
    drop_order(q);
    rcv_queue_show(q);
    /* Not a broadcast, which would put a select off until the older waiters have been. */
    signal_side(q, RCV_PUSH, RCV_ALL / 2, false);
    signal_side(q, RCV_POP, RCV_ALL / 2, false);
}

static void finish(struct rcv_transfer *t, size_t count)
{
    t->moved += count;
    t->err = count ? 0 : EPIPE;
}

/* The predicate of each of the next two holds. */

static void meet_offer(struct rcv_transfer *waiting)
{
    rcv_queue_t *q = waiting->q;
    struct rcv_transfer *push = waiting->from ? waiting : q->offer;
    struct rcv_transfer *pop = waiting->from ? q->offer : waiting;
    const size_t size = q->store.item_size,
                 count = rcv_smaller(push->count - push->moved, pop->count);
    memcpy(pop->to, push->from + push->moved * size, count * size);
    finish(push, count);
    finish(pop, count);
    q->offer = NULL;
}

static size_t put(struct rcv_store *store, const unsigned char *from, size_t count)
{
    if (rcv_store_is_chain(store))
        return rcv_chain_put(store, from, count);
    count = rcv_ring_reserve(store, count);
    rcv_ring_put(store, from, count);
    return count;
}

static size_t take(struct rcv_store *store, unsigned char *to, size_t count)
{
    if (rcv_store_is_chain(store))
        return rcv_chain_take(store, to, count, false);
    count = rcv_smaller(count, rcv_store_length(store));
    rcv_ring_take(store, to, count);
    return count;
}

static void use_store(struct rcv_transfer *t)
{
    rcv_queue_t *q = t->q;
    size_t count = t->count - t->moved;
    if (!t->from) {
        count = take(&q->store, t->to, count);
    } else if (rcv_queue_is_closed(q)) {
        count = 0;
    } else {
        count = put(&q->store, t->from + t->moved * q->store.item_size, count);
        if (!count) {
            t->err = ENOMEM;
            return;
        }
    }
    if (count && rcv_queue_is_closed(q))
        drop_order(q);
    if (count)
        signal_side(q, t->from ? RCV_POP : RCV_PUSH, count, t->moved != 0);
    finish(t, count);
}

static void perform(struct rcv_transfer *t)
{
    if (t->q->offer)
        meet_offer(t);
    else
        use_store(t);
    rcv_queue_show(t->q);
}

void rcv_transfer_action(void *transfer)
{
    struct rcv_transfer *t = transfer;
    perform(t);
    resume_if_idle(t->q);
}

bool rcv_transfer_now(struct rcv_transfer *t)
{
    rcv_queue_t *q = t->q;
    t->err = EAGAIN;
    if (rcv_transfer_pred(t)(q)) {
        perform(t);
    } else if (rcv_queue_is_rendezvous(q)) {
        q->offer = t;
        rcv_signal_key(&q->lock, rcv_side_key(t->from ? RCV_POP : RCV_PUSH));
        q->offer = NULL;
        /* The pushes may all have given up, and then the next one must make a new edge. */
        rcv_queue_show(q);
    }
    return t->err != EAGAIN;
}

void rcv_transfer_enlist(struct rcv_transfer *t, struct rcv_call *call, struct rcv_waiter *waiter)
{
    struct rcv_object *r = rcv_object_of(&t->q->lock);
    *call = (struct rcv_call){.node = {.pred = rcv_transfer_pred(t),
                                       .pred_arg = t->q,
                                       .key = rcv_side_key(rcv_transfer_side(t)),
                                       .waiter = waiter},
                              .action = rcv_transfer_action,
                              .action_arg = t,
                              .runner = RCV_BY_HOLDER};
    rcv_object_guard(r);
    rcv_object_pin(r, call);
    rcv_object_enlist(r, call);
    rcv_object_unguard(r);
    rcv_queue_show(t->q);
}

/* The lock comes first, since only the call keeps the queue from being destroyed. */
void rcv_transfer_withdraw(struct rcv_transfer *t, struct rcv_call *call)
{
    rcv_queue_t *q = t->q;
    const bool shows = t->from && rcv_queue_is_rendezvous(q);
    if (shows)
        rcv_queue_lock(q);
    rcv_object_leave(rcv_object_of(&q->lock), call);
    if (shows) {
        rcv_queue_show(q);
        rcv_queue_unlock(q);
    }
}
