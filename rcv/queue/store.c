#include "rcv/queue/store.h"

void rcv_store_init(struct rcv_store *store, size_t capacity, size_t item_size)
{
    *store = (struct rcv_store){.capacity = capacity, .item_size = item_size};
    for (struct rcv_end *end = store->ends; end < store->ends + 2; end++) {
        atomic_init(&end->guard, rcv_store_is_chain(store) ? RCV_END_CHAINED : 0);
        rcv_detector_atomic(&end->moved);
    }
}

bool rcv_store_measure(struct rcv_store *store, size_t *length)
{
    struct rcv_end *push = &store->ends[RCV_PUSH], *pop = &store->ends[RCV_POP];
    rcv_guard_lock(&pop->guard);
    rcv_guard_lock(&push->guard);
    const bool diverted = rcv_end_is_diverted(push) || rcv_end_is_diverted(pop);
    *length = rcv_store_length(store);
    rcv_guard_unlock(&push->guard);
    rcv_guard_unlock(&pop->guard);
    return !diverted;
}

static void set_diverted(struct rcv_store *store, bool diverted)
{
    if (rcv_end_is_diverted(&store->ends[0]) == diverted)
        return;
    for (struct rcv_end *end = store->ends; end < store->ends + 2; end++) {
        rcv_guard_lock(&end->guard);
        rcv_guard_unlock_with(&end->guard, RCV_END_DIVERTED, diverted ? RCV_END_DIVERTED : 0);
    }
}

void rcv_store_divert(struct rcv_store *store)
{
    set_diverted(store, true);
}

void rcv_store_resume(struct rcv_store *store)
{
    set_diverted(store, false);
}
