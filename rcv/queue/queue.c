/* The public calls on one queue. Each tries its end of the store, and then takes the lock. */
#include "core/park/spin.h"
#include "core/waitq/dump.h"
#include "rcv/queue/unlocked.h"
#include "rcv/wait/unlock.h"

enum { KINDS = RCV_QUEUE_RENDEZVOUS | RCV_QUEUE_UNBOUNDED };

static bool fits(size_t count, size_t item_size)
{
    return count && item_size && count <= ((size_t)PTRDIFF_MAX - sizeof(rcv_queue_t)) / item_size;
}

static bool is_valid(size_t capacity, size_t item_size, unsigned flags)
{
    if ((flags & ~(RCV_MODE_DCE | KINDS)) || (flags & KINDS) == KINDS)
        return false;
    if (flags & KINDS)
        return fits(1, item_size) && (!capacity || (flags & RCV_QUEUE_UNBOUNDED));
    return fits(capacity, item_size);
}

static size_t block_size(const struct rcv_store *store)
{
    return sizeof(rcv_queue_t) +
           (rcv_store_is_chain(store) ? 0 : rcv_ring_bytes(store->capacity, store->item_size));
}

int rcv_queue_create(rcv_queue_t **q, size_t capacity, size_t item_size, unsigned flags)
{
    if (!q || !is_valid(capacity, item_size, flags))
        return EINVAL;
    const size_t bytes = flags & KINDS ? 0 : rcv_ring_bytes(capacity, item_size);
    rcv_queue_t *made =
        bytes || (flags & KINDS) ? rcv_alloc(sizeof *made + bytes, RCV_CACHE_LINE) : NULL;
    if (!made)
        return ENOMEM;
    *made = (rcv_queue_t){.serves_waiters = !(flags & (RCV_MODE_DCE | RCV_QUEUE_RENDEZVOUS))};
    rcv_detector_atomic(&made->closed);
    const bool unbounded = flags & RCV_QUEUE_UNBOUNDED;
    rcv_store_init(&made->store, unbounded ? RCV_UNBOUNDED : capacity, item_size);
    if (!unbounded) {
        rcv_ring_init(&made->store, made->block);
    } else if (!rcv_chain_init(&made->store, capacity)) {
        rcv_free(made, sizeof *made, RCV_CACHE_LINE);
        return ENOMEM;
    }
    /* The two sides of a rendezvous cannot act apart, so the later one acts for both. */
    const bool rendezvous = flags & RCV_QUEUE_RENDEZVOUS;
    rcv_init(&made->lock, (rendezvous ? RCV_MODE_RCV : flags & RCV_MODE_DCE) | RCV_MANUAL_SIGNAL);
    if (rendezvous)
        rcv_store_divert(&made->store);
    *q = made;
    return 0;
}

void rcv_queue_close(rcv_queue_t *q)
{
    if (!q)
        return;
    rcv_queue_lock(q);
    rcv_queue_mark_closed(q);
    rcv_queue_unlock(q);
}

void rcv_queue_destroy(rcv_queue_t *q)
{
    if (!q)
        return;
    /* A call that has taken effect may still hold an end's guard or the lock, and a select may
     * still have cases to remove. */
    struct rcv_object *r = rcv_object_of(&q->lock);
    rcv_queue_close(q);
    rcv_object_await_empty(r);
    rcv_queue_lock(q);
    rcv_object_guard(r);
    rcv_detector_unlocking(&r->lock); /* it goes with the memory */

    rcv_waitq_trim(&r->waitq);
    rcv_descriptor_close(&q->descriptor);
    if (rcv_store_is_chain(&q->store))
        rcv_chain_destroy(&q->store);
    rcv_free(q, block_size(&q->store), RCV_CACHE_LINE);
}

/* Enters with the lock. Not rcv_wait_action, since the descriptor shows a push while it waits. */
static int await_partner(struct rcv_transfer *t, const rcv_opts_t *opts)
{
    if (rcv_opts_expired(opts)) {
        rcv_queue_unlock(t->q);
        return ETIMEDOUT;
    }
    struct rcv_waiter waiter = {.thread = rcv_self()->id, .contested = rcv_opts_limited(opts)};
    struct rcv_call call;
    rcv_transfer_enlist(t, &call, &waiter);
    rcv_queue_unlock(t->q);
    const int err = rcv_await_service(&waiter, opts);
    rcv_count(RCV_WAKEUPS, !err);
    if (err)
        rcv_transfer_withdraw(t, &call);
    return err ? err : t->err;
}

/* `opts` is NULL for a try call. */
static RCV_NOINLINE int transfer_locked(struct rcv_transfer *t,
                                        const rcv_opts_t *opts) RCV_NO_ANALYSIS
{
    rcv_queue_t *q = t->q;
    rcv_queue_lock_only(q);
    /* To divert a store that has resumed meanwhile would send the next callers here in turn. */
    if (!rcv_end_is_diverted(&q->store.ends[RCV_PUSH]) &&
        rcv_attempt(t, rcv_transfer_side(t), t->count - t->moved, true, NULL) == RCV_MOVED) {
        rcv_object_unlock(rcv_object_of(&q->lock));
        return 0;
    }
    rcv_store_divert(&q->store);
    if (rcv_transfer_now(t) || !opts) {
        rcv_queue_unlock(q);
        return t->err;
    }
    if (rcv_queue_is_rendezvous(q))
        return await_partner(t, opts);
    rcv_opts_t keyed = *opts;
    keyed.key = rcv_side_key(rcv_transfer_side(t));
    rcv_holds.locks++; /* as rcv_lock would have */
    const int err =
        rcv_wait_action_opts(&q->lock, rcv_transfer_pred(t), q, rcv_transfer_action, t, &keyed);
    return err ? err : t->err;
}

struct retry {
    struct rcv_transfer *t;
    enum rcv_attempt result;
};

static bool try_again(void *arg)
{
    struct retry *retry = arg;
    struct rcv_transfer *t = retry->t;
    retry->result = rcv_attempt(t, rcv_transfer_side(t), t->count - t->moved, false, NULL);
    return retry->result != RCV_WOULD_WAIT;
}

/* It spins before it waits, since the first waiter sends everyone through the lock. */
static RCV_NOINLINE int transfer_soon(struct rcv_transfer *t, const rcv_opts_t *opts, uint32_t slip)
{
    struct retry retry = {t, RCV_WOULD_WAIT};
    if (!rcv_opts_expired(opts))
        rcv_spin_until(
            &(struct rcv_spin){.done = try_again,
                               .arg = &retry,
                               .first_gap = slip,
                               .progress = &t->q->store.ends[rcv_transfer_side(t)].moved});
    if (retry.result == RCV_MOVED)
        return 0;
    struct rcv_spin_history *history = &rcv_self()->history;
    history->has_spun = retry.result == RCV_WOULD_WAIT;
    const int err = transfer_locked(t, opts);
    history->has_spun = false;
    return err;
}

RCV_INLINE int transfer(struct rcv_transfer *t, enum rcv_side side, size_t count,
                        const rcv_opts_t *opts)
{
    if (!t->q || !(t->from || t->to))
        return EINVAL;
    const int err = rcv_opts_admit(&opts, RCV_TAKES_LIMITS);
    if (err)
        return err;
    uint32_t slip = 0;
    const enum rcv_attempt result = rcv_attempt(t, side, count, false, &slip);
    if (result == RCV_MOVED)
        return 0;
    return result == RCV_WOULD_WAIT ? transfer_soon(t, opts, slip) : transfer_locked(t, opts);
}

RCV_INLINE int try_transfer(struct rcv_transfer *t, enum rcv_side side)
{
    if (!t->q || !(t->from || t->to))
        return EINVAL;
    const enum rcv_attempt result = rcv_attempt(t, side, 1, true, NULL);
    if (result == RCV_NEEDS_LOCK)
        return transfer_locked(t, NULL);
    return result == RCV_MOVED ? 0 : EAGAIN;
}

int rcv_queue_push_opts(rcv_queue_t *q, const void *item, const rcv_opts_t *opts)
{
    return transfer(&(struct rcv_transfer){.q = q, .from = item, .count = 1}, RCV_PUSH, 1, opts);
}

int rcv_queue_pop_opts(rcv_queue_t *q, void *item, const rcv_opts_t *opts)
{
    return transfer(&(struct rcv_transfer){.q = q, .to = item, .count = 1}, RCV_POP, 1, opts);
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
    return try_transfer(&(struct rcv_transfer){.q = q, .from = item, .count = 1}, RCV_PUSH);
}

int rcv_queue_try_pop(rcv_queue_t *q, void *item)
{
    return try_transfer(&(struct rcv_transfer){.q = q, .to = item, .count = 1}, RCV_POP);
}

int rcv_queue_force_push(rcv_queue_t *q, const void *item, void *oldest, bool *dropped)
{
    struct rcv_transfer t = {.q = q, .from = item, .count = 1};
    bool full = false;
    if (!q || !item || rcv_queue_is_rendezvous(q)) {
        t.err = EINVAL;
    } else if (rcv_attempt(&t, RCV_PUSH, 1, true, NULL) != RCV_MOVED) {
        rcv_queue_lock(q);
        full = !rcv_transfer_now(&t);
        /* The length stays, so there is nothing to tell a waiter or the descriptor. */
        if (full)
            rcv_ring_replace_oldest(&q->store, item, oldest);
        rcv_queue_unlock(q);
    }
    if (dropped)
        *dropped = full;
    return full ? 0 : t.err;
}

int rcv_queue_push_many(rcv_queue_t *q, const void *items, size_t count, size_t *moved,
                        const rcv_opts_t *opts)
{
    struct rcv_transfer t = {.q = q, .from = items, .count = count};
    int err = q && fits(count, q->store.item_size) ? 0 : EINVAL;
    while (!err && t.moved < count)
        err = transfer(&t, RCV_PUSH, count - t.moved, opts);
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
    const int err =
        q && fits(count, q->store.item_size) ? transfer(&t, RCV_POP, count, opts) : EINVAL;
    *moved = t.moved;
    return err;
}

size_t rcv_queue_length(rcv_queue_t *q)
{
    size_t length = 0;
    if (!q || rcv_store_measure(&q->store, &length))
        return length;
    rcv_queue_lock(q);
    length = rcv_store_length(&q->store);
    rcv_queue_unlock(q);
    return length;
}

int rcv_queue_fd(rcv_queue_t *q, int *fd)
{
    if (!q || !fd)
        return EINVAL;
    rcv_queue_lock(q);
    const int err = q->descriptor.open ? 0 : rcv_descriptor_open(&q->descriptor);
    if (!err) {
        rcv_queue_show(q);
        *fd = q->descriptor.fds[0];
    }
    rcv_queue_unlock(q);
    return err;
}

int rcv_queue_dump(rcv_queue_t *q, int fd)
{
    if (!q)
        return EINVAL;
    struct rcv_dump dump = {.fd = fd};
    rcv_dump_print(&dump, "rcv_queue_t %p: %zu", (void *)q, rcv_store_length(&q->store));
    if (!rcv_store_is_chain(&q->store))
        rcv_dump_print(&dump, " of %zu", q->store.capacity);
    rcv_dump_print(&dump, " items; pushes wait with key 1, and pops with key 2\n");
    return dump.err ? dump.err : rcv_dump(&q->lock, fd);
}
