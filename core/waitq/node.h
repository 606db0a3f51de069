/* One waiter's entry in one object. A blocking call keeps it on its stack, and a post on the heap.
 * The creator fills in what it waits for. Once linked, the rest belongs to the object's guard. */
#ifndef RCV_CORE_NODE_H
#define RCV_CORE_NODE_H

#include "core/os/list.h"
#include "core/park/thread.h"
#include "core/park/tuning.h"
#include "core/park/waiter.h"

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

/* What chose a node, which decides what it owes the other waiters. */
enum rcv_cause {
    RCV_BY_SIGNAL,    /* passes the signal on if it cannot use it */
    RCV_BY_BROADCAST, /* repeats the broadcast after its action, which may enable others */
    RCV_BY_THRESHOLD, /* holds back the thresholds that may depend on its action */
    RCV_BY_RELEASE,   /* holds back automatic signalling until its own release */
};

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
    uint8_t place, turn, runner, cause; /* the enums above */
    bool by_everyone;                   /* the signal that chose it was not for one key */
    uint8_t defeats;                    /* times overtaken since it was first ready */
    uint16_t credits;                   /* a post's share of the bound on pending posts */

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

/* Takes the first node off a list of `link`s, or gives NULL. */
static inline struct rcv_node *rcv_node_pop(struct rcv_link **list)
{
    struct rcv_node *node = rcv_node_at(*list);
    if (node)
        rcv_list_remove(list, &node->link);
    return node;
}

/* All that serving a node will write was last written on other cores. Asking for it at once
 * overlaps the misses. */
static inline void rcv_node_prefetch(const struct rcv_node *node)
{
    for (size_t offset = 0; offset < sizeof *node; offset += RCV_CACHE_LINE)
        __builtin_prefetch((const char *)node + offset, 1);
    __builtin_prefetch(node->order.next, 1);
    __builtin_prefetch(node->order.prev, 1);
    __builtin_prefetch(node->waiter, 1);
    __builtin_prefetch(node->action_arg, 1);
}

/* A NULL predicate is true. */
static inline bool rcv_evaluate(rcv_pred_fn pred, void *arg)
{
    if (!pred)
        return true;
    rcv_count(RCV_EVALUATIONS, 1);
    return pred(arg);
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
