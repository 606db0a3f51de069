/* A bounded queue's items: a ring of slots, each an item and then a byte that says whether it is
 * full. A producer and a consumer share no memory but the slot itself, and the store to its byte is
 * the moment at which their call takes effect.
 *
 * It starts with few slots and doubles when it is full, inside the block that it was given. So the
 * memory that it touches follows its greatest length. */
#ifndef RCV_RCV_RING_H
#define RCV_RCV_RING_H

#include "rcv/queue/store.h"

enum rcv_slot {
    RCV_SLOT_EMPTY,
    RCV_SLOT_FULL,
    RCV_SLOT_TAKING, /* full, and first of several that a pop is taking */
};

/* The bytes that a ring needs, or 0 if no block can be that large. */
size_t rcv_ring_bytes(size_t capacity, size_t item_size);
void rcv_ring_init(struct rcv_store *ring, void *block);

/* The next two need it diverted. */

/* In a full ring: takes the oldest item out, into `oldest` unless that is NULL, and puts `item` in.
 * The two may overlap. */
void rcv_ring_replace_oldest(struct rcv_store *ring, const void *item, void *oldest);

/* Grows until it has room for `count` more items or is at its capacity. Returns how many fit. */
size_t rcv_ring_reserve(struct rcv_store *ring, size_t count);

/* The rest need it diverted, or the guard of the end in question. */

static inline unsigned char *rcv_ring_item(const struct rcv_store *ring, size_t slot)
{
    return ring->slots + slot * ring->stride;
}

static inline _Atomic unsigned char *rcv_ring_mark(const struct rcv_store *ring, size_t slot)
{
    return (void *)(rcv_ring_item(ring, slot) + ring->item_size);
}

static inline size_t rcv_ring_slot_after(const struct rcv_store *ring, size_t slot, size_t steps)
{
    return steps < ring->size - slot ? slot + steps : steps - (ring->size - slot);
}

/* What a race detector is told orders a mark: the end that sets it. One for each slot would make
 * the detector keep a history for each. */
static inline const _Atomic size_t *rcv_ring_sync(const struct rcv_store *ring, enum rcv_slot mark)
{
    return &ring->ends[mark == RCV_SLOT_FULL ? RCV_PUSH : RCV_POP].moved;
}

/* May be out of date, and then says that there is less to do than there is. */
static inline enum rcv_slot rcv_ring_look(const struct rcv_store *ring, size_t slot)
{
    /* Pairs with the release in rcv_ring_set. */
    const unsigned char mark =
        atomic_load_explicit(rcv_ring_mark(ring, slot), memory_order_acquire);
    rcv_detector_acquired(rcv_ring_sync(ring, (enum rcv_slot)mark));
    return (enum rcv_slot)mark;
}

/* Never out of date, for an answer that a call returns. It takes the line from the other end. */
static inline enum rcv_slot rcv_ring_look_afresh(const struct rcv_store *ring, size_t slot)
{
    const unsigned char mark =
        atomic_fetch_or_explicit(rcv_ring_mark(ring, slot), 0, memory_order_acquire);
    rcv_detector_acquired(rcv_ring_sync(ring, (enum rcv_slot)mark));
    return (enum rcv_slot)mark;
}

static inline void rcv_ring_set(const struct rcv_store *ring, size_t slot, enum rcv_slot mark)
{
    _Atomic unsigned char *at = rcv_ring_mark(ring, slot);
    if (rcv_detecting()) {
        rcv_detector_atomic(at);
        rcv_detector_releasing(rcv_ring_sync(ring, mark));
    }
    atomic_store_explicit(at, (unsigned char)mark, memory_order_release);
}

static inline void rcv_ring_advance(const struct rcv_store *ring, struct rcv_end *end, size_t count)
{
    end->at = rcv_ring_slot_after(ring, end->at, count);
    atomic_store_explicit(&end->moved, rcv_end_moved(end) + count, memory_order_relaxed);
}

/* These move items that are known to be there, or to have room. The first slot is marked last, so
 * the other end sees them all at once. */

RCV_INLINE void rcv_ring_put(struct rcv_store *ring, const unsigned char *from, size_t count)
{
    const size_t first = ring->ends[RCV_PUSH].at, item_size = ring->item_size;
    rcv_ring_advance(ring, &ring->ends[RCV_PUSH], count);
    while (count--) {
        const size_t slot = rcv_ring_slot_after(ring, first, count);
        rcv_copy_small(rcv_ring_item(ring, slot), from + count * item_size, item_size);
        rcv_ring_set(ring, slot, RCV_SLOT_FULL);
    }
}

RCV_INLINE void rcv_ring_take(struct rcv_store *ring, unsigned char *to, size_t count)
{
    const size_t first = ring->ends[RCV_POP].at, item_size = ring->item_size;
    rcv_ring_advance(ring, &ring->ends[RCV_POP], count);
    while (count--) {
        const size_t slot = rcv_ring_slot_after(ring, first, count);
        rcv_copy_small(to + count * item_size, rcv_ring_item(ring, slot), item_size);
        rcv_ring_set(ring, slot, RCV_SLOT_EMPTY);
    }
}

#endif
