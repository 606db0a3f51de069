#include "core/waitq/waitq.h"

#include "core/park/tuning.h"
#include "core/waitq/heap.h"

static struct rcv_link **list_of(struct rcv_waitq *q)
{
    struct rcv_index *index = rcv_waitq_index(q);
    return index ? &index->nodes : &q->nodes;
}

static bool is_older(const struct rcv_node *a, const struct rcv_node *b)
{
    return a->ticket < b->ticket;
}

void rcv_waitq_trim(struct rcv_waitq *q)
{
    struct rcv_index *index = rcv_waitq_index(q);
    if (index) {
        q->nodes = index->nodes;
        rcv_index_destroy(index);
    }
}

/* At least half of the slots are free after a rebuild, so the arrivals until the next pay for it.
 */
static bool is_crowded(const struct rcv_index *index, size_t node_count)
{
    return node_count > index->capacity / 2;
}

/* Without memory the queue goes on by walking its list. */
static RCV_COLD void rebuild_index(struct rcv_waitq *q)
{
    size_t count = 0;
    for (struct rcv_node *node = rcv_waitq_oldest(q); node; node = rcv_waitq_next(q, node))
        node->ticket = count++;

    struct rcv_index *index = rcv_waitq_index(q);
    if (index && !is_crowded(index, count)) {
        rcv_index_clear(index);
    } else {
        rcv_waitq_trim(q);
        index = rcv_index_create(3 * count > RCV_INDEX_START ? 3 * count : RCV_INDEX_START);
        if (!index)
            return;
        index->nodes = q->nodes;
        index->node_count = count;
        q->past_index = (char *)index + 1;
    }
    for (struct rcv_node *node = rcv_waitq_oldest(q); node; node = rcv_waitq_next(q, node))
        if (rcv_node_leads(node))
            rcv_index_insert(index, node);
}

void rcv_waitq_append(struct rcv_waitq *q, struct rcv_node *node)
{
    /* 64 bits do not wrap: at a billion arrivals a second they last five centuries. */
    struct rcv_link **list = list_of(q);
    node->ticket = *list ? rcv_node_in_order((*list)->prev)->ticket + 1 : 0;
    node->waiting = false;
    rcv_list_push_back(list, &node->order);

    struct rcv_index *index = rcv_waitq_index(q);
    if (index && (is_crowded(index, ++index->node_count) || node->ticket == index->capacity))
        rebuild_index(q);
}

static void end_walk(struct rcv_waitq *q, size_t steps)
{
    if (steps > RCV_WALK_LIMIT)
        rebuild_index(q);
}

/* A waiting node with the condition of `node` that is older or is the leader, or NULL. The nearest
 * older one is best: the heap then stays a path, whose root leaves in constant time. */
static struct rcv_node *find_same_condition(struct rcv_waitq *q, const struct rcv_node *node)
{
    const struct rcv_index *index = rcv_waitq_index(q);
    struct rcv_node *found = NULL;
    size_t steps = 0;
    for (struct rcv_link *at = node->order.prev; at != &node->order && !found; at = at->prev) {
        struct rcv_node *other = rcv_node_in_order(at);
        if (other->waiting && rcv_node_same_condition(other, node) &&
            (is_older(other, node) || rcv_node_leads(other)))
            found = other;
        else if (index)
            return rcv_index_leader(index, node);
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
            rcv_index_remove(index, other);
        rcv_heap_attach(node, other);
    }
    if (index)
        rcv_index_insert(index, node);
}

void rcv_waitq_deactivate(struct rcv_waitq *q, struct rcv_node *node)
{
    struct rcv_index *index = rcv_waitq_index(q);
    if (index && rcv_node_leads(node))
        rcv_index_remove(index, node);
    node->waiting = false;
    struct rcv_node *heir = rcv_heap_remove(node, is_older);
    if (index && heir)
        rcv_index_insert(index, heir);
}

void rcv_waitq_remove(struct rcv_waitq *q, struct rcv_node *node)
{
    if (node->waiting)
        rcv_waitq_deactivate(q, node);
    struct rcv_index *index = rcv_waitq_index(q);
    if (index)
        index->node_count--;
    rcv_list_remove(list_of(q), &node->order);
    node->order.next = NULL;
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
    /* These were last written on other cores. Asking for them at once overlaps the misses. */
    __builtin_prefetch(&node->heap, 1);
    __builtin_prefetch(node->order.next, 1);
    __builtin_prefetch(node->order.prev, 1);
    __builtin_prefetch(node->waiter, 1);

    rcv_waitq_deactivate(q, node);
    if (!rcv_waiter_claim(node->waiter))
        return false;
    if (signal->count != RCV_ALL) {
        node->owes = rcv_signal_as_debt(signal);
        signal->count--;
    }
    return true;
}
