#include "rcv/wait/object.h"

#include "rcv/alloc.h"
#include "rcv/wait/deferred.h"
#include "rcv/wait/thresholds.h"

struct rcv_annex *rcv_object_make_annex(struct rcv_object *r)
{
    struct rcv_annex *annex = rcv_object_annex(r);
    if (!annex && (annex = rcv_alloc(sizeof *annex, alignof(struct rcv_annex)))) {
        *annex = (struct rcv_annex){.backlog = NULL};
        rcv_detector_releasing(&r->annex);
        atomic_store_explicit(&r->annex, annex, memory_order_release);
    }
    return annex;
}

void rcv_object_pin(struct rcv_object *r, struct rcv_call *call)
{
    call->queue_state = (struct rcv_queue_state){0};
    rcv_waitq_append(&r->waitq, &call->node);
    rcv_call_move(call, RCV_INACTIVE);
}

void rcv_object_enlist(struct rcv_object *r, struct rcv_call *call)
{
    if (call->threshold > rcv_object_sequence(r)) {
        rcv_thresholds_add(&r->waitq, call);
    } else {
        rcv_waitq_enlist(&r->waitq, &call->node);
        rcv_call_move(call, RCV_WAITING);
    }
}

void rcv_object_deactivate(struct rcv_object *r, struct rcv_call *call)
{
    rcv_call_move(call, RCV_INACTIVE);
    rcv_deferred_move_off(&r->waitq, call);
}

static void unpin(struct rcv_object *r, struct rcv_call *call)
{
    const bool had_state = rcv_waitq_oldest(&r->waitq) == &call->node;
    rcv_waitq_remove(&r->waitq, &call->node);
    if (had_state && rcv_waitq_oldest(&r->waitq))
        *rcv_queue_state(&r->waitq) = call->queue_state;
    else if (had_state && call->queue_state.destroyer)
        rcv_unpark(call->queue_state.destroyer);
}

void rcv_object_unlink(struct rcv_object *r, struct rcv_call *call)
{
    if (call->state == RCV_EARLY) {
        rcv_thresholds_remove(&r->waitq, call);
    } else if (call->state == RCV_WAITING) {
        rcv_waitq_deactivate(&r->waitq, &call->node);
        rcv_object_deactivate(r, call);
    }
    if (call->state == RCV_INACTIVE) {
        unpin(r, call);
        rcv_call_move(call, RCV_OUTSIDE);
    }
}

void rcv_object_leave(struct rcv_object *r, struct rcv_call *call)
{
    rcv_object_guard(r);
    rcv_object_unlink(r, call);
    rcv_object_unguard(r);
}

void rcv_object_await_empty(struct rcv_object *r)
{
    struct rcv_parker parker = {0};
    rcv_object_guard(r);
    const bool empty = !rcv_waitq_oldest(&r->waitq);
    if (!empty)
        rcv_queue_state(&r->waitq)->destroyer = &parker;
    rcv_object_unguard(r);
    if (!empty)
        rcv_park(&parker, &rcv_default_opts, false);
}
