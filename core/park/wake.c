#include "core/park/wake.h"

void rcv_wake_calls_make(struct rcv_wake_calls *calls)
{
    for (size_t i = 0; i < calls->count; i++)
        rcv_wake_call_make(calls->calls[i]);
    calls->count = 0;
}

void rcv_wake_calls_add(struct rcv_wake_calls *calls, struct rcv_parker *parker, uint32_t bits)
{
    const struct rcv_wake_call call = rcv_parker_mark(parker, bits);
    if (call.kind == RCV_NO_CALL)
        return;
    for (size_t i = call.kind == RCV_RING_BELL ? calls->count : 0; i-- > 0;) {
        if (calls->calls[i].word == call.word) {
            calls->calls[i].seats |= call.seats;
            return;
        }
    }
    if (calls->count == RCV_WAKE_CALLS)
        rcv_wake_calls_make(calls);
    calls->calls[calls->count++] = call;
}

static struct rcv_parker *pop(struct rcv_wake_list *list)
{
    struct rcv_parker *parker = list->first;
    if (--list->count)
        list->first = parker->next;
    return parker;
}

void rcv_wake_all(struct rcv_wake_list *list)
{
    struct rcv_wake_calls calls;
    calls.count = 0;
    while (list->count)
        rcv_wake_calls_add(&calls, pop(list), RCV_PARKER_WOKEN);
    rcv_wake_calls_make(&calls);
}
