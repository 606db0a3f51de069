#include "rcv/wait/chosen.h"

#include "rcv/wait/deferred.h"

static struct rcv_link **runs(const struct rcv_object *r)
{
    return &rcv_queue_state(&r->waitq)->chosen;
}

/* The call after `call` in its run, or NULL. */
static struct rcv_call *follower(const struct rcv_object *r, const struct rcv_call *call)
{
    struct rcv_call *next = rcv_call_of(rcv_node_at(rcv_list_next(*runs(r), &call->node.link)));
    return next && next->state == RCV_CHOSEN ? next : NULL;
}

static void make_next(struct rcv_object *r, struct rcv_call *call)
{
    rcv_list_push_front(&r->to_wake, &call->place.link);
    rcv_call_move(call, RCV_NEXT);
}

struct rcv_call *rcv_chosen_starving(const struct rcv_object *r)
{
    struct rcv_call *call = rcv_chosen_next(r, NULL);
    while (call && (call->absent || !rcv_place_starving(&call->place)))
        call = rcv_chosen_next(r, call);
    return call;
}

void rcv_chosen_add(struct rcv_object *r, struct rcv_call *call)
{
    rcv_list_push_back(runs(r), &call->node.link);
    rcv_call_move(call, RCV_CHOSEN);
    if (!r->choosing || r->unordered)
        make_next(r, call);
    r->choosing = true;
}

void rcv_chosen_drop_order(struct rcv_object *r)
{
    r->unordered = true;
    for (struct rcv_link *at = rcv_chosen_any(r) ? *runs(r) : NULL; at;
         at = rcv_list_next(*runs(r), at)) {
        struct rcv_call *call = rcv_call_of(rcv_node_at(at));
        if (call->state == RCV_CHOSEN)
            make_next(r, call);
    }
}

static void pass_debts_on(struct rcv_object *r, struct rcv_node *from, struct rcv_node *to)
{
    if (to) {
        const uint8_t moves = RCV_OWES_BROADCAST | RCV_OWES_ADVANCE |
                              (to->key == from->key ? RCV_OWES_KEY_BROADCAST : 0);
        to->owes |= from->owes & moves;
        from->owes &= (uint8_t)~moves;
    }
    const struct rcv_signal repeat = rcv_signal_to_repeat(from);
    rcv_deferred_add(&r->waitq, repeat);
    r->deferred |= repeat.count != 0;
    r->advanced |= (from->owes & RCV_OWES_ADVANCE) != 0;
}

void rcv_chosen_remove(struct rcv_object *r, struct rcv_call *call)
{
    struct rcv_call *second = follower(r, call);
    const bool leads = call->state != RCV_CHOSEN;
    struct rcv_node *heir = second  ? &second->node
                            : leads ? NULL
                                    : rcv_node_at(call->node.link.prev);
    if (leads && call == rcv_chosen_last(r))
        r->choosing = false;
    if (call->state == RCV_NEXT)
        rcv_list_remove(&r->to_wake, &call->place.link);
    rcv_list_remove(runs(r), &call->node.link);
    rcv_call_move(call, RCV_INACTIVE);
    if (leads && second)
        make_next(r, second);
    pass_debts_on(r, &call->node, heir);
}

void rcv_chosen_take_back(struct rcv_object *r, struct rcv_call *call)
{
    rcv_chosen_remove(r, call);
    const struct rcv_signal unused = rcv_signal_to_pass_on(&call->node);
    call->node.owes = 0;
    rcv_deferred_add(&r->waitq, unused);
    r->deferred |= unused.count != 0;
}

static void reject(struct rcv_object *r, struct rcv_call *call)
{
    if (r->overtaken)
        rcv_place_count_defeat(&call->place, false);
    r->overtaken = false;
    rcv_chosen_remove(r, call);
    const struct rcv_signal signal = rcv_signal_to_pass_on(&call->node);
    rcv_object_enlist(r, call);
    rcv_deferred_add(&r->waitq, signal);
    r->deferred |= signal.count != 0;
}

bool rcv_chosen_confirm(struct rcv_object *r, const struct rcv_call *verified)
{
    bool all = true;
    for (struct rcv_call *call = rcv_chosen_next(r, NULL); call;) {
        const bool stands = call == verified || rcv_node_ready(&call->node) ||
                            !rcv_waiter_unclaim(call->node.waiter);
        if (!stands)
            reject(r, call);
        all &= stands;
        call = rcv_chosen_next(r, stands ? call : NULL);
    }
    return all;
}

void rcv_chosen_send_off(struct rcv_object *r)
{
    for (struct rcv_call *call = rcv_chosen_next(r, NULL), *after; call; call = after) {
        after = rcv_chosen_next(r, call);
        if (call->place.defeats)
            call->woken_at = rcv_backoff_stamp();
        rcv_call_move(call, RCV_WAKING);
    }
    r->choosing = r->overtaken = false;
}

bool rcv_chosen_may_stall(const struct rcv_object *r)
{
    struct rcv_link *at = rcv_chosen_any(r) ? *runs(r) : NULL;
    for (unsigned i = 0; at && i < RCV_STALLED_RUNS; at = rcv_list_next(*runs(r), at), i++)
        if (follower(r, rcv_call_of(rcv_node_at(at))))
            return true;
    return false;
}

/* Quick threads' runs come and go, so one that has stalled is near the front. Thresholds keep their
 * order whatever other signals come. */
void rcv_chosen_take_over(struct rcv_object *r, const struct rcv_signal *signal)
{
    struct rcv_link *at = rcv_chosen_any(r) ? *runs(r) : NULL;
    for (unsigned i = 0; at && i < RCV_STALLED_RUNS; at = rcv_list_next(*runs(r), at), i++) {
        const struct rcv_call *first = rcv_call_of(rcv_node_at(at));
        struct rcv_call *second = first->state == RCV_WAKING ? follower(r, first) : NULL;
        if (second && !second->threshold && rcv_signal_covers(signal, &second->node)) {
            make_next(r, second);
            return;
        }
    }
}
