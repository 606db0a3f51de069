/* The waiters whose threshold is not reached: an intrusive pairing heap, so it never allocates.
 * The root has the lowest threshold, and is the oldest among equals. */
#ifndef RCV_CORE_HEAP_H
#define RCV_CORE_HEAP_H

#include "core/waitq/node.h"

void rcv_heap_insert(struct rcv_node **root, struct rcv_node *node);

/* Any node, in amortized logarithmic time. */
void rcv_heap_remove(struct rcv_node **root, struct rcv_node *node);

#endif
