/* An index over a long queue. It only speeds things up: the queue can always do without it, which
 * is why a wait cannot fail for want of memory.
 *
 * Each node's ticket is its place in an array, which takes the place of the queue's list. So a node
 * comes and goes without a visit to its neighbours' stacks. A scan goes from leader to leader by a
 * bit set, and finds their conditions in the array. A hash table finds the leader of a condition,
 * and the leaders of a key. */
#ifndef RCV_CORE_INDEX_H
#define RCV_CORE_INDEX_H

#include <stdalign.h>

#include "core/park/tuning.h"
#include "core/waitq/bitset.h"
#include "core/waitq/signal.h"

struct rcv_index_entry {
    rcv_pred_fn pred;
    void *arg;
    struct rcv_node *node;
};

/* In each cache line that it starts with, either all or nothing is written as nodes come and go. */
struct rcv_index {
    void *block;
    struct rcv_index_entry *entries;
    uint32_t *table;
    struct rcv_bitset nodes, unkeyed, keyed; /* the tickets of every node, and of the leaders */
    uint32_t capacity;                       /* every ticket is below this */
    uint32_t ticket_mask;

    alignas(RCV_CACHE_LINE) struct rcv_node *oldest;
    uint32_t next_ticket, node_count, unkeyed_leaders;
    uint32_t scanned_by; /* the last thread to evaluate its predicates, whose cache has them */
    uint64_t storage[];
};

/* Asks for the lines that most changes and searches begin with. */
static inline void rcv_index_prefetch(const struct rcv_index *index)
{
    rcv_sys_prefetch_to_write((uintptr_t)&index->oldest);
    rcv_sys_prefetch_to_write((uintptr_t)&index->oldest + RCV_CACHE_LINE);
}

/* NULL if there is no memory. */
struct rcv_index *rcv_index_create(size_t capacity);
void rcv_index_destroy(struct rcv_index *index);

/* Forgets every node. */
void rcv_index_clear(struct rcv_index *index);

/* Gives a node the next ticket, which must be below the capacity. */
void rcv_index_append(struct rcv_index *index, struct rcv_node *node);

/* For a node that does not lead. */
void rcv_index_remove(struct rcv_index *index, const struct rcv_node *node);

/* NULL after the youngest. */
struct rcv_node *rcv_index_next(const struct rcv_index *index, const struct rcv_node *node);

/* The node with this ticket, or NULL. */
static inline struct rcv_node *rcv_index_at(const struct rcv_index *index, uint64_t ticket)
{
    const bool held = ticket < index->capacity && rcv_bitset_has(&index->nodes, (size_t)ticket);
    return held ? index->entries[ticket].node : NULL;
}

/* A node starts and stops being a leader. */
void rcv_index_promote(struct rcv_index *index, struct rcv_node *leader);
void rcv_index_demote(struct rcv_index *index, struct rcv_node *leader);

/* The leader with the same condition as `node`, or NULL. */
struct rcv_node *rcv_index_leader(const struct rcv_index *index, const struct rcv_node *node);

/* As rcv_waitq_find. */
struct rcv_node *rcv_index_find(struct rcv_index *index, struct rcv_signal *signal);

#endif
