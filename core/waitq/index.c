/* The leaders with one key form a ring through `link`, oldest first. Every leader is in one chain
 * of the hash table: the oldest of a key under that key, and any other under its condition. */
#include "core/waitq/index.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "core/park/tuning.h"

/* A bucket, and `next`, hold a ticket plus one, or 0 at the end of the chain. */
struct rcv_index_entry {
    rcv_pred_fn pred;
    void *arg;
    struct rcv_node *leader;
    uint32_t next;
};

/* Of the part that rcv_index_clear zeroes: both sets, and the buckets. */
static size_t table_words(size_t capacity)
{
    return 2 * rcv_bitset_words(capacity) + (capacity * RCV_BUCKETS_PER_SLOT + 1) / 2;
}

struct rcv_index *rcv_index_create(size_t capacity)
{
    if (capacity >= UINT32_MAX / RCV_BUCKETS_PER_SLOT)
        return NULL;
    /* No overflow: each node is itself larger than its share of the block. */
    const int saved = errno;
    struct rcv_index *index = calloc(1, sizeof *index + table_words(capacity) * sizeof(uint64_t) +
                                            capacity * sizeof(struct rcv_index_entry));
    errno = saved;
    if (!index)
        return NULL;
    const size_t words = rcv_bitset_words(capacity), summary = rcv_bitset_summary_words(capacity);
    index->capacity = capacity;
    index->unkeyed = (struct rcv_bitset){index->storage, summary};
    index->keyed = (struct rcv_bitset){index->storage + words, summary};
    index->buckets = (void *)(index->storage + 2 * words);
    index->entries = (void *)(index->storage + table_words(capacity));
    return index;
}

void rcv_index_destroy(struct rcv_index *index)
{
    const int saved = errno;
    free(index);
    errno = saved;
}

void rcv_index_clear(struct rcv_index *index)
{
    index->unkeyed_leaders = 0;
    memset(index->storage, 0, table_words(index->capacity) * sizeof(uint64_t));
}

/* Two rounds of multiplicative hashing, since keys and arguments often lie at a regular stride. */
static uint32_t *bucket_for(const struct rcv_index *index, uint64_t value)
{
    const uint64_t golden = 0x9e3779b97f4a7c15U;
    value *= golden;
    value = (value ^ (value >> 32)) * golden;
    return &index->buckets[(value >> 32) * (index->capacity * RCV_BUCKETS_PER_SLOT) >> 32];
}

static uint32_t *condition_bucket(const struct rcv_index *index, const struct rcv_node *node)
{
    const uint64_t arg = node->pred ? (uintptr_t)node->pred_arg : 0;
    return bucket_for(index, (~node->key * 31 + (uintptr_t)node->pred) * 31 + arg);
}

static void chain(const struct rcv_index *index, uint32_t *bucket, const struct rcv_node *leader)
{
    index->entries[leader->ticket].next = *bucket;
    *bucket = (uint32_t)leader->ticket + 1;
}

static void unchain(const struct rcv_index *index, uint32_t *bucket, const struct rcv_node *leader)
{
    while (*bucket != leader->ticket + 1)
        bucket = &index->entries[*bucket - 1].next;
    *bucket = index->entries[leader->ticket].next;
}

static bool is_first_of_key(const struct rcv_node *leader)
{
    return leader->key && rcv_node_at(leader->link.prev)->ticket >= leader->ticket;
}

static struct rcv_node *first_of_key(const struct rcv_index *index, uint64_t key)
{
    for (uint32_t at = *bucket_for(index, key); at; at = index->entries[at - 1].next) {
        struct rcv_node *leader = index->entries[at - 1].leader;
        if (leader->key == key && is_first_of_key(leader))
            return leader;
    }
    return NULL;
}

/* The leader that `node` follows in its key's ring. One is older than it. The search goes back
 * from the ring's end and from the node's own place at once, since either can be far. */
static struct rcv_node *older_of_key(const struct rcv_node *first, const struct rcv_node *node)
{
    struct rcv_node *in_ring = rcv_node_at(first->link.prev);
    for (struct rcv_link *at = node->order.prev; in_ring->ticket > node->ticket; at = at->prev) {
        struct rcv_node *in_queue = rcv_node_in_order(at);
        if (in_queue->key == node->key && rcv_node_leads(in_queue))
            return in_queue;
        in_ring = rcv_node_at(in_ring->link.prev);
    }
    return in_ring;
}

static void insert_keyed(const struct rcv_index *index, struct rcv_node *leader)
{
    struct rcv_node *first = first_of_key(index, leader->key);
    if (first && first->ticket < leader->ticket) {
        rcv_link_insert_after(&older_of_key(first, leader)->link, &leader->link);
        chain(index, condition_bucket(index, leader), leader);
        return;
    }
    uint32_t *key_bucket = bucket_for(index, leader->key);
    if (first) {
        rcv_link_insert_after(first->link.prev, &leader->link);
        unchain(index, key_bucket, first);
        chain(index, condition_bucket(index, first), first);
    } else {
        rcv_link_init(&leader->link);
    }
    chain(index, key_bucket, leader);
}

void rcv_index_insert(struct rcv_index *index, struct rcv_node *leader)
{
    index->entries[leader->ticket] =
        (struct rcv_index_entry){.pred = leader->pred, .arg = leader->pred_arg, .leader = leader};
    rcv_bitset_flip(leader->key ? &index->keyed : &index->unkeyed, (size_t)leader->ticket);
    if (leader->key) {
        insert_keyed(index, leader);
    } else {
        index->unkeyed_leaders++;
        chain(index, condition_bucket(index, leader), leader);
    }
}

void rcv_index_remove(struct rcv_index *index, struct rcv_node *leader)
{
    rcv_bitset_flip(leader->key ? &index->keyed : &index->unkeyed, (size_t)leader->ticket);
    if (is_first_of_key(leader)) {
        uint32_t *key_bucket = bucket_for(index, leader->key);
        const struct rcv_node *second = rcv_node_at(leader->link.next);
        unchain(index, key_bucket, leader);
        if (second != leader) {
            unchain(index, condition_bucket(index, second), second);
            chain(index, key_bucket, second);
        }
    } else {
        unchain(index, condition_bucket(index, leader), leader);
    }
    if (leader->key)
        rcv_link_remove(&leader->link);
    else
        index->unkeyed_leaders--;
}

struct rcv_node *rcv_index_leader(const struct rcv_index *index, const struct rcv_node *node)
{
    if (node->key) {
        struct rcv_node *first = first_of_key(index, node->key);
        if (!first || rcv_node_same_condition(first, node))
            return first;
    }
    for (uint32_t at = *condition_bucket(index, node); at; at = index->entries[at - 1].next) {
        const struct rcv_index_entry *entry = &index->entries[at - 1];
        if (entry->pred == node->pred && (!node->pred || entry->arg == node->pred_arg) &&
            entry->leader->key == node->key)
            return entry->leader;
    }
    return NULL;
}

static size_t next_leader(const struct rcv_index *index, size_t from, bool everyone)
{
    const size_t unkeyed = rcv_bitset_next(&index->unkeyed, from);
    const size_t keyed = everyone ? rcv_bitset_next(&index->keyed, from) : RCV_BITSET_END;
    return keyed < unkeyed ? keyed : unkeyed;
}

/* The first ticket from `at` on whose leader is ready, or one that is not below `end`. */
static size_t first_ready(const struct rcv_index *index, size_t at, size_t end, bool everyone)
{
    uint64_t evaluations = 0;
    for (; at < end; at = next_leader(index, (at | 63) + 1, everyone)) {
        const struct rcv_index_entry *const entries = &index->entries[at / 64 * 64];
        uint64_t bits = rcv_bitset_word(&index->unkeyed, at) |
                        (everyone ? rcv_bitset_word(&index->keyed, at) : 0);
        if (at / 64 == end / 64)
            bits &= ~(UINT64_MAX << end % 64);
        for (; bits; bits &= bits - 1, evaluations++) {
            const struct rcv_index_entry *entry = &entries[__builtin_ctzll(bits)];
            if (!entry->pred || entry->pred(entry->arg)) {
                rcv_count(RCV_EVALUATIONS, evaluations + (entry->pred != NULL));
                return (size_t)(entry - index->entries);
            }
        }
        if ((at | 63) >= end)
            break;
    }
    rcv_count(RCV_EVALUATIONS, evaluations);
    return end;
}

static struct rcv_node *scan(const struct rcv_index *index, struct rcv_signal *signal)
{
    const size_t from = signal->after ? (size_t)signal->after->ticket + 1 : 0;
    const size_t end = signal->before ? (size_t)signal->before->ticket : index->capacity;
    size_t at = next_leader(index, from, signal->everyone);
    if (!signal->blind)
        at = first_ready(index, at, end, signal->everyone);
    if (at >= end)
        return NULL;
    signal->after = index->entries[at].leader;
    return index->entries[at].leader;
}

/* Leaves `after` at the last leader that it rejected, which stays in the ring to resume from. */
static struct rcv_node *walk_key(const struct rcv_index *index, struct rcv_signal *signal)
{
    struct rcv_node *const first = first_of_key(index, signal->key);
    const struct rcv_node *const after = signal->after;
    struct rcv_link *at = first ? &first->link : NULL;
    if (first && after && after->key == signal->key && rcv_node_leads(after))
        at = rcv_list_next(&first->link, &after->link);
    for (; at; at = rcv_list_next(&first->link, at)) {
        struct rcv_node *leader = rcv_node_at(at);
        if (signal->before && leader->ticket >= signal->before->ticket)
            break;
        if (after && leader->ticket <= after->ticket)
            continue;
        if (signal->blind || rcv_node_ready(leader))
            return leader;
        signal->after = leader;
    }
    return NULL;
}

struct rcv_node *rcv_index_find(const struct rcv_index *index, struct rcv_signal *signal)
{
    return signal->key ? walk_key(index, signal) : scan(index, signal);
}
