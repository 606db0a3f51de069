/* The predicate queue: who waits on what, and who is next. Both kinds of object use it, under their
 * guard. It evaluates predicates, and never blocks or runs an action.
 *
 * Every node is on one list in order of arrival, from rcv_waitq_add to rcv_waitq_remove. A chosen
 * node is only set aside, so it keeps its place if it has to wait again. Nodes with the same key,
 * predicate and argument form a group, and only its leader is evaluated. */
#ifndef RCV_CORE_WAITQ_H
#define RCV_CORE_WAITQ_H

#include "core/waitq/index.h"

/* Starts zeroed. */
struct rcv_waitq {
    struct rcv_link *nodes;
    struct rcv_index *index;
};

/* A count of signals that stands for a broadcast. */
#define RCV_ALL SIZE_MAX

/* A signal, or several: whom it may release, and how many more. */
struct rcv_signal {
    uint64_t key;  /* 0 is the unkeyed */
    bool everyone; /* whatever their key */
    bool blind;    /* take every predicate for true */
    size_t count;
    /* All up to this node are known not to be ready. Reset it if that may have changed, or after
     * the guard was released. */
    const struct rcv_node *after;
};

static inline struct rcv_node *rcv_waitq_oldest(const struct rcv_waitq *q)
{
    return q->nodes ? RCV_CONTAINER(q->nodes, struct rcv_node, order) : NULL;
}

static inline struct rcv_node *rcv_waitq_next(const struct rcv_waitq *q,
                                              const struct rcv_node *node)
{
    struct rcv_link *next = rcv_list_next(q->nodes, &node->order);
    return next ? RCV_CONTAINER(next, struct rcv_node, order) : NULL;
}

/* May say true without cause, but never false. */
static inline bool rcv_waitq_has_unkeyed(const struct rcv_waitq *q)
{
    return q->nodes && (!q->index || rcv_index_has_unkeyed(q->index));
}

/* Appends a node that waits, in the heap if its threshold is above `sequence`. */
void rcv_waitq_add(struct rcv_waitq *q, struct rcv_node *node, uint64_t sequence);

/* Appends a node that is only to keep the object alive until its owner removes it. */
void rcv_waitq_add_aside(struct rcv_waitq *q, struct rcv_node *node);

/* A node that was set aside waits again, in its old place. */
void rcv_waitq_restore(struct rcv_waitq *q, struct rcv_node *node);

/* Takes a node out, from any place. */
void rcv_waitq_remove(struct rcv_waitq *q, struct rcv_node *node);

/* Spends one of `signal`'s count on the oldest ready node: claims its waiter, sets it aside and
 * returns it. NULL if none is ready or the count is spent. */
struct rcv_node *rcv_waitq_choose(struct rcv_waitq *q, struct rcv_signal *signal);

/* The same for the lowest threshold that `sequence` reaches. If `in_order`, an earlier action is
 * still to run, so it stops at a node that would otherwise be run, or be passed over, before that.
 */
struct rcv_node *rcv_waitq_choose_reached(struct rcv_waitq *q, uint64_t sequence, bool in_order);

/* The signal or broadcast that chose `node`, to be sent again. */
struct rcv_signal rcv_waitq_signal_of(const struct rcv_node *node);

/* Keeps a signal for later, and gives the kept ones back one scope at a time. Noting never fails:
 * a waiter that the signal could release carries it, and without one there is nothing to keep. */
void rcv_waitq_note(struct rcv_waitq *q, const struct rcv_signal *signal);
bool rcv_waitq_take_note(struct rcv_waitq *q, struct rcv_signal *signal);

/* Releases `guard`, sleeps until `node` has been removed, and takes `guard` again. */
void rcv_waitq_outlast(struct rcv_node *node, _Atomic uint32_t *guard);

/* Frees the index. The queue stays valid. */
void rcv_waitq_trim(struct rcv_waitq *q);

#endif
