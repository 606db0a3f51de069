/* One waiter's entry in one object. A blocking call keeps it on its stack, and a post on the heap.
 * The creator fills in what it waits for. Once linked, the rest belongs to the object's guard. */
#ifndef RCV_CORE_NODE_H
#define RCV_CORE_NODE_H

#include "core/counters.h"
#include "core/list.h"
#include "core/waiter.h"

/* Where a node is in the predicate queue. */
enum rcv_place {
    RCV_OUTSIDE,
    RCV_LEADER,   /* the oldest with its key, predicate and argument: the one that is evaluated */
    RCV_FOLLOWER, /* in a leader's group */
    RCV_EARLY,    /* in the heap, until its threshold is reached */
    RCV_ASIDE,    /* chosen or leaving: it holds its place, and signals pass it by */
};

/* Where a node is in the lock. */
enum rcv_turn {
    RCV_NO_TURN,
    RCV_IN_LINE, /* needs the lock itself */
    RCV_CALLED,  /* in line, and woken to compete for the lock */
    RCV_GRANTED, /* in line, and the lock is already its own */
    RCV_IN_INBOX,
    RCV_SERVED, /* a holder ran its action */
};

/* Who runs the node's action. */
enum rcv_runner { RCV_BY_WAITER, RCV_BY_HOLDER, RCV_BY_HOLDER_AS_POST };

/* The signal that a chosen node used up, and passes on if it cannot use it. */
enum rcv_debt { RCV_OWES_NOTHING, RCV_OWES_KEY, RCV_OWES_EVERYONE };

/* Queue-wide state that exists only while someone waits. The oldest node carries it, which keeps
 * the objects within their promised sizes. */
struct rcv_ledger {
    struct rcv_node *heap;
    struct rcv_link *notes; /* nodes that carry signals noted for their key */
    size_t signals;         /* signals noted for everyone */
};

struct rcv_node {
    rcv_pred_fn pred;
    void *pred_arg;
    uint64_t key;
    uint64_t ticket;       /* grows with each arrival */
    struct rcv_link order; /* all of the queue's nodes, oldest first */
    struct rcv_waiter *waiter;
    uint8_t place, turn, runner, debt; /* the enums above */
    uint8_t defeats;                   /* times overtaken since it was first ready */
    uint16_t credits;                  /* a post's share of the bound on pending posts */

    rcv_action_fn action;
    void *action_arg;
    struct rcv_link link; /* in the list that `turn` names */
    union {
        struct {
            struct rcv_link group;  /* same condition, oldest first from the leader */
            struct rcv_node *chain; /* next leader in the index's bucket */
        };
        struct {
            struct rcv_node *child, *sibling, *back; /* see heap.c */
        };
    };
    uint64_t threshold;

    struct rcv_ledger ledger;
    size_t noted; /* signals for this key; if not 0, `note` is linked */
    struct rcv_link note;
    struct rcv_parker *mourner; /* a destroyer, woken when the node leaves the queue */
};

static inline struct rcv_node *rcv_node_at(struct rcv_link *link)
{
    return link ? RCV_CONTAINER(link, struct rcv_node, link) : NULL;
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
