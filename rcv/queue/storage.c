#include "rcv/queue/storage.h"

#include <string.h>

bool rcv_storage_can_push(void *queue)
{
    const rcv_queue_t *q = queue;
    return rcv_storage_length(q) < q->capacity || q->closed;
}

bool rcv_storage_can_pop(void *queue)
{
    const rcv_queue_t *q = queue;
    return rcv_storage_length(q) > 0 || q->closed;
}

static size_t smaller(size_t a, size_t b)
{
    return a < b ? a : b;
}

static size_t slot_after(const rcv_queue_t *q, size_t slot, size_t steps)
{
    return slot + steps < q->capacity ? slot + steps : slot + steps - q->capacity;
}

/* The commonest item is a pointer, which is not worth a call. */
static void copy(unsigned char *to, const unsigned char *from, size_t bytes)
{
    if (bytes == sizeof(void *))
        memcpy(to, from, sizeof(void *));
    else if (bytes)
        memcpy(to, from, bytes);
}

static void finish(struct rcv_transfer *t, size_t moved, size_t length)
{
    t->moved += moved;
    if (moved)
        t->err = 0;
    else if (t->q->closed)
        t->err = EPIPE;
    atomic_store_explicit(&t->q->length, length, memory_order_relaxed);
    rcv_storage_show(t->q);
}

void rcv_storage_push(void *transfer)
{
    struct rcv_transfer *t = transfer;
    rcv_queue_t *q = t->q;
    const size_t size = q->item_size, length = rcv_storage_length(q);
    const size_t count = q->closed ? 0 : smaller(t->count - t->moved, q->capacity - length);
    const size_t tail = slot_after(q, q->head, length);
    const size_t before_wrap = smaller(count, q->capacity - tail);
    const unsigned char *from = t->from + t->moved * size;
    copy(q->items + tail * size, from, before_wrap * size);
    copy(q->items, from + before_wrap * size, (count - before_wrap) * size);
    finish(t, count, length + count);
}

void rcv_storage_pop(void *transfer)
{
    struct rcv_transfer *t = transfer;
    rcv_queue_t *q = t->q;
    const size_t size = q->item_size, length = rcv_storage_length(q);
    const size_t count = smaller(t->count, length);
    const size_t before_wrap = smaller(count, q->capacity - q->head);
    copy(t->to, q->items + q->head * size, before_wrap * size);
    copy(t->to + before_wrap * size, q->items, (count - before_wrap) * size);
    q->head = slot_after(q, q->head, count);
    finish(t, count, length - count);
}
