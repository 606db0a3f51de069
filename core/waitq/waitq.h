/* The predicate queue: who waits on what, and who is next. Both kinds of object use it, under their
 * guard. It evaluates predicates, and never blocks or runs an action.
 *
 * Every node has a place in order of arrival, from rcv_waitq_append to rcv_waitq_remove. A
 * chosen node only becomes inactive, so it keeps its place if it has to wait again. Waiting nodes
 * with the same key, predicate and argument form a heap by age, and only its root, the leader, is
 * evaluated. */
#ifndef RCV_CORE_WAITQ_H
#define RCV_CORE_WAITQ_H

#include "core/waitq/index.h"

/* Starts zeroed. One word, so that the objects keep their sizes: the list of nodes, or one byte
 * past the index, which then holds them. */
struct rcv_waitq {
    union {
        struct rcv_link *nodes;
        char *past_index;
    };
};

static inline struct rcv_index *rcv_waitq_index(const struct rcv_waitq *q)
{
    return (uintptr_t)q->past_index & 1 ? (void *)(q->past_index - 1) : NULL;
}

/* These two go through every node, waiting or not. */
static inline struct rcv_node *rcv_waitq_oldest(const struct rcv_waitq *q)
{
    const struct rcv_index *index = rcv_waitq_index(q);
    return index ? index->oldest : rcv_node_in_order(q->nodes);
}

static inline struct rcv_node *rcv_waitq_next(const struct rcv_waitq *q,
                                              const struct rcv_node *node)
{
    const struct rcv_index *index = rcv_waitq_index(q);
    return index ? rcv_index_next(index, node)
                 : rcv_node_in_order(rcv_list_next(q->nodes, &node->order));
}

static inline void rcv_waitq_prefetch(const struct rcv_waitq *q)
{
    const struct rcv_index *index = rcv_waitq_index(q);
    if (index)
        rcv_index_prefetch(index);
}

/* May say true without cause, but never false. */
static inline bool rcv_waitq_has_unkeyed(const struct rcv_waitq *q)
{
    const struct rcv_index *index = rcv_waitq_index(q);
    return index ? index->unkeyed_leaders != 0 : q->nodes != NULL;
}

/* Gives a node the last place, inactive. */
void rcv_waitq_append(struct rcv_waitq *q, struct rcv_node *node);

/* A node that is inactive starts to wait, in its place. */
void rcv_waitq_enlist(struct rcv_waitq *q, struct rcv_node *node);

/* The reverse. Signals then pass it by. */
void rcv_waitq_deactivate(struct rcv_waitq *q, struct rcv_node *node);

/* Takes a node out, waiting or not. */
void rcv_waitq_remove(struct rcv_waitq *q, struct rcv_node *node);

/* The same for the node that `signal` has just found. Its search can go on. */
void rcv_waitq_remove_found(struct rcv_waitq *q, struct rcv_signal *signal, struct rcv_node *node);

/* The oldest waiting node that `signal` covers and that is ready, or NULL. The caller chooses it or
 * ends the search. */
struct rcv_node *rcv_waitq_find(struct rcv_waitq *q, struct rcv_signal *signal);

/* Deactivates the node that was found, claims its waiter and spends one of `signal`'s count. False,
 * with nothing spent, if the waiter has given up first. */
bool rcv_waitq_choose(struct rcv_waitq *q, struct rcv_signal *signal, struct rcv_node *node);

/* Frees the index. The queue stays valid. */
void rcv_waitq_trim(struct rcv_waitq *q);

#endif
