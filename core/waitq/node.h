/* One waiter's entry in one predicate queue. The creator fills in the condition and the waiter.
 * Once the node is in a queue, the rest belongs to that queue's guard.
 *
 * A node is outside the queue, waiting in it, or inactive in it. The layer above says why, and
 * lists the legal moves: see rcv/wait/call.h and dce/cond.h. */
#ifndef RCV_CORE_NODE_H
#define RCV_CORE_NODE_H

#include "core/os/list.h"
#include "core/park/thread.h"
#include "core/park/waiter.h"

/* What a chosen waiter must send for the others. The key forms are for its own key. */
enum {
    RCV_OWES_SIGNAL = 1, /* only if it cannot use the signal itself */
    RCV_OWES_KEY_SIGNAL = 2,
    RCV_OWES_BROADCAST = 4,
    RCV_OWES_KEY_BROADCAST = 8,
    RCV_OWES_FREE_BIT = 16, /* the lowest that the layer above may use */
};

/* See heap.c. */
struct rcv_heap_links {
    struct rcv_node *child, *sibling, *back;
};

struct rcv_node {
    rcv_pred_fn pred;
    void *pred_arg;
    uint64_t key;
    struct rcv_waiter *waiter;

    uint64_t ticket;       /* larger for a younger node; the queue may renumber them all */
    struct rcv_link order; /* while the queue has no index: all of its nodes, oldest first */
    bool queued, waiting;
    uint8_t owes;

    /* These two serve the queue while the node waits, and the layer above while it is inactive. */
    struct rcv_heap_links heap; /* the waiters with the same condition */
    struct rcv_link link;       /* the leaders with the same key */
};

/* The oldest waiter with its condition, and so the one that is evaluated. */
static inline bool rcv_node_leads(const struct rcv_node *node)
{
    return node->waiting && !node->heap.back;
}

static inline struct rcv_node *rcv_node_in_order(struct rcv_link *order)
{
    return order ? RCV_CONTAINER(order, struct rcv_node, order) : NULL;
}

static inline struct rcv_node *rcv_node_at(struct rcv_link *link)
{
    return link ? RCV_CONTAINER(link, struct rcv_node, link) : NULL;
}

/* A NULL predicate is true. */
static inline bool rcv_evaluate(rcv_pred_fn pred, void *arg)
{
    if (!pred)
        return true;
    rcv_count(RCV_EVALUATIONS, 1);
    return rcv_errors_keep_round(pred, arg);
}

static inline bool rcv_node_ready(const struct rcv_node *node)
{
    return rcv_evaluate(node->pred, node->pred_arg);
}

static inline bool rcv_node_same_condition(const struct rcv_node *a, const struct rcv_node *b)
{
    return a->key == b->key && a->pred == b->pred && (!a->pred || a->pred_arg == b->pred_arg);
}

#endif
