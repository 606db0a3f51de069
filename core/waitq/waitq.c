#include "core/waitq/waitq.h"

#include "core/park/tuning.h"
#include "core/waitq/heap.h"

static bool is_older(const struct rcv_node *a, const struct rcv_node *b)
{
    return a->ticket < b->ticket;
}

/* Puts the nodes on the list, and returns the index that had them or NULL. */
static struct rcv_index *detach_index(struct rcv_waitq *q)
{
    struct rcv_index *index = rcv_waitq_index(q);
    if (index) {
        q->nodes = NULL;
        for (struct rcv_node *node = index->oldest; node; node = rcv_index_next(index, node))
            rcv_list_push_back(&q->nodes, &node->order);
    }
    return index;
}

void rcv_waitq_trim(struct rcv_waitq *q)
{
    struct rcv_index *index = detach_index(q);
    if (index)
        rcv_index_destroy(index);
}

/* At least half of the tickets are free after a rebuild, so the arrivals until the next pay for it.
 * Without memory the queue goes on by walking its list. */
static RCV_COLD void rebuild_index(struct rcv_waitq *q)
{
    struct rcv_index *index = detach_index(q);
    const size_t count = index ? index->node_count : rcv_list_length(q->nodes);
    if (index && count < index->capacity / 2) {
        rcv_index_clear(index);
    } else {
        if (index)
            rcv_index_destroy(index);
        index = rcv_index_create(3 * count > RCV_INDEX_START ? 3 * count : RCV_INDEX_START);
        if (!index)
            return;
    }
    for (struct rcv_node *node = rcv_waitq_oldest(q); node; node = rcv_waitq_next(q, node)) {
        rcv_index_append(index, node);
        if (rcv_node_leads(node))
            rcv_index_promote(index, node);
    }
    q->past_index = (char *)index + 1;
}

void rcv_waitq_append(struct rcv_waitq *q, struct rcv_node *node)
{
    node->queued = true;
    node->waiting = false;
    struct rcv_index *index = rcv_waitq_index(q);
    if (index && index->next_ticket == index->capacity) {
        rebuild_index(q);
        index = rcv_waitq_index(q);
    }
    if (index) {
        rcv_index_append(index, node);
        return;
    }
    /* 64 bits do not wrap: at a billion arrivals a second they last five centuries. */
    node->ticket = q->nodes ? rcv_node_in_order(q->nodes->prev)->ticket + 1 : 0;
    rcv_list_push_back(&q->nodes, &node->order);
}

static void end_walk(struct rcv_waitq *q, size_t steps)
{
    if (steps > RCV_WALK_LIMIT)
        rebuild_index(q);
}

static bool waits_for_same(const struct rcv_node *other, const struct rcv_node *node)
{
    return other && other->waiting && rcv_node_same_condition(other, node);
}

/* A waiting node with the condition of `node` that is older or is the leader, or NULL. The nearest
 * older one is best: the heap then stays a path, whose root leaves in constant time. */
static struct rcv_node *find_same_condition(struct rcv_waitq *q, const struct rcv_node *node)
{
    const struct rcv_index *index = rcv_waitq_index(q);
    if (index) {
        struct rcv_node *leader = rcv_index_leader(index, node);
        struct rcv_node *previous = leader ? rcv_index_at(index, node->ticket - 1) : NULL;
        return waits_for_same(previous, node) ? previous : leader;
    }
    struct rcv_node *found = NULL;
    size_t steps = 0;
    for (struct rcv_link *at = node->order.prev; at != &node->order && !found; at = at->prev) {
        struct rcv_node *other = rcv_node_in_order(at);
        if (waits_for_same(other, node) && (is_older(other, node) || rcv_node_leads(other)))
            found = other;
        else
            steps++;
    }
    end_walk(q, steps);
    return found;
}

void rcv_waitq_enlist(struct rcv_waitq *q, struct rcv_node *node)
{
    struct rcv_node *other = find_same_condition(q, node);
    struct rcv_index *index = rcv_waitq_index(q);
    node->waiting = true;
    node->owes = 0;
    rcv_heap_init(node);
    if (other && is_older(other, node)) {
        rcv_heap_attach(other, node);
        return;
    }
    if (other) {
        if (index)
            rcv_index_demote(index, other);
        rcv_heap_attach(node, other);
    }
    if (index)
        rcv_index_promote(index, node);
}

void rcv_waitq_deactivate(struct rcv_waitq *q, struct rcv_node *node)
{
    struct rcv_index *index = rcv_waitq_index(q);
    if (index && rcv_node_leads(node))
        rcv_index_demote(index, node);
    node->waiting = false;
    struct rcv_node *heir = rcv_heap_remove(node, is_older);
    if (index && heir)
        rcv_index_promote(index, heir);
}

void rcv_waitq_remove(struct rcv_waitq *q, struct rcv_node *node)
{
    if (node->waiting)
        rcv_waitq_deactivate(q, node);
    struct rcv_index *index = rcv_waitq_index(q);
    if (index)
        rcv_index_remove(index, node);
    else
        rcv_list_remove(&q->nodes, &node->order);
    node->queued = false;
}

void rcv_waitq_remove_found(struct rcv_waitq *q, struct rcv_signal *signal, struct rcv_node *node)
{
    /* A search of the index goes on from a ticket, whether or not its node is there. */
    if (!rcv_waitq_index(q))
        signal->after = q->nodes == &node->order ? NULL : rcv_node_in_order(node->order.prev);
    rcv_waitq_remove(q, node);
}

struct rcv_node *rcv_waitq_find(struct rcv_waitq *q, struct rcv_signal *signal)
{
    const struct rcv_node *const after = signal->after, *const before = signal->before;
    if (!signal->count || (after && before && !is_older(after, before)))
        return NULL;
    if (rcv_waitq_index(q))
        return rcv_index_find(rcv_waitq_index(q), signal);

    size_t steps = 0;
    struct rcv_node *node = after ? rcv_waitq_next(q, after) : rcv_waitq_oldest(q);
    for (; node && node != before; node = rcv_waitq_next(q, node)) {
        signal->after = node;
        if (rcv_node_leads(node) && rcv_signal_covers(signal, node) &&
            (signal->blind || rcv_node_ready(node)))
            break;
        steps++;
    }
    end_walk(q, steps);
    return node == before ? NULL : node;
}

bool rcv_waitq_choose(struct rcv_waitq *q, struct rcv_signal *signal, struct rcv_node *node)
{
    rcv_waitq_deactivate(q, node);
    if (!rcv_waiter_claim(node->waiter))
        return false;
    if (signal->count != RCV_ALL) {
        node->owes = rcv_signal_as_debt(signal);
        signal->count--;
    }
    return true;
}
