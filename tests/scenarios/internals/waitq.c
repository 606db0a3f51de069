/* core/waitq/waitq.c and core/waitq/index.c against a model that scans an array for the oldest
 * ready waiter. */
#include "core/waitq/waitq.h"

#include <stdio.h>

#include "scenarios/fixtures/basics.h"
#include "scenarios/internals/allocator.h"

enum { SEEDS = 24, STEPS = 2500, SLOTS = 200, CONDITIONS = 60 };
enum state { ABSENT, WAITING, INACTIVE };

struct slot {
    struct rcv_node node;
    struct rcv_waiter waiter;
    enum state state;
    uint64_t arrival;
    bool leaving; /* it has given up, and is still linked */
};

struct world {
    struct rcv_waitq q;
    struct slot slots[SLOTS];
    int conditions[CONDITIONS];
    size_t slots_used, conditions_used, keys_used;
    uint64_t seed, arrivals;
    bool was_indexed;
};

static uint64_t below(struct world *w, uint64_t limit)
{
    return next_random(&w->seed) % limit;
}

static uint64_t some_key(struct world *w)
{
    return below(w, 2) ? 0 : below(w, w->keys_used) << 32;
}

static bool is_large(void *an_int)
{
    return *(const int *)an_int > 1;
}

static bool is_ready(const struct slot *slot)
{
    return !slot->node.pred || slot->node.pred(slot->node.pred_arg);
}

static bool in_scope(const struct slot *slot, const struct rcv_signal *signal)
{
    const struct slot *bound = (const struct slot *)signal->before;
    return slot->state == WAITING && (signal->everyone || slot->node.key == signal->key) &&
           (!bound || slot->arrival < bound->arrival);
}

static void add(struct world *w, struct slot *slot)
{
    const rcv_pred_fn preds[] = {is_positive, is_large};
    *slot = (struct slot){
        .node = {.pred = below(w, 20) ? preds[below(w, 2)] : NULL,
                 .pred_arg = &w->conditions[below(w, w->conditions_used)],
                 .key = some_key(w),
                 .waiter = &slot->waiter},
        .waiter = {.contested = true},
        .arrival = w->arrivals++,
    };
    slot->state = below(w, 4) ? WAITING : INACTIVE;
    rcv_waitq_append(&w->q, &slot->node);
    if (slot->state == WAITING)
        rcv_waitq_enlist(&w->q, &slot->node);
}

/* Whatever a waiter may do next. */
static void move(struct world *w, struct slot *slot)
{
    if (slot->state == ABSENT) {
        add(w, slot);
    } else if (slot->state == INACTIVE && !slot->leaving && below(w, 2)) {
        rcv_waiter_reopen(&slot->waiter);
        rcv_waitq_enlist(&w->q, &slot->node);
        slot->state = WAITING;
    } else if (slot->state == INACTIVE || slot->leaving || below(w, 8) == 0) {
        rcv_waitq_remove(&w->q, &slot->node);
        memset(slot, 0xff, sizeof *slot); /* so that a stale link cannot go unnoticed */
        slot->state = ABSENT;
    } else if (below(w, 8) == 0) {
        slot->leaving = rcv_waiter_give_up(&slot->waiter);
    }
}

static struct rcv_node *model_choose(struct world *w, const struct rcv_signal *signal)
{
    for (;;) {
        struct slot *best = NULL;
        for (struct slot *slot = w->slots; slot < w->slots + w->slots_used; slot++)
            if (in_scope(slot, signal) && (signal->blind || is_ready(slot)) &&
                (!best || slot->arrival < best->arrival))
                best = slot;
        if (!best)
            return NULL;
        best->state = INACTIVE;
        if (!best->leaving)
            return &best->node;
    }
}

static struct rcv_node *choose(struct world *w, struct rcv_signal *signal)
{
    struct rcv_node *node;
    while ((node = rcv_waitq_find(&w->q, signal)) && !rcv_waitq_choose(&w->q, signal, node))
        continue;
    return node;
}

static size_t distinct_conditions(const struct world *w, const struct rcv_signal *signal)
{
    size_t count = 0;
    for (const struct slot *slot = w->slots; slot < w->slots + w->slots_used; slot++) {
        bool is_first = in_scope(slot, signal) && slot->node.pred;
        for (const struct slot *other = w->slots; other < slot && is_first; other++)
            is_first = other->state != WAITING || other->node.key != slot->node.key ||
                       other->node.pred != slot->node.pred ||
                       other->node.pred_arg != slot->node.pred_arg;
        count += is_first;
    }
    return count;
}

static void send(struct world *w)
{
    const size_t counts[] = {1, 1, 3, RCV_ALL};
    struct rcv_signal signal = {.count = counts[below(w, COUNT_OF(counts))]};
    signal.everyone = below(w, 3) == 0;
    signal.key = signal.everyone ? 0 : some_key(w);
    signal.blind = signal.count != RCV_ALL && below(w, 6) == 0;

    const struct slot *bound = &w->slots[below(w, w->slots_used)];
    if (bound->state != ABSENT && below(w, 4) == 0)
        signal.before = &bound->node;

    const size_t asked = signal.count;
    for (size_t i = 0; i < asked; i++) {
        const struct rcv_node *node = choose(w, &signal);
        CHECK(node == model_choose(w, &signal));
        if (!node)
            break;
        const struct rcv_signal again = rcv_signal_to_pass_on(node);
        CHECK_EQ(again.count, asked != RCV_ALL);
        CHECK(!again.count || (again.everyone == signal.everyone && again.key == signal.key));
    }
    CHECK(choose(w, &signal) == NULL);

    /* Nobody is ready now, so a second broadcast costs one evaluation for each condition. */
    if (asked == RCV_ALL && !signal.before && below(w, 3) == 0) {
        const rcv_stats_t before = stats_now();
        signal.after = NULL;
        CHECK(choose(w, &signal) == NULL);
        CHECK_EQ(SINCE(before, evaluations), distinct_conditions(w, &signal));
    }
}

static void check_order(const struct world *w)
{
    size_t count = 0;
    const struct slot *last = NULL;
    for (struct rcv_node *node = rcv_waitq_oldest(&w->q); node;
         node = rcv_waitq_next(&w->q, node)) {
        const struct slot *slot = RCV_CONTAINER(node, struct slot, node);
        CHECK(!last || last->arrival < slot->arrival);
        CHECK(slot->state != WAITING || node->key || rcv_waitq_has_unkeyed(&w->q));
        last = slot;
        count++;
    }
    for (size_t i = 0; i < w->slots_used; i++)
        count -= w->slots[i].state != ABSENT;
    CHECK_EQ(count, 0);
}

static void step(struct world *w)
{
    const uint64_t choice = below(w, 100);
    if (choice < 70)
        move(w, &w->slots[below(w, w->slots_used)]);
    else if (choice < 85)
        w->conditions[below(w, w->conditions_used)] = below(w, 4) ? 0 : 1 + (int)below(w, 2);
    else if (choice < 99)
        send(w);
    else if (below(w, 2))
        rcv_waitq_trim(&w->q);
    else
        check_order(w);
    w->was_indexed = w->was_indexed || rcv_waitq_index(&w->q);
}

/* Returns how many of the runs had an index. */
static int run_seeds(bool memory_comes_and_goes)
{
    static struct world w;
    int indexed = 0;
    for (unsigned seed = 0; seed < SEEDS; seed++) {
        fprintf(stderr, "seed %u\n", seed);
        w = (struct world){.seed = seed,
                           .slots_used = seed % 4 ? SLOTS : 6,
                           .conditions_used = seed % 2 ? CONDITIONS : 3,
                           .keys_used = 1 + seed % 3 * (seed % 3) * 10};
        for (int i = 0; i < STEPS; i++) {
            atomic_store(&calloc_fails, memory_comes_and_goes && i / 100 % 3 != 0);
            step(&w);
        }
        atomic_store(&calloc_fails, false);
        check_order(&w);
        rcv_waitq_trim(&w.q);
        indexed += w.was_indexed;
    }
    return indexed;
}

SCENARIO(waitq, agrees_with_the_model, ONCE)
{
    CHECK_THAT(run_seeds(false), >, 0);
}

SCENARIO(waitq, agrees_with_the_model_while_memory_comes_and_goes, ONCE)
{
    CHECK_THAT(run_seeds(true), >, 0);
}
