/* The public calls of the bounded queue, each a guarded action from storage.h. */
#include "core/waitq/dump.h"
#include "rcv/acquire.h"
#include "rcv/alloc.h"
#include "rcv/queue/storage.h"

static size_t block_size(size_t capacity, size_t item_size)
{
    return sizeof(rcv_queue_t) + capacity * item_size;
}

static bool fits(size_t count, size_t item_size)
{
    return count && item_size && count <= ((size_t)PTRDIFF_MAX - sizeof(rcv_queue_t)) / item_size;
}

int rcv_queue_create(rcv_queue_t **q, size_t capacity, size_t item_size, unsigned flags)
{
    if (!q || !fits(capacity, item_size) || (flags != RCV_MODE_RCV && flags != RCV_MODE_DCE))
        return EINVAL;
    rcv_queue_t *made = rcv_alloc(block_size(capacity, item_size), RCV_CACHE_LINE);
    if (!made)
        return ENOMEM;
    *made = (rcv_queue_t){.capacity = capacity, .item_size = item_size};
    rcv_init(&made->lock, flags);
    rcv_detector_atomic(&made->length);
    *q = made;
    return 0;
}

static void close_action(void *queue)
{
    rcv_queue_t *q = queue;
    q->closed = true;
    rcv_storage_show(q);
}

void rcv_queue_close(rcv_queue_t *q)
{
    if (q)
        rcv_submit(&q->lock, NULL, NULL, close_action, q);
}

void rcv_queue_destroy(rcv_queue_t *q)
{
    if (!q)
        return;
    /* A select that has taken effect may still have cases to remove, and the thread whose push a
     * poller saw may still hold the lock. */
    struct rcv_object *r = rcv_object_of(&q->lock);
    rcv_queue_close(q);
    rcv_object_await_empty(r);
    rcv_object_lock(r);
    rcv_object_guard(r);              /* the last case to leave may not have unlocked it yet */
    rcv_detector_unlocking(&r->lock); /* it goes with the memory */

    rcv_waitq_trim(&r->waitq);
    rcv_descriptor_close(&q->descriptor);
    rcv_free(q, block_size(q->capacity, q->item_size), RCV_CACHE_LINE);
}

RCV_INLINE int transfer(struct rcv_transfer *t, const rcv_opts_t *opts) RCV_NO_ANALYSIS
{
    if (!t->q || !(t->from || t->to))
        return EINVAL;
    rcv_t *lock = &t->q->lock;
    int err = rcv_opts_admit(&opts, RCV_TAKES_LIMITS);
    if (err)
        return err;
    const rcv_pred_fn pred = rcv_transfer_pred(t);
    const rcv_action_fn action = rcv_transfer_action(t);
    if (opts->deadline) {
        /* The lock is never held for long, so only a full or empty queue may time a call out. */
        rcv_lock(lock);
        err = rcv_wait_action_opts(lock, pred, t->q, action, t, opts);
    } else if (opts->cancel) {
        err = rcv_submit_opts(lock, pred, t->q, action, t, opts);
    } else {
        err = rcv_submit(lock, pred, t->q, action, t);
    }
    return err ? err : t->err;
}

static int try_transfer(struct rcv_transfer *t)
{
    if (!t->q || !(t->from || t->to))
        return EINVAL;
    t->err = EAGAIN;
    rcv_submit(&t->q->lock, NULL, NULL, rcv_transfer_action(t), t);
    return t->err;
}

int rcv_queue_push_opts(rcv_queue_t *q, const void *item, const rcv_opts_t *opts)
{
    return transfer(&(struct rcv_transfer){.q = q, .from = item, .count = 1}, opts);
}

int rcv_queue_pop_opts(rcv_queue_t *q, void *item, const rcv_opts_t *opts)
{
    return transfer(&(struct rcv_transfer){.q = q, .to = item, .count = 1}, opts);
}

int rcv_queue_push(rcv_queue_t *q, const void *item)
{
    return rcv_queue_push_opts(q, item, NULL);
}

int rcv_queue_pop(rcv_queue_t *q, void *item)
{
    return rcv_queue_pop_opts(q, item, NULL);
}

int rcv_queue_try_push(rcv_queue_t *q, const void *item)
{
    return try_transfer(&(struct rcv_transfer){.q = q, .from = item, .count = 1});
}

int rcv_queue_try_pop(rcv_queue_t *q, void *item)
{
    return try_transfer(&(struct rcv_transfer){.q = q, .to = item, .count = 1});
}

int rcv_queue_push_many(rcv_queue_t *q, const void *items, size_t count, size_t *moved,
                        const rcv_opts_t *opts)
{
    struct rcv_transfer t = {.q = q, .from = items, .count = count};
    int err = q && fits(count, q->item_size) ? 0 : EINVAL;
    while (!err && t.moved < count)
        err = transfer(&t, opts);
    if (moved)
        *moved = t.moved;
    return err;
}

int rcv_queue_pop_many(rcv_queue_t *q, void *items, size_t count, size_t *moved,
                       const rcv_opts_t *opts)
{
    if (!moved)
        return EINVAL;
    struct rcv_transfer t = {.q = q, .to = items, .count = count};
    const int err = q && fits(count, q->item_size) ? transfer(&t, opts) : EINVAL;
    *moved = t.moved;
    return err;
}

size_t rcv_queue_length(rcv_queue_t *q)
{
    return q ? rcv_storage_length(q) : 0;
}

int rcv_queue_fd(rcv_queue_t *q, int *fd)
{
    if (!q || !fd)
        return EINVAL;
    rcv_lock(&q->lock);
    const int err = q->descriptor.open ? 0 : rcv_descriptor_open(&q->descriptor);
    if (!err) {
        rcv_storage_show(q);
        *fd = q->descriptor.fds[0];
    }
    rcv_unlock(&q->lock);
    return err;
}

int rcv_queue_dump(rcv_queue_t *q, int fd)
{
    if (!q)
        return EINVAL;
    struct rcv_dump dump = {.fd = fd};
    rcv_dump_print(&dump, "rcv_queue_t %p: %zu of %zu items\n", (void *)q, rcv_storage_length(q),
                   q->capacity);
    return dump.err ? dump.err : rcv_dump(&q->lock, fd);
}
