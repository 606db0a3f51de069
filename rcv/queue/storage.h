/* A queue's storage, and the predicates and actions that use it under its lock. All pushes wait on
 * one condition and all pops on another, so a release evaluates at most two predicates. */
#ifndef RCV_RCV_STORAGE_H
#define RCV_RCV_STORAGE_H

#include <rcv/queue.h>

#include "rcv/object.h"
#include "rcv/queue/descriptor.h"

struct rcv_queue_s {
    rcv_t lock;
    size_t capacity, item_size;
    size_t head;           /* the oldest item's slot */
    _Atomic size_t length; /* atomic only so that it can be read without the lock */
    bool closed;
    struct rcv_descriptor descriptor;
    unsigned char items[];
};

/* The argument of a push or pop action. */
struct rcv_transfer {
    rcv_queue_t *q;
    const unsigned char *from; /* a push's items, or NULL for a pop */
    unsigned char *to;
    size_t count;
    size_t moved;
    int err; /* EAGAIN until it has taken effect, then 0 or EPIPE */
};

static inline size_t rcv_storage_length(const rcv_queue_t *q)
{
    return atomic_load_explicit(&q->length, memory_order_relaxed);
}

/* Predicates on the queue. Both hold once it is closed. */
bool rcv_storage_can_push(void *queue);
bool rcv_storage_can_pop(void *queue);

/* Actions on an rcv_transfer. They move as many items as they can. */
void rcv_storage_push(void *transfer);
void rcv_storage_pop(void *transfer);

/* Makes the descriptor, if there is one, say whether a pop would block. */
static inline void rcv_storage_show(rcv_queue_t *q)
{
    if (q->descriptor.open && q->descriptor.readable != rcv_storage_can_pop(q))
        rcv_descriptor_toggle(&q->descriptor);
}

static inline rcv_pred_fn rcv_transfer_pred(const struct rcv_transfer *transfer)
{
    return transfer->from ? rcv_storage_can_push : rcv_storage_can_pop;
}

static inline rcv_action_fn rcv_transfer_action(const struct rcv_transfer *transfer)
{
    return transfer->from ? rcv_storage_push : rcv_storage_pop;
}

#endif
