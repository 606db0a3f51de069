/* The leaders with one key form a ring through `link`, oldest first. The hash table has the oldest
 * of a key under that key, and any other leader under its condition.
 *
 * Nothing is ever taken out of the table, so a signaler does not touch it. A slot holds a ticket
 * plus one, and above that some bits of the hash. It counts while that ticket's node leads, and may
 * be used again when not. Each ticket has at most two slots, so the table is never full. */
#include "core/waitq/index.h"

#include <stdlib.h>
#include <string.h>

#include "core/os/errors.h"

enum { SLOTS_PER_TICKET = 3 };

/* Of the part that rcv_index_clear zeroes: the sets, and the table. */
static size_t cleared_words(size_t capacity)
{
    return rcv_bitset_words(capacity) + (capacity * SLOTS_PER_TICKET + 1) / 2;
}

struct rcv_index *rcv_index_create(size_t capacity)
{
    if (capacity >= INT32_MAX / SLOTS_PER_TICKET)
        return NULL;
    /* No overflow: each node is itself larger than its share of the block. */
    const struct rcv_errors saved = rcv_errors_save();
    char *block = calloc(1, RCV_CACHE_LINE + sizeof(struct rcv_index) +
                                cleared_words(capacity) * sizeof(uint64_t) +
                                capacity * sizeof(struct rcv_index_entry));
    rcv_errors_restore(saved);
    if (!block)
        return NULL;
    struct rcv_index *index = (void *)(block + -(uintptr_t)block % RCV_CACHE_LINE);
    const size_t summary = rcv_bitset_summary_words(capacity);
    index->block = block;
    index->capacity = (uint32_t)capacity;
    index->ticket_mask = UINT32_MAX >> __builtin_clz(index->capacity);
    index->nodes = (struct rcv_bitset){index->storage, summary};
    index->unkeyed = (struct rcv_bitset){index->storage + 1, summary};
    index->keyed = (struct rcv_bitset){index->storage + 2, summary};
    index->table = (void *)(index->storage + rcv_bitset_words(capacity));
    index->entries = (void *)(index->storage + cleared_words(capacity));
    return index;
}

void rcv_index_destroy(struct rcv_index *index)
{
    const struct rcv_errors saved = rcv_errors_save();
    free(index->block);
    rcv_errors_restore(saved);
}

void rcv_index_clear(struct rcv_index *index)
{
    index->oldest = NULL;
    index->next_ticket = index->node_count = index->unkeyed_leaders = 0;
    memset(index->storage, 0, cleared_words(index->capacity) * sizeof(uint64_t));
}

void rcv_index_append(struct rcv_index *index, struct rcv_node *node)
{
    node->ticket = index->next_ticket++;
    index->entries[node->ticket] = (struct rcv_index_entry){node->pred, node->pred_arg, node};
    rcv_bitset_flip(&index->nodes, (size_t)node->ticket);
    if (!index->node_count++)
        index->oldest = node;
}

struct rcv_node *rcv_index_next(const struct rcv_index *index, const struct rcv_node *node)
{
    const size_t next = rcv_bitset_next(&index->nodes, (size_t)node->ticket + 1);
    return next == RCV_BITSET_END ? NULL : index->entries[next].node;
}

void rcv_index_remove(struct rcv_index *index, const struct rcv_node *node)
{
    rcv_bitset_flip(&index->nodes, (size_t)node->ticket);
    index->node_count--;
    if (index->oldest == node)
        index->oldest = rcv_index_next(index, node);
}

/* A walk through the table, from a hash's own slot to the first that is empty. */
struct probe {
    uint32_t *slot;
    uint32_t tag;
};

/* Two rounds of multiplicative hashing, since keys and arguments often lie at a regular stride. */
static struct probe probe_for(const struct rcv_index *index, uint64_t value)
{
    const uint64_t golden = 0x9e3779b97f4a7c15U;
    value *= golden;
    value = (value ^ (value >> 32)) * golden;
    return (struct probe){&index->table[(value >> 32) * index->capacity * SLOTS_PER_TICKET >> 32],
                          (uint32_t)value & ~index->ticket_mask};
}

static struct probe probe_for_condition(const struct rcv_index *index, const struct rcv_node *node)
{
    const uint64_t arg = node->pred ? (uintptr_t)node->pred_arg : 0;
    return probe_for(index, (~node->key * 31 + (uintptr_t)node->pred) * 31 + arg);
}

static void step(const struct rcv_index *index, struct probe *probe)
{
    if (++probe->slot == index->table + (size_t)index->capacity * SLOTS_PER_TICKET)
        probe->slot = index->table;
}

/* The leader in a slot that is not empty, or NULL. */
static struct rcv_node *leader_in(const struct rcv_index *index, uint32_t slot)
{
    const size_t ticket = (slot & index->ticket_mask) - 1;
    const bool leads =
        rcv_bitset_has(&index->unkeyed, ticket) || rcv_bitset_has(&index->keyed, ticket);
    return leads ? index->entries[ticket].node : NULL;
}

/* The walk's next leader that may have its hash, or NULL. */
static struct rcv_node *next_candidate(const struct rcv_index *index, struct probe *probe)
{
    struct rcv_node *leader = NULL;
    for (; !leader && *probe->slot; step(index, probe))
        if ((*probe->slot & ~index->ticket_mask) == probe->tag)
            leader = leader_in(index, *probe->slot);
    return leader;
}

static void file_under(const struct rcv_index *index, struct probe probe,
                       const struct rcv_node *leader)
{
    const uint32_t filed = probe.tag | ((uint32_t)leader->ticket + 1);
    uint32_t *unused = NULL;
    for (; *probe.slot; step(index, &probe)) {
        if (*probe.slot == filed)
            return;
        if (!unused && !leader_in(index, *probe.slot))
            unused = probe.slot;
    }
    *(unused ? unused : probe.slot) = filed;
}

static struct rcv_node *first_of_key(const struct rcv_index *index, uint64_t key)
{
    struct probe probe = probe_for(index, key);
    struct rcv_node *leader;
    while ((leader = next_candidate(index, &probe)) &&
           (leader->key != key || rcv_node_at(leader->link.prev)->ticket < leader->ticket))
        continue;
    return leader;
}

/* The leader that `node` follows in its key's ring. One is older than it. The search goes back
 * from the ring's end and from the node's own place at once, since either can be far. */
static struct rcv_node *older_of_key(const struct rcv_index *index, const struct rcv_node *first,
                                     const struct rcv_node *node)
{
    struct rcv_node *in_ring = rcv_node_at(first->link.prev);
    for (size_t at = (size_t)node->ticket - 1; in_ring->ticket > node->ticket; at--) {
        if (rcv_bitset_has(&index->keyed, at) && index->entries[at].node->key == node->key)
            return index->entries[at].node;
        in_ring = rcv_node_at(in_ring->link.prev);
    }
    return in_ring;
}

void rcv_index_promote(struct rcv_index *index, struct rcv_node *leader)
{
    struct rcv_node *first = leader->key ? first_of_key(index, leader->key) : NULL;
    rcv_bitset_flip(leader->key ? &index->keyed : &index->unkeyed, (size_t)leader->ticket);
    if (!leader->key) {
        index->unkeyed_leaders++;
        file_under(index, probe_for_condition(index, leader), leader);
    } else if (first && first->ticket < leader->ticket) {
        rcv_link_insert_after(&older_of_key(index, first, leader)->link, &leader->link);
        file_under(index, probe_for_condition(index, leader), leader);
    } else {
        rcv_link_init(&leader->link);
        if (first) {
            rcv_link_insert_after(first->link.prev, &leader->link);
            file_under(index, probe_for_condition(index, first), first);
        }
        file_under(index, probe_for(index, leader->key), leader);
    }
}

void rcv_index_demote(struct rcv_index *index, struct rcv_node *leader)
{
    rcv_bitset_flip(leader->key ? &index->keyed : &index->unkeyed, (size_t)leader->ticket);
    if (!leader->key) {
        index->unkeyed_leaders--;
        return;
    }
    if (rcv_node_at(leader->link.prev)->ticket > leader->ticket)
        file_under(index, probe_for(index, leader->key), rcv_node_at(leader->link.next));
    rcv_link_remove(&leader->link);
}

struct rcv_node *rcv_index_leader(const struct rcv_index *index, const struct rcv_node *node)
{
    struct rcv_node *leader = node->key ? first_of_key(index, node->key) : NULL;
    if (node->key && (!leader || rcv_node_same_condition(leader, node)))
        return leader;
    struct probe probe = probe_for_condition(index, node);
    while ((leader = next_candidate(index, &probe)) && !rcv_node_same_condition(leader, node))
        continue;
    return leader;
}

static size_t next_leader(const struct rcv_index *index, size_t from, bool everyone)
{
    const size_t unkeyed = rcv_bitset_next(&index->unkeyed, from);
    const size_t keyed = everyone ? rcv_bitset_next(&index->keyed, from) : RCV_BITSET_END;
    return keyed < unkeyed ? keyed : unkeyed;
}

/* Asking for all the entries at once, and then for what their predicates are likely to read,
 * overlaps the misses. */
static void fetch_conditions(const struct rcv_index_entry *entries, uint64_t leaders)
{
    for (uint64_t bits = leaders; bits; bits &= bits - 1)
        __builtin_prefetch(&entries[__builtin_ctzll(bits)].arg);
    for (uint64_t bits = leaders; bits; bits &= bits - 1)
        __builtin_prefetch(entries[__builtin_ctzll(bits)].arg);
}

/* The first ticket from `at` on whose leader is ready, or one that is not below `end`. */
static size_t first_ready(struct rcv_index *index, size_t at, size_t end, bool everyone)
{
    const bool cold = index->scanned_by != rcv_self()->id;
    if (cold)
        index->scanned_by = rcv_self()->id;
    uint64_t evaluations = 0;
    for (; at < end; at = next_leader(index, (at | 63) + 1, everyone)) {
        const struct rcv_index_entry *const entries = &index->entries[at / 64 * 64];
        uint64_t bits = rcv_bitset_word(&index->unkeyed, at) |
                        (everyone ? rcv_bitset_word(&index->keyed, at) : 0);
        if (at / 64 == end / 64)
            bits &= ~(UINT64_MAX << end % 64);
        if (cold)
            fetch_conditions(entries, bits);
        for (; bits; bits &= bits - 1, evaluations++) {
            const struct rcv_index_entry *entry = &entries[__builtin_ctzll(bits)];
            if (!entry->pred || rcv_errors_keep_round(entry->pred, entry->arg)) {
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

static struct rcv_node *scan(struct rcv_index *index, struct rcv_signal *signal)
{
    const size_t from = signal->after ? (size_t)signal->after->ticket + 1 : 0;
    const size_t end = signal->before ? (size_t)signal->before->ticket : index->capacity;
    size_t at = next_leader(index, from, signal->everyone);
    if (!signal->blind)
        at = first_ready(index, at, end, signal->everyone);
    if (at >= end)
        return NULL;
    signal->after = index->entries[at].node;
    return index->entries[at].node;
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

struct rcv_node *rcv_index_find(struct rcv_index *index, struct rcv_signal *signal)
{
    return signal->key ? walk_key(index, signal) : scan(index, signal);
}
