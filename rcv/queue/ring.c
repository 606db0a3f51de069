#include "rcv/queue/ring.h"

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

/* With the items in place from the consumers' slot on: marks the rest empty. */
static void mark_room(struct rcv_store *ring, size_t length)
{
    const size_t first = ring->ends[RCV_POP].at;
    ring->ends[RCV_PUSH].at = rcv_ring_slot_after(ring, first, length);
    for (size_t i = length; i < ring->size; i++)
        atomic_store_explicit(rcv_ring_mark(ring, rcv_ring_slot_after(ring, first, i)),
                              RCV_SLOT_EMPTY, memory_order_relaxed);
}

void rcv_ring_init(struct rcv_store *ring, void *block)
{
    ring->slots = block;
    ring->stride = stride_of(ring->item_size);
    ring->size = rcv_smaller(ring->capacity, rcv_larger(RCV_QUEUE_START_BYTES / ring->stride, 1));
    mark_room(ring, 0);
}

/* If the items wrap round the end, the older part moves up to the new end. */
static void grow_in_place(struct rcv_store *ring, size_t size)
{
    const size_t length = rcv_store_length(ring);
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

size_t rcv_ring_reserve(struct rcv_store *ring, size_t count)
{
    const size_t length = rcv_store_length(ring), needed = length + count;
    if (needed > ring->size && ring->size < ring->capacity)
        grow_in_place(ring, rcv_smaller(rcv_larger(needed, 2 * ring->size), ring->capacity));
    return rcv_smaller(count, ring->size - length);
}

static void swap_bytes(unsigned char *a, unsigned char *b, size_t size)
{
    unsigned char held[256];
    for (size_t done = 0; done < size; done += sizeof held) {
        const size_t part = rcv_smaller(size - done, sizeof held);
        rcv_copy_small(held, a + done, part);
        rcv_copy_small(a + done, b + done, part);
        rcv_copy_small(b + done, held, part);
    }
}

/* Both ends of a full ring are at the same slot, and it stays full. */
void rcv_ring_replace_oldest(struct rcv_store *ring, const void *item, void *oldest)
{
    unsigned char *slot = rcv_ring_item(ring, ring->ends[RCV_POP].at);
    memmove(oldest ? oldest : slot, item, ring->item_size);
    if (oldest)
        swap_bytes(slot, oldest, ring->item_size);
    rcv_ring_advance(ring, &ring->ends[RCV_PUSH], 1);
    rcv_ring_advance(ring, &ring->ends[RCV_POP], 1);
}
