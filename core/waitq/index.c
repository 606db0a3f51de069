#include "core/waitq/index.h"

#include <stdlib.h>
#include <string.h>

#include "core/park/tuning.h"

struct entry {
    rcv_pred_fn pred;
    void *arg;
    uint64_t ticket;
    struct rcv_node *leader;
};

struct rcv_index {
    size_t capacity; /* in leaders */
    unsigned bits;   /* there are 2 to this power buckets */
    size_t keyed, unkeyed;
    struct rcv_node **buckets; /* behind `entries`, in the same block */
    struct entry entries[];
};

struct rcv_index *rcv_index_create(size_t leaders)
{
    unsigned bits = 1;
    while ((size_t)1 << bits < RCV_INDEX_START || (size_t)1 << bits <= leaders)
        bits++;
    const size_t capacity = (size_t)1 << bits;

    /* No overflow: each leader is itself larger than its share of the block. */
    const int saved = errno;
    struct rcv_index *index = calloc(
        1, sizeof *index + capacity * (sizeof(struct entry) + (sizeof(void *) << RCV_BUCKET_BITS)));
    errno = saved;
    if (index) {
        index->capacity = capacity;
        index->bits = bits + RCV_BUCKET_BITS;
        index->buckets = (void *)&index->entries[capacity];
    }
    return index;
}

void rcv_index_destroy(struct rcv_index *index)
{
    const int saved = errno;
    free(index);
    errno = saved;
}

/* Two rounds of multiplicative hashing, since keys and arguments often lie at a regular stride. */
static struct rcv_node **bucket_for(const struct rcv_index *index, uint64_t value)
{
    const uint64_t golden = 0x9e3779b97f4a7c15U;
    value *= golden;
    value = (value ^ (value >> 32)) * golden;
    return &index->buckets[value >> (64 - index->bits)];
}

/* All of one key's leaders share a bucket. */
static struct rcv_node **bucket_of(const struct rcv_index *index, const struct rcv_node *node)
{
    if (node->key || !node->pred)
        return bucket_for(index, node->key);
    return bucket_for(index, (uint64_t)(uintptr_t)node->pred * 31 + (uintptr_t)node->pred_arg);
}

/* The position of the first entry whose ticket is at least `ticket`. */
static size_t position(const struct rcv_index *index, uint64_t ticket)
{
    size_t low = 0, high = index->unkeyed;
    while (low < high) {
        const size_t middle = low + (high - low) / 2;
        if (index->entries[middle].ticket < ticket)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

bool rcv_index_insert(struct rcv_index *index, struct rcv_node *leader)
{
    if (index->keyed + index->unkeyed == index->capacity)
        return false;

    struct rcv_node **slot = bucket_of(index, leader);
    while (*slot && (*slot)->ticket < leader->ticket)
        slot = &(*slot)->chain;
    leader->chain = *slot;
    *slot = leader;

    if (leader->key) {
        index->keyed++;
        return true;
    }
    const size_t at = position(index, leader->ticket);
    struct entry *entry = &index->entries[at];
    memmove(entry + 1, entry, (index->unkeyed++ - at) * sizeof *entry);
    *entry = (struct entry){leader->pred, leader->pred_arg, leader->ticket, leader};
    return true;
}

void rcv_index_remove(struct rcv_index *index, const struct rcv_node *leader)
{
    struct rcv_node **slot = bucket_of(index, leader);
    while (*slot != leader)
        slot = &(*slot)->chain;
    *slot = leader->chain;

    if (leader->key) {
        index->keyed--;
        return;
    }
    const size_t at = position(index, leader->ticket);
    struct entry *entry = &index->entries[at];
    memmove(entry, entry + 1, (--index->unkeyed - at) * sizeof *entry);
}

bool rcv_index_has_keyed(const struct rcv_index *index)
{
    return index->keyed != 0;
}

bool rcv_index_has_unkeyed(const struct rcv_index *index)
{
    return index->unkeyed != 0;
}

struct rcv_node *rcv_index_leader(const struct rcv_index *index, const struct rcv_node *node)
{
    struct rcv_node *leader = *bucket_of(index, node);
    while (leader && !rcv_node_same_condition(leader, node))
        leader = leader->chain;
    return leader;
}

static struct rcv_node *find_unkeyed(const struct rcv_index *index, uint64_t from, bool blind)
{
    const struct entry *const first = &index->entries[from ? position(index, from) : 0];
    const struct entry *const end = &index->entries[index->unkeyed];
    if (blind)
        return first < end ? first->leader : NULL;

    const struct entry *entry = first;
    while (entry < end && entry->pred && !entry->pred(entry->arg))
        entry++;
    const bool found = entry < end;
    rcv_count(RCV_EVALUATIONS, (uint64_t)(entry - first) + (found && entry->pred));
    return found ? entry->leader : NULL;
}

struct rcv_node *rcv_index_find(const struct rcv_index *index, uint64_t key, uint64_t from,
                                bool blind)
{
    if (!key)
        return find_unkeyed(index, from, blind);
    for (struct rcv_node *leader = *bucket_for(index, key); leader; leader = leader->chain)
        if (leader->key == key && leader->ticket >= from && (blind || rcv_node_ready(leader)))
            return leader;
    return NULL;
}
