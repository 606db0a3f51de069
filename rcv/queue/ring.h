/* A queue's items: a ring of slots, each an item and then a byte that says whether it is full.
 *
 * The ring has two ends, each with a guard of its own. A producer and a consumer share no memory
 * but the slot itself, and the store to its byte is the moment at which their call takes effect.
 *
 * A ring can be diverted: both ends are shut, and it belongs to the holder of the queue's lock.
 *
 * It starts with few slots and doubles when it is full, so the memory that it touches follows its
 * length. A bounded ring grows inside the block that it was given, and an unbounded one moves. */
#ifndef RCV_RCV_RING_H
#define RCV_RCV_RING_H

#include <stdalign.h>

#include "core/park/guard.h"
#include "core/park/tuning.h"
#include "rcv/alloc.h"

enum rcv_side { RCV_PUSH, RCV_POP };

enum { RCV_RING_DIVERTED = RCV_GUARD_FREE_BIT }; /* in each end's guard */

enum rcv_slot {
    RCV_SLOT_EMPTY,
    RCV_SLOT_FULL,
    RCV_SLOT_TAKING, /* full, and first of several that a pop is taking */
};

#define RCV_RING_UNBOUNDED SIZE_MAX

/* A consumer looks this often, in small items, at whether to shrink the ring. A power of two. */
#ifndef RCV_TRIM_PERIOD
#define RCV_TRIM_PERIOD 16
#endif

struct rcv_ring_end {
    alignas(RCV_CACHE_LINE) _Atomic uint32_t guard;
    uint32_t slip;              /* see unlocked.h */
    size_t stalled_at;          /* `moved` when it last found nothing to do */
    size_t at;                  /* the slot that it uses next */
    _Atomic size_t moved;       /* items so far, modulo the width; read without the guard too */
    char apart[RCV_CACHE_LINE]; /* processors fetch lines in pairs */
};

struct rcv_ring {
    /* These change only while it is diverted. */
    unsigned char *slots;
    size_t size, least_size; /* in slots */
    size_t capacity, item_size, stride;
    size_t trim_mask; /* a consumer asks about shrinking at the slots with none of these bits */
    struct rcv_ring_end ends[2];
};

/* The bytes that a bounded ring needs, or 0 if no block can be that large. */
size_t rcv_ring_bytes(size_t capacity, size_t item_size);

/* A bounded ring lives in `block`. An unbounded one, for which `capacity` is a hint, takes NULL and
 * gives false if there is no memory. */
bool rcv_ring_init(struct rcv_ring *ring, size_t capacity, size_t item_size, void *block);
void rcv_ring_destroy(struct rcv_ring *ring);

/* Exact while it is diverted, and otherwise an estimate. */
size_t rcv_ring_length(const struct rcv_ring *ring);

/* The exact length, with both ends held for a moment. False if it is diverted. */
bool rcv_ring_measure(struct rcv_ring *ring, size_t *length);

/* For the holder of the queue's lock. Each does nothing if it has been done. */
void rcv_ring_divert(struct rcv_ring *ring);
void rcv_ring_resume(struct rcv_ring *ring);

/* Needs the end's guard, or the queue's lock. */
static inline bool rcv_ring_is_diverted(const struct rcv_ring_end *end)
{
    return atomic_load_explicit(&end->guard, memory_order_relaxed) & RCV_RING_DIVERTED;
}

/* The next three need it diverted. */

/* In a full ring: takes the oldest item out, into `oldest` unless that is NULL, and puts `item` in.
 * The two may overlap. */
void rcv_ring_replace_oldest(struct rcv_ring *ring, const void *item, void *oldest);

/* Grows until it has room for `count` more items or is at its capacity. False if there is no
 * memory. */
bool rcv_ring_reserve(struct rcv_ring *ring, size_t count);

/* Gives back the memory of an unbounded ring that is mostly empty. */
void rcv_ring_trim(struct rcv_ring *ring);

/* The rest need it diverted, or the guard of the end in question. */

static inline unsigned char *rcv_ring_item(const struct rcv_ring *ring, size_t slot)
{
    return ring->slots + slot * ring->stride;
}

static inline _Atomic unsigned char *rcv_ring_mark(const struct rcv_ring *ring, size_t slot)
{
    return (void *)(rcv_ring_item(ring, slot) + ring->item_size);
}

static inline size_t rcv_ring_slot_after(const struct rcv_ring *ring, size_t slot, size_t steps)
{
    return steps < ring->size - slot ? slot + steps : steps - (ring->size - slot);
}

/* What a race detector is told orders a mark: the end that sets it. One for each slot would make
 * the detector keep a history for each. */
static inline const _Atomic size_t *rcv_ring_sync(const struct rcv_ring *ring, enum rcv_slot mark)
{
    return &ring->ends[mark == RCV_SLOT_FULL ? RCV_PUSH : RCV_POP].moved;
}

/* May be out of date, and then says that there is less to do than there is. */
static inline enum rcv_slot rcv_ring_look(const struct rcv_ring *ring, size_t slot)
{
    /* Pairs with the release in rcv_ring_set. */
    const unsigned char mark =
        atomic_load_explicit(rcv_ring_mark(ring, slot), memory_order_acquire);
    rcv_detector_acquired(rcv_ring_sync(ring, (enum rcv_slot)mark));
    return (enum rcv_slot)mark;
}

/* Never out of date, for an answer that a call returns. It takes the line from the other end. */
static inline enum rcv_slot rcv_ring_look_afresh(const struct rcv_ring *ring, size_t slot)
{
    const unsigned char mark =
        atomic_fetch_or_explicit(rcv_ring_mark(ring, slot), 0, memory_order_acquire);
    rcv_detector_acquired(rcv_ring_sync(ring, (enum rcv_slot)mark));
    return (enum rcv_slot)mark;
}

static inline void rcv_ring_set(const struct rcv_ring *ring, size_t slot, enum rcv_slot mark)
{
    _Atomic unsigned char *at = rcv_ring_mark(ring, slot);
    if (rcv_detecting()) {
        rcv_detector_atomic(at);
        rcv_detector_releasing(rcv_ring_sync(ring, mark));
    }
    atomic_store_explicit(at, (unsigned char)mark, memory_order_release);
}

static inline void rcv_ring_advance(const struct rcv_ring *ring, struct rcv_ring_end *end,
                                    size_t count)
{
    end->at = rcv_ring_slot_after(ring, end->at, count);
    atomic_store_explicit(&end->moved,
                          atomic_load_explicit(&end->moved, memory_order_relaxed) + count,
                          memory_order_relaxed);
}

/* These move items that are known to be there, or to have room. The first slot is marked last, so
 * the other end sees them all at once. */

RCV_INLINE void rcv_ring_put(struct rcv_ring *ring, const unsigned char *from, size_t count)
{
    const size_t first = ring->ends[RCV_PUSH].at, item_size = ring->item_size;
    rcv_ring_advance(ring, &ring->ends[RCV_PUSH], count);
    while (count--) {
        const size_t slot = rcv_ring_slot_after(ring, first, count);
        rcv_copy_small(rcv_ring_item(ring, slot), from + count * item_size, item_size);
        rcv_ring_set(ring, slot, RCV_SLOT_FULL);
    }
}

RCV_INLINE void rcv_ring_take(struct rcv_ring *ring, unsigned char *to, size_t count)
{
    const size_t first = ring->ends[RCV_POP].at, item_size = ring->item_size;
    rcv_ring_advance(ring, &ring->ends[RCV_POP], count);
    while (count--) {
        const size_t slot = rcv_ring_slot_after(ring, first, count);
        rcv_copy_small(to + count * item_size, rcv_ring_item(ring, slot), item_size);
        rcv_ring_set(ring, slot, RCV_SLOT_EMPTY);
    }
}

/* For the consumers' end: whether there is memory to give back once `taken` more items have gone.
 */
static inline bool rcv_ring_is_oversized(const struct rcv_ring *ring, size_t taken)
{
    if (ring->capacity != RCV_RING_UNBOUNDED || ring->size <= ring->least_size)
        return false;
    const size_t most = ring->size / 4 + taken;
    return most >= ring->size ||
           rcv_ring_look(ring, rcv_ring_slot_after(ring, ring->ends[RCV_POP].at, most)) ==
               RCV_SLOT_EMPTY;
}

#endif
