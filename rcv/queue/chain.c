#include "rcv/queue/chain.h"

/* In bytes of items. */
enum {
    ORDINARY_BLOCK = RCV_QUEUE_START_BYTES,
    FIRST_BLOCK = ORDINARY_BLOCK / 64 + 1,
    SURPLUS_BLOCK = 16 * ORDINARY_BLOCK,
    LONG_QUEUE = 64 * ORDINARY_BLOCK,
};

/* A queue that has not grown for so long has forgotten its waves. */
enum { WAVES_FORGOTTEN_NS = 1000000000 };

struct rcv_block {
    struct rcv_block *next;
    size_t size; /* in slots */
    bool surplus;
    alignas(max_align_t) unsigned char items[]; /* or a leak checker would miss their pointers */
};

static size_t slots_for(const struct rcv_store *chain, size_t bytes)
{
    return (bytes - 1) / chain->item_size + 1;
}

static size_t block_bytes(const struct rcv_store *chain, size_t size)
{
    return sizeof(struct rcv_block) + size * chain->item_size;
}

static struct rcv_block *make_block(const struct rcv_store *chain, size_t size, bool surplus)
{
    struct rcv_block *block = rcv_alloc(block_bytes(chain, size), alignof(struct rcv_block));
    if (block)
        *block = (struct rcv_block){.size = size, .surplus = surplus};
    return block;
}

/* With all that follow it. */
static void free_blocks(const struct rcv_store *chain, struct rcv_block *block)
{
    for (struct rcv_block *next; block; block = next) {
        next = block->next;
        (block->surplus ? rcv_free_pages : rcv_free)(block, block_bytes(chain, block->size),
                                                     alignof(struct rcv_block));
    }
}

static void enter(struct rcv_end *end, struct rcv_block *block)
{
    end->block = block;
    end->at = 0;
}

static void start_in(struct rcv_store *chain, struct rcv_block *block)
{
    enter(&chain->ends[RCV_PUSH], block);
    enter(&chain->ends[RCV_POP], block);
}

/* For the consumers. `block` may be NULL. */
static void replace_spare(struct rcv_store *chain, struct rcv_block *block)
{
    rcv_detector_releasing(&chain->spare);
    /* Puts the reading of its items before the writing of new ones. */
    free_blocks(chain, atomic_exchange_explicit(&chain->spare, block, memory_order_release));
}

static struct rcv_block *take_spare(struct rcv_store *chain)
{
    struct rcv_block *block = atomic_exchange_explicit(&chain->spare, NULL, memory_order_acquire);
    rcv_detector_acquired(&chain->spare);
    return block;
}

bool rcv_chain_init(struct rcv_store *chain, size_t hint)
{
    chain->size = slots_for(chain, ORDINARY_BLOCK);
    const size_t size = rcv_smaller(rcv_larger(hint, slots_for(chain, FIRST_BLOCK)), chain->size);
    struct rcv_block *first = make_block(chain, size, false);
    struct rcv_block *spare = first ? make_block(chain, size, false) : NULL;
    if (!spare) {
        free_blocks(chain, first);
        return false;
    }
    start_in(chain, first);
    atomic_init(&chain->spare, spare);
    rcv_detector_atomic(&chain->spare);
    return true;
}

void rcv_chain_destroy(struct rcv_store *chain)
{
    free_blocks(chain, chain->ends[RCV_POP].block);
    replace_spare(chain, NULL);
}

/* A page costs many times more to get from the system than to fill. So a queue that keeps growing
 * back to its old length is left to the allocator, once it has had that length twice in surplus. */
static bool needs_surplus(struct rcv_store *chain, size_t length)
{
    if (length < slots_for(chain, LONG_QUEUE))
        return false;
    struct rcv_waves *waves = &chain->waves;
    const uint64_t now = rcv_sys_now_ns();
    if (now - waves->grown_at > WAVES_FORGOTTEN_NS)
        *waves = (struct rcv_waves){0};
    waves->grown_at = now;
    waves->peak = rcv_larger(waves->peak, length);
    if (waves->surplus / 2 >= waves->peak)
        return false;
    waves->surplus += slots_for(chain, SURPLUS_BLOCK);
    return true;
}

/* The block to follow `last`, which will have `ahead` items before it. */
static struct rcv_block *next_block(struct rcv_store *chain, const struct rcv_block *last,
                                    size_t ahead)
{
    struct rcv_block *spare = take_spare(chain);
    if (spare)
        return spare;
    if (needs_surplus(chain, ahead))
        return make_block(chain, slots_for(chain, SURPLUS_BLOCK), true);
    return make_block(chain, rcv_smaller(rcv_larger(ahead, last->size), chain->size), false);
}

/* Links blocks until there is room for `count` items, or links none. */
static bool extend(struct rcv_store *chain, size_t room, size_t count)
{
    struct rcv_block *const old_last = chain->ends[RCV_PUSH].block;
    const size_t length = rcv_store_length(chain);
    for (struct rcv_block *last = old_last; room < count; room += last->size) {
        last->next = next_block(chain, last, length + room);
        last = last->next;
        if (!last) {
            free_blocks(chain, old_last->next);
            old_last->next = NULL;
            return false;
        }
    }
    return true;
}

/* The end's next `count` slots, which are all in its block. */
static unsigned char *pass_slots(const struct rcv_store *chain, struct rcv_end *end, size_t count)
{
    unsigned char *first = end->block->items + end->at * chain->item_size;
    end->at += count;
    return first;
}

static size_t slots_left(const struct rcv_end *end)
{
    return end->block->size - end->at;
}

static RCV_NOINLINE bool put_across_blocks(struct rcv_store *chain, const unsigned char *from,
                                           size_t count)
{
    struct rcv_end *end = &chain->ends[RCV_PUSH];
    if (!extend(chain, slots_left(end), count))
        return false;
    for (size_t part; count; count -= part, from += part * chain->item_size) {
        if (!slots_left(end))
            enter(end, end->block->next);
        part = rcv_smaller(count, slots_left(end));
        memcpy(pass_slots(chain, end, part), from, part * chain->item_size);
    }
    return true;
}

size_t rcv_chain_put(struct rcv_store *chain, const unsigned char *from, size_t count)
{
    struct rcv_end *end = &chain->ends[RCV_PUSH];
    if (count <= slots_left(end))
        rcv_copy_small(pass_slots(chain, end, count), from, count * chain->item_size);
    else if (!put_across_blocks(chain, from, count))
        return 0;
    rcv_detector_releasing(&end->moved);
    /* Publishes the items and the links, to count_items. */
    atomic_store_explicit(&end->moved, rcv_end_moved(end) + count, memory_order_release);
    return count;
}

/* A read-modify-write is never out of date, but takes the line from the producers. */
static size_t count_items(struct rcv_store *chain, bool afresh)
{
    _Atomic size_t *moved = &chain->ends[RCV_PUSH].moved;
    const size_t pushed = afresh ? atomic_fetch_add_explicit(moved, 0, memory_order_acquire)
                                 : atomic_load_explicit(moved, memory_order_acquire);
    rcv_detector_acquired(moved);
    return pushed - rcv_end_moved(&chain->ends[RCV_POP]);
}

/* A block that the queue has outgrown is no spare, so blocks of one size end up going round. Nor is
 * the last of the surplus ones. */
static void leave_block(struct rcv_store *chain)
{
    struct rcv_end *end = &chain->ends[RCV_POP];
    struct rcv_block *block = end->block;
    enter(end, block->next);
    block->next = NULL;
    const bool keeps = block->size >= end->block->size && block->surplus == end->block->surplus;
    replace_spare(chain, keeps ? block : NULL);
    if (!keeps)
        free_blocks(chain, block);
}

static RCV_NOINLINE void take_across_blocks(struct rcv_store *chain, unsigned char *to,
                                            size_t count)
{
    struct rcv_end *end = &chain->ends[RCV_POP];
    for (size_t part; count; count -= part, to += part * chain->item_size) {
        if (!slots_left(end))
            leave_block(chain);
        part = rcv_smaller(count, slots_left(end));
        memcpy(to, pass_slots(chain, end, part), part * chain->item_size);
    }
}

/* If the queue is empty, both ends leave their surplus block for an ordinary one. */
static RCV_NOINLINE void shrink(struct rcv_store *chain)
{
    if (rcv_store_length(chain))
        return;
    _Atomic uint32_t *producers = &chain->ends[RCV_PUSH].guard;
    struct rcv_block *const surplus = chain->ends[RCV_POP].block;
    rcv_guard_lock(producers);
    struct rcv_block *block =
        rcv_store_length(chain) ? NULL : make_block(chain, chain->size, false);
    if (block) {
        start_in(chain, block);
        surplus->next = take_spare(chain);
    }
    rcv_guard_unlock(producers);
    if (block)
        free_blocks(chain, surplus);
}

size_t rcv_chain_take(struct rcv_store *chain, unsigned char *to, size_t count, bool certain)
{
    struct rcv_end *end = &chain->ends[RCV_POP];
    if (end->known < count) {
        end->known = count_items(chain, false);
        /* To return fewer than were asked for says that there were no more. */
        if (end->known < count && (certain || end->known))
            end->known = count_items(chain, true);
        count = rcv_smaller(count, end->known);
        if (!count)
            return 0;
    }
    if (count <= slots_left(end))
        rcv_copy_small(to, pass_slots(chain, end, count), count * chain->item_size);
    else
        take_across_blocks(chain, to, count);
    atomic_store_explicit(&end->moved, rcv_end_moved(end) + count, memory_order_relaxed);
    end->known -= count;
    if (!end->known && end->block->surplus)
        shrink(chain);
    return count;
}
