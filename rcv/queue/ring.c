#include "rcv/queue/ring.h"

static size_t smaller(size_t a, size_t b)
{
    return a < b ? a : b;
}

static size_t larger(size_t a, size_t b)
{
    return a > b ? a : b;
}

/* An item that may hold pointers stays aligned, or a leak checker would not see them. */
static size_t stride_of(size_t item_size)
{
    return item_size + (item_size % alignof(void *) ? 1 : alignof(void *));
}

size_t rcv_ring_bytes(size_t capacity, size_t item_size)
{
    const size_t stride = stride_of(item_size);
    return capacity <= (size_t)PTRDIFF_MAX / 2 / stride ? capacity * stride : 0;
}

static unsigned char *allocate_slots(size_t size, size_t item_size)
{
    const size_t bytes = rcv_ring_bytes(size, item_size);
    return bytes ? rcv_alloc(bytes, RCV_CACHE_LINE) : NULL;
}

/* With the items in place from the consumers' slot on: marks the rest empty. */
static void mark_room(struct rcv_ring *ring, size_t length)
{
    const size_t first = ring->ends[RCV_POP].at;
    ring->ends[RCV_PUSH].at = rcv_ring_slot_after(ring, first, length);
    for (size_t i = length; i < ring->size; i++)
        atomic_store_explicit(rcv_ring_mark(ring, rcv_ring_slot_after(ring, first, i)),
                              RCV_SLOT_EMPTY, memory_order_relaxed);
}

bool rcv_ring_init(struct rcv_ring *ring, size_t capacity, size_t item_size, void *block)
{
    const size_t start = larger(RCV_QUEUE_START_BYTES / stride_of(item_size), 1);
    const size_t size = smaller(block ? capacity : larger(capacity, start / 64 + 1), start);
    *ring = (struct rcv_ring){.slots = block ? block : allocate_slots(size, item_size),
                              .size = size,
                              .least_size = start,
                              .capacity = block ? capacity : RCV_RING_UNBOUNDED,
                              .item_size = item_size,
                              .stride = stride_of(item_size),
                              .trim_mask = start / 4 >= RCV_TRIM_PERIOD ? RCV_TRIM_PERIOD - 1 : 0};
    if (!ring->slots)
        return false;
    rcv_detector_atomic(&ring->ends[RCV_PUSH].moved);
    rcv_detector_atomic(&ring->ends[RCV_POP].moved);
    mark_room(ring, 0);
    return true;
}

void rcv_ring_destroy(struct rcv_ring *ring)
{
    if (ring->capacity == RCV_RING_UNBOUNDED)
        rcv_free_pages(ring->slots, rcv_ring_bytes(ring->size, ring->item_size), RCV_CACHE_LINE);
}

size_t rcv_ring_length(const struct rcv_ring *ring)
{
    const size_t popped = atomic_load_explicit(&ring->ends[RCV_POP].moved, memory_order_relaxed);
    const size_t pushed = atomic_load_explicit(&ring->ends[RCV_PUSH].moved, memory_order_relaxed);
    /* The two readings are not of one moment. */
    return pushed - popped > SIZE_MAX / 2 ? 0 : smaller(pushed - popped, ring->capacity);
}

bool rcv_ring_measure(struct rcv_ring *ring, size_t *length)
{
    _Atomic uint32_t *push = &ring->ends[RCV_PUSH].guard, *pop = &ring->ends[RCV_POP].guard;
    rcv_guard_lock(push);
    rcv_guard_lock(pop);
    const uint32_t words = atomic_load_explicit(push, memory_order_relaxed) |
                           atomic_load_explicit(pop, memory_order_relaxed);
    *length = rcv_ring_length(ring);
    rcv_guard_unlock(pop);
    rcv_guard_unlock(push);
    return !(words & RCV_RING_DIVERTED);
}

static void set_diverted(struct rcv_ring *ring, uint32_t diverted)
{
    const uint32_t word = atomic_load_explicit(&ring->ends[0].guard, memory_order_relaxed);
    if ((word & RCV_RING_DIVERTED) == diverted)
        return;
    for (struct rcv_ring_end *end = ring->ends; end < ring->ends + 2; end++) {
        rcv_guard_lock(&end->guard);
        rcv_guard_unlock_with(&end->guard, RCV_RING_DIVERTED, diverted);
    }
}

void rcv_ring_divert(struct rcv_ring *ring)
{
    set_diverted(ring, RCV_RING_DIVERTED);
}

void rcv_ring_resume(struct rcv_ring *ring)
{
    set_diverted(ring, 0);
}

/* If the items wrap round the end, the older part moves up to the new end. */
static void grow_in_place(struct rcv_ring *ring, size_t size)
{
    const size_t length = rcv_ring_length(ring);
    size_t *first = &ring->ends[RCV_POP].at;
    const size_t older = ring->size - *first;
    if (length > older) {
        memmove(rcv_ring_item(ring, size - older), rcv_ring_item(ring, *first),
                older * ring->stride);
        *first = size - older;
    }
    ring->size = size;
    mark_room(ring, length);
}

static bool move_to_new_block(struct rcv_ring *ring, size_t size)
{
    unsigned char *slots = allocate_slots(size, ring->item_size);
    if (!slots)
        return false;
    const size_t length = rcv_ring_length(ring), stride = ring->stride;
    const size_t first = ring->ends[RCV_POP].at, older = smaller(length, ring->size - first);
    memcpy(slots, rcv_ring_item(ring, first), older * stride);
    memcpy(slots + older * stride, ring->slots, (length - older) * stride);
    rcv_ring_destroy(ring);
    ring->slots = slots;
    ring->size = size;
    ring->ends[RCV_POP].at = 0;
    mark_room(ring, length);
    return true;
}

bool rcv_ring_reserve(struct rcv_ring *ring, size_t count)
{
    const size_t needed = rcv_ring_length(ring) + count;
    if (needed <= ring->size || ring->size == ring->capacity)
        return true;
    const size_t size = smaller(larger(needed, 2 * ring->size), ring->capacity);
    if (ring->capacity == RCV_RING_UNBOUNDED)
        return move_to_new_block(ring, size);
    grow_in_place(ring, size);
    return true;
}

void rcv_ring_trim(struct rcv_ring *ring)
{
    if (rcv_ring_is_oversized(ring, 0))
        move_to_new_block(ring, larger(2 * rcv_ring_length(ring), ring->least_size));
}

static void swap_bytes(unsigned char *a, unsigned char *b, size_t size)
{
    unsigned char held[256];
    for (size_t done = 0; done < size; done += sizeof held) {
        const size_t part = smaller(size - done, sizeof held);
        rcv_copy_small(held, a + done, part);
        rcv_copy_small(a + done, b + done, part);
        rcv_copy_small(b + done, held, part);
    }
}

/* Both ends of a full ring are at the same slot, and it stays full. */
void rcv_ring_replace_oldest(struct rcv_ring *ring, const void *item, void *oldest)
{
    unsigned char *slot = rcv_ring_item(ring, ring->ends[RCV_POP].at);
    memmove(oldest ? oldest : slot, item, ring->item_size);
    if (oldest)
        swap_bytes(slot, oldest, ring->item_size);
    rcv_ring_advance(ring, &ring->ends[RCV_PUSH], 1);
    rcv_ring_advance(ring, &ring->ends[RCV_POP], 1);
}
