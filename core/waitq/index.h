/* An index over a long queue's leaders. It only speeds things up: the queue can always do without
 * it, which is why a wait cannot fail for want of memory.
 *
 * A hash table finds a key's leaders, or the leader of a condition. A dense array of the unkeyed
 * conditions lets a scan run without visiting a thousand stacks. Both are oldest first. */
#ifndef RCV_CORE_INDEX_H
#define RCV_CORE_INDEX_H

#include "core/waitq/node.h"

struct rcv_index;

/* Has room for more than `leaders`. NULL if there is no memory. */
struct rcv_index *rcv_index_create(size_t leaders);
void rcv_index_destroy(struct rcv_index *index);

/* False, with nothing changed, if the index is full. */
bool rcv_index_insert(struct rcv_index *index, struct rcv_node *leader);
void rcv_index_remove(struct rcv_index *index, const struct rcv_node *leader);

bool rcv_index_has_keyed(const struct rcv_index *index);
bool rcv_index_has_unkeyed(const struct rcv_index *index);

/* The leader with the same condition as `node`, or NULL. */
struct rcv_node *rcv_index_leader(const struct rcv_index *index, const struct rcv_node *node);

/* The oldest leader with `key` whose ticket is at least `from`, and whose predicate holds unless
 * `blind`. Key 0 is the unkeyed. */
struct rcv_node *rcv_index_find(const struct rcv_index *index, uint64_t key, uint64_t from,
                                bool blind);

#endif
