/* An index over a long queue's leaders. It only speeds things up: the queue can always do without
 * it, which is why a wait cannot fail for want of memory.
 *
 * Each node's ticket is its slot in an array. A scan goes from leader to leader by a bit set, and
 * finds their conditions in the array, so it visits no stack and no waiter that is inactive. A
 * hash table finds the leader of a condition, and the leaders of a key. */
#ifndef RCV_CORE_INDEX_H
#define RCV_CORE_INDEX_H

#include "core/waitq/bitset.h"
#include "core/waitq/signal.h"

struct rcv_index {
    struct rcv_link *nodes; /* these two are the queue's own */
    size_t node_count;

    size_t capacity; /* every ticket is below this */
    size_t unkeyed_leaders;
    struct rcv_bitset unkeyed, keyed; /* the leaders' tickets */
    struct rcv_index_entry *entries;
    uint32_t *buckets;
    uint64_t storage[];
};

/* NULL if there is no memory. */
struct rcv_index *rcv_index_create(size_t capacity);
void rcv_index_destroy(struct rcv_index *index);

/* Forgets every leader. */
void rcv_index_clear(struct rcv_index *index);

void rcv_index_insert(struct rcv_index *index, struct rcv_node *leader);
void rcv_index_remove(struct rcv_index *index, struct rcv_node *leader);

/* The leader with the same condition as `node`, or NULL. */
struct rcv_node *rcv_index_leader(const struct rcv_index *index, const struct rcv_node *node);

/* As rcv_waitq_find. */
struct rcv_node *rcv_index_find(const struct rcv_index *index, struct rcv_signal *signal);

#endif
