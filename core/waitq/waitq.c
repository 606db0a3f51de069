#include "core/waitq/waitq.h"

#include "core/park/guard.h"
#include "core/park/tuning.h"
#include "core/waitq/heap.h"

static struct rcv_ledger *ledger(const struct rcv_waitq *q)
{
    return &rcv_waitq_oldest(q)->ledger;
}

static struct rcv_node *group_member(struct rcv_link *link)
{
    return RCV_CONTAINER(link, struct rcv_node, group);
}

static bool in_group(const struct rcv_node *node)
{
    return node->place == RCV_LEADER || node->place == RCV_FOLLOWER;
}

void rcv_waitq_trim(struct rcv_waitq *q)
{
    rcv_index_destroy(q->index);
    q->index = NULL;
}

/* Without memory the queue goes on by walking its list. */
static RCV_COLD void rebuild_index(struct rcv_waitq *q)
{
    size_t leaders = 0;
    for (const struct rcv_node *at = rcv_waitq_oldest(q); at; at = rcv_waitq_next(q, at))
        leaders += at->place == RCV_LEADER;
    rcv_waitq_trim(q);
    q->index = rcv_index_create(leaders);
    for (struct rcv_node *at = rcv_waitq_oldest(q); at && q->index; at = rcv_waitq_next(q, at))
        if (at->place == RCV_LEADER)
            rcv_index_insert(q->index, at);
}

/* Legacy waiters do not count, so a program that has only those never allocates. */
static size_t step_cost(const struct rcv_node *node)
{
    return node->pred || node->key || node->threshold;
}

static void end_walk(struct rcv_waitq *q, size_t steps)
{
    if (steps > RCV_WALK_LIMIT && !q->index)
        rebuild_index(q);
}

static void promote(struct rcv_waitq *q, struct rcv_node *node)
{
    node->place = RCV_LEADER;
    if (q->index && !rcv_index_insert(q->index, node))
        rebuild_index(q);
}

static void demote(struct rcv_waitq *q, struct rcv_node *node, enum rcv_place place)
{
    node->place = (uint8_t)place;
    if (q->index)
        rcv_index_remove(q->index, node);
}

/* In the group that `node` belongs in: the youngest member older than it, or else the leader. */
static struct rcv_node *find_neighbour(struct rcv_waitq *q, const struct rcv_node *node)
{
    if (q->index) {
        struct rcv_node *member = rcv_index_leader(q->index, node);
        if (member && member->ticket < node->ticket) {
            do
                member = group_member(member->group.prev);
            while (member->ticket > node->ticket);
        }
        return member;
    }

    /* Backward round the ring: the older nodes first, then the younger down to their leader. */
    struct rcv_node *found = NULL;
    size_t steps = 0;
    for (struct rcv_link *at = node->order.prev; at != &node->order && !found; at = at->prev) {
        struct rcv_node *other = RCV_CONTAINER(at, struct rcv_node, order);
        if (in_group(other) && rcv_node_same_condition(other, node) &&
            (other->ticket < node->ticket || other->place == RCV_LEADER))
            found = other;
        steps += step_cost(other);
    }
    end_walk(q, steps);
    return found;
}

void rcv_waitq_restore(struct rcv_waitq *q, struct rcv_node *node)
{
    struct rcv_node *neighbour = find_neighbour(q, node);
    if (!neighbour) {
        rcv_link_init(&node->group);
        promote(q, node);
    } else if (neighbour->ticket < node->ticket) {
        rcv_link_insert_after(&neighbour->group, &node->group);
        node->place = RCV_FOLLOWER;
    } else {
        rcv_link_insert_after(neighbour->group.prev, &node->group);
        demote(q, neighbour, RCV_FOLLOWER);
        promote(q, node);
    }
}

void rcv_waitq_add_aside(struct rcv_waitq *q, struct rcv_node *node)
{
    /* 64 bits do not wrap: the count restarts whenever the queue is empty, and at a billion
     * arrivals a second would otherwise last five centuries. */
    if (q->nodes)
        node->ticket = RCV_CONTAINER(q->nodes->prev, struct rcv_node, order)->ticket + 1;
    else
        node->ledger = (struct rcv_ledger){0};
    node->place = RCV_ASIDE;
    rcv_list_push_back(&q->nodes, &node->order);
}

void rcv_waitq_add(struct rcv_waitq *q, struct rcv_node *node, uint64_t sequence)
{
    rcv_waitq_add_aside(q, node);
    if (node->threshold > sequence) {
        node->place = RCV_EARLY;
        rcv_heap_insert(&ledger(q)->heap, node);
    } else {
        rcv_waitq_restore(q, node);
    }
}

static struct rcv_signal unload_note(struct rcv_waitq *q, struct rcv_node *carrier)
{
    const struct rcv_signal signal = {.key = carrier->key, .count = carrier->noted};
    carrier->noted = 0;
    rcv_list_remove(&ledger(q)->notes, &carrier->note);
    return signal;
}

static void set_aside(struct rcv_waitq *q, struct rcv_node *node)
{
    if (node->place == RCV_EARLY) {
        rcv_heap_remove(&ledger(q)->heap, node);
    } else if (in_group(node)) {
        struct rcv_node *heir = group_member(node->group.next);
        rcv_link_remove(&node->group);
        if (node->place == RCV_LEADER) {
            demote(q, node, RCV_ASIDE);
            if (heir != node)
                promote(q, heir);
        }
    }
    node->place = RCV_ASIDE;
    if (node->noted) {
        const struct rcv_signal signal = unload_note(q, node);
        rcv_waitq_note(q, &signal);
    }
}

void rcv_waitq_remove(struct rcv_waitq *q, struct rcv_node *node)
{
    set_aside(q, node);
    const bool had_ledger = q->nodes == &node->order;
    rcv_list_remove(&q->nodes, &node->order);
    if (had_ledger && q->nodes)
        *ledger(q) = node->ledger;
    node->place = RCV_OUTSIDE;
    if (node->mourner)
        rcv_unpark(node->mourner);
}

/* The oldest leader that `signal` could release. */
static struct rcv_node *find(struct rcv_waitq *q, const struct rcv_signal *signal)
{
    const struct rcv_node *after = signal->after;
    if (q->index && !(signal->everyone && rcv_index_has_keyed(q->index)))
        return rcv_index_find(q->index, signal->key, after ? after->ticket + 1 : 0, signal->blind);

    size_t steps = 0;
    struct rcv_node *at = after ? rcv_waitq_next(q, after) : rcv_waitq_oldest(q);
    for (; at; at = rcv_waitq_next(q, at)) {
        if (at->place == RCV_LEADER && (signal->everyone || at->key == signal->key) &&
            (signal->blind || rcv_node_ready(at)))
            break;
        steps += step_cost(at);
    }
    end_walk(q, steps);
    return at;
}

struct rcv_node *rcv_waitq_choose(struct rcv_waitq *q, struct rcv_signal *signal)
{
    struct rcv_node *node;
    while (signal->count && (node = find(q, signal))) {
        signal->after = node;
        rcv_node_prefetch(node);
        set_aside(q, node);
        if (!rcv_waiter_claim(node->waiter))
            continue; /* it is leaving, so the signal goes on to the next */
        node->by_everyone = signal->everyone;
        node->cause = signal->count == RCV_ALL ? RCV_BY_BROADCAST : RCV_BY_SIGNAL;
        if (signal->count != RCV_ALL)
            signal->count--;
        return node;
    }
    return NULL;
}

struct rcv_node *rcv_waitq_choose_reached(struct rcv_waitq *q, uint64_t sequence, bool in_order)
{
    struct rcv_node *node;
    while (q->nodes && (node = ledger(q)->heap) && node->threshold <= sequence) {
        const bool ready = rcv_node_ready(node);
        if (in_order && (!ready || node->runner != RCV_BY_WAITER))
            break;
        set_aside(q, node);
        if (!ready) {
            rcv_waitq_restore(q, node);
        } else if (rcv_waiter_claim(node->waiter)) {
            node->cause = RCV_BY_THRESHOLD;
            return node;
        }
    }
    return NULL;
}

struct rcv_signal rcv_waitq_signal_of(const struct rcv_node *node)
{
    return (struct rcv_signal){
        .key = node->by_everyone ? 0 : node->key,
        .everyone = node->by_everyone,
        .count = node->cause == RCV_BY_BROADCAST ? RCV_ALL : 1,
    };
}

static void add_signals(size_t *total, size_t count)
{
    *total = count > RCV_ALL - *total ? RCV_ALL : *total + count;
}

void rcv_waitq_note(struct rcv_waitq *q, const struct rcv_signal *signal)
{
    if (!q->nodes || !signal->count)
        return;
    if (signal->everyone) {
        add_signals(&ledger(q)->signals, signal->count);
        return;
    }
    struct rcv_node *carrier = find(q, &(struct rcv_signal){.key = signal->key, .blind = true});
    if (!carrier)
        return;
    if (!carrier->noted)
        rcv_list_push_back(&ledger(q)->notes, &carrier->note);
    add_signals(&carrier->noted, signal->count);
}

bool rcv_waitq_take_note(struct rcv_waitq *q, struct rcv_signal *signal)
{
    if (!q->nodes)
        return false;
    struct rcv_ledger *book = ledger(q);
    if (book->notes) {
        *signal = unload_note(q, RCV_CONTAINER(book->notes, struct rcv_node, note));
        return true;
    }
    *signal = (struct rcv_signal){.everyone = true, .count = book->signals};
    book->signals = 0;
    return signal->count != 0;
}

void rcv_waitq_outlast(struct rcv_node *node, _Atomic uint32_t *guard)
{
    struct rcv_parker parker = {0};
    node->mourner = &parker;
    rcv_guard_unlock(guard);
    rcv_park(&parker, &rcv_default_opts, false);
    rcv_guard_lock(guard);
}
