/* The calls whose threshold is not reached. They are inactive in the queue, and kept in a heap by
 * threshold and then by age. All of these need the guard, and the queue to have a node. */
#ifndef RCV_WAIT_THRESHOLDS_H
#define RCV_WAIT_THRESHOLDS_H

#include "core/waitq/heap.h"
#include "rcv/wait/call.h"

static inline bool rcv_thresholds_order(const struct rcv_node *first, const struct rcv_node *second)
{
    const uint64_t a = ((const struct rcv_call *)first)->threshold;
    const uint64_t b = ((const struct rcv_call *)second)->threshold;
    return a != b ? a < b : first->ticket < second->ticket;
}

static inline void rcv_thresholds_add(struct rcv_waitq *q, struct rcv_call *call)
{
    struct rcv_node **root = &rcv_queue_state(q)->early;
    rcv_heap_init(&call->node);
    *root = rcv_heap_meld(*root, &call->node, rcv_thresholds_order);
    rcv_call_move(call, RCV_EARLY);
}

static inline void rcv_thresholds_remove(struct rcv_waitq *q, struct rcv_call *call)
{
    struct rcv_node **root = &rcv_queue_state(q)->early;
    struct rcv_node *heir = rcv_heap_remove(&call->node, rcv_thresholds_order);
    if (*root == &call->node)
        *root = heir;
    rcv_call_move(call, RCV_INACTIVE);
}

/* The first that `sequence` reaches, or NULL. */
static inline struct rcv_call *rcv_thresholds_reached(const struct rcv_waitq *q, uint64_t sequence)
{
    struct rcv_call *call = rcv_call_of(rcv_queue_state(q)->early);
    return call && call->threshold <= sequence ? call : NULL;
}

#endif
