#include "rcv/wait/deferred.h"

static void add_up(size_t *total, size_t count)
{
    *total = count > RCV_ALL - *total ? RCV_ALL : *total + count;
}

void rcv_deferred_add(struct rcv_waitq *q, struct rcv_signal signal)
{
    if (!signal.count || !rcv_waitq_oldest(q))
        return;
    if (signal.everyone) {
        add_up(&rcv_queue_state(q)->signals, signal.count);
        return;
    }
    struct rcv_call *call = rcv_call_of(
        rcv_waitq_find(q, &(struct rcv_signal){.key = signal.key, .blind = true, .count = 1}));
    if (!call)
        return;
    if (!call->signals)
        rcv_list_push_back(&rcv_queue_state(q)->signalled, &call->place.link);
    add_up(&call->signals, signal.count);
}

static struct rcv_signal take_from(struct rcv_waitq *q, struct rcv_call *call)
{
    const struct rcv_signal signal = {.key = call->node.key, .count = call->signals};
    call->signals = 0;
    rcv_list_remove(&rcv_queue_state(q)->signalled, &call->place.link);
    return signal;
}

struct rcv_signal rcv_deferred_take(struct rcv_waitq *q)
{
    if (!rcv_waitq_oldest(q))
        return (struct rcv_signal){0};
    struct rcv_queue_state *state = rcv_queue_state(q);
    if (state->signalled)
        return take_from(q, rcv_call_at(state->signalled));
    const struct rcv_signal signal = {.everyone = true, .count = state->signals};
    state->signals = 0;
    return signal;
}

void rcv_deferred_move_off(struct rcv_waitq *q, struct rcv_call *call)
{
    if (call->signals)
        rcv_deferred_add(q, take_from(q, call));
}
