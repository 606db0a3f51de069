/* A push or pop at one end of the store, without the queue's lock. */
#ifndef RCV_RCV_UNLOCKED_H
#define RCV_RCV_UNLOCKED_H

#include "rcv/queue/chain.h"
#include "rcv/queue/locked.h"
#include "rcv/queue/ring.h"

enum rcv_attempt {
    RCV_MOVED,
    RCV_WOULD_WAIT, /* the queue is full, or empty */
    RCV_NEEDS_LOCK,
};

/* The next three need the end's guard. If `certain`, RCV_WOULD_WAIT is never out of date. */

RCV_INLINE enum rcv_attempt rcv_attempt_push(struct rcv_transfer *t, size_t count, bool certain)
{
    struct rcv_store *ring = &t->q->store;
    const size_t first = ring->ends[RCV_PUSH].at;
    enum rcv_slot mark = rcv_ring_look(ring, first);
    if (mark != RCV_SLOT_EMPTY && certain)
        mark = rcv_ring_look_afresh(ring, first);
    if (mark != RCV_SLOT_EMPTY)
        return mark == RCV_SLOT_FULL && ring->size == ring->capacity ? RCV_WOULD_WAIT
                                                                     : RCV_NEEDS_LOCK;
    for (size_t i = 1; i < count; i++)
        if (i == ring->size ||
            rcv_ring_look(ring, rcv_ring_slot_after(ring, first, i)) != RCV_SLOT_EMPTY)
            return RCV_NEEDS_LOCK;
    rcv_ring_put(ring, t->from + t->moved * ring->item_size, count);
    t->moved += count;
    return RCV_MOVED;
}

RCV_INLINE enum rcv_attempt rcv_attempt_pop(struct rcv_transfer *t, size_t count, bool certain)
{
    struct rcv_store *ring = &t->q->store;
    const size_t first = ring->ends[RCV_POP].at;
    if (rcv_ring_look(ring, first) == RCV_SLOT_EMPTY &&
        (!certain || rcv_ring_look_afresh(ring, first) == RCV_SLOT_EMPTY))
        return RCV_WOULD_WAIT;

    /* Such a pop takes effect when it has counted the items, before their slots are free. The mark
     * keeps a push from calling the queue full in between. */
    size_t found = 1;
    if (count > 1)
        atomic_exchange_explicit(rcv_ring_mark(ring, first), RCV_SLOT_TAKING, memory_order_relaxed);
    for (; found < count && found < ring->size; found++) {
        const size_t slot = rcv_ring_slot_after(ring, first, found);
        if (rcv_ring_look(ring, slot) == RCV_SLOT_EMPTY &&
            rcv_ring_look_afresh(ring, slot) == RCV_SLOT_EMPTY)
            break;
    }
    rcv_ring_take(ring, t->to, found);
    t->moved = found;
    return RCV_MOVED;
}

RCV_INLINE enum rcv_attempt rcv_attempt_chain(struct rcv_transfer *t, enum rcv_side side,
                                              size_t count, bool certain)
{
    /* A push moves all of its items or none, so this is its first. */
    t->moved = side == RCV_PUSH ? rcv_chain_put(&t->q->store, t->from, count)
                                : rcv_chain_take(&t->q->store, t->to, count, certain);
    return t->moved ? RCV_MOVED : side == RCV_PUSH ? RCV_NEEDS_LOCK : RCV_WOULD_WAIT;
}

/* A side that has caught up with the other takes each slot's line from it as soon as it is written.
 * So if items came in a stream last time, it gives the other a longer start before it looks again,
 * unless that let the other fill or empty a whole ring or block. */
static inline uint32_t rcv_attempt_slip(const struct rcv_store *store, struct rcv_end *end)
{
    const size_t moved = rcv_end_moved(end);
    const size_t run = moved - end->stalled_at;
    end->stalled_at = moved;
    if (run < 2 || run >= store->size)
        end->slip -= (end->slip + 3) / 4;
    else if (end->slip < RCV_SLIP_MOST_NS)
        end->slip += end->slip / 4 + 32;
    return end->slip;
}

/* Whether a call that finds the store diverted may spin, as it would if it were not. To join the
 * waiters at once would keep it diverted for good, with a wake-up for each item. In DCE mode the
 * call would only take the item that a waiter is being woken for.
 *
 * A select passes such a case over. So the answer comes from the counts themselves, and nothing is
 * kept that could outlive its reason. */
static inline bool rcv_attempt_can_stay_out(const rcv_queue_t *q, enum rcv_side side)
{
    return q->serves_waiters && !rcv_queue_is_closed(q) &&
           rcv_store_length(&q->store) == (side == RCV_PUSH ? q->store.capacity : 0);
}

/* `count` is what the transfer has yet to move. If it would wait, `slip` gets the time to let pass
 * before the next attempt, unless it is NULL. The queue may be gone after RCV_MOVED. */
RCV_INLINE enum rcv_attempt rcv_attempt(struct rcv_transfer *t, enum rcv_side side, size_t count,
                                        bool certain, uint32_t *slip)
{
    struct rcv_end *end = &t->q->store.ends[side];
    enum rcv_attempt result = RCV_NEEDS_LOCK;
    if (certain) {
        rcv_guard_lock(&end->guard);
    } else if (!rcv_backoff_try_guard(&end->guard)) {
        rcv_backoff_collided();
        rcv_guard_lock(&end->guard);
    }
    const uint32_t word = atomic_load_explicit(&end->guard, memory_order_relaxed);
    if (!(word & (RCV_END_DIVERTED | RCV_END_CHAINED))) {
        result = side == RCV_PUSH ? rcv_attempt_push(t, count, certain)
                                  : rcv_attempt_pop(t, count, certain);
    } else if (!(word & RCV_END_DIVERTED)) {
        result = rcv_attempt_chain(t, side, count, certain);
    } else if (!certain && rcv_attempt_can_stay_out(t->q, side)) {
        result = RCV_WOULD_WAIT;
    }
    if (result == RCV_WOULD_WAIT && slip && !(word & RCV_END_DIVERTED))
        *slip = rcv_attempt_slip(&t->q->store, end);
    rcv_guard_unlock(&end->guard);
    return result;
}

#endif
