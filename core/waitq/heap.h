/* An intrusive pairing heap of nodes, so it never allocates. A heap is known by its root. */
#ifndef RCV_CORE_HEAP_H
#define RCV_CORE_HEAP_H

#include "core/waitq/node.h"

typedef bool (*rcv_heap_order)(const struct rcv_node *first, const struct rcv_node *second);

/* Makes `node` a heap of one. */
static inline void rcv_heap_init(struct rcv_node *node)
{
    node->heap = (struct rcv_heap_links){0};
}

/* Hangs a whole heap below any node that precedes its root. */
void rcv_heap_attach(struct rcv_node *parent, struct rcv_node *root);

/* Joins two heaps, either of which may be NULL. */
struct rcv_node *rcv_heap_meld(struct rcv_node *a, struct rcv_node *b, rcv_heap_order precedes);

/* Takes any node out, in amortized logarithmic time. Returns the new root if it was the root, and
 * NULL otherwise. */
struct rcv_node *rcv_heap_remove(struct rcv_node *node, rcv_heap_order precedes);

#endif
