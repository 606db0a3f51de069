/* One rcv_t or rcv_queue_t. The flags choose the mode and the kind of signalling. */
#include <rcv/queue.h>

#include "impl/step.h"

struct monitor {
    rcv_t object;
    bool manual;
};

static void monitor_init(struct monitor *m, size_t conditions, unsigned flags)
{
    (void)conditions;
    must(rcv_init(&m->object, flags), "rcv_init");
    m->manual = flags & RCV_MANUAL_SIGNAL;
}

static void monitor_destroy(struct monitor *m)
{
    must(rcv_destroy(&m->object), "rcv_destroy");
}

/* No step that signals here also waits. */
INLINE void run_and_signal(rcv_t *r, struct step step)
{
    must(rcv_lock(r), "rcv_lock");
    step.action(step.action_arg);
    if (step.lookup == BY_THRESHOLD)
        rcv_advance(r, step.sequence);
    else if (step.audience != ONE_WAITER)
        rcv_broadcast(r);
    else if (step.lookup == BY_KEY)
        rcv_signal_key(r, step_key(step.enables));
    else
        rcv_signal(r);
    must(rcv_unlock(r), "rcv_unlock");
}

struct turn {
    alignas(CACHE_LINE) struct entry entry;
    rcv_t *object;
};

static void append_and_advance(void *arg)
{
    struct turn *turn = arg;
    append_entry(&turn->entry);
    rcv_advance(turn->object, turn->entry.ticket + 1);
}

/* The object's sequence number is the ticket whose turn it is. */
static void commit_in_turn(rcv_t *r, const struct entry *entry)
{
    struct turn turn = {*entry, r};
    const rcv_opts_t opts = {.threshold = entry->ticket};
    must(rcv_submit_opts(r, NULL, NULL, append_and_advance, &turn, &opts), "rcv_submit_opts");
}

INLINE void perform(struct monitor *m, struct step step)
{
    rcv_t *r = &m->object;
    if (step.lookup == BY_TICKET) {
        commit_in_turn(r, step.action_arg);
    } else if (step.audience == ALL_ON_CONDITION || step.audience == EVERY_WAITER ||
               (step.audience == ONE_WAITER && (step.lookup != BY_PREDICATE || m->manual))) {
        run_and_signal(r, step);
    } else if (step.lookup == BY_PREDICATE) {
        must(rcv_submit(r, step.pred, step.pred_arg, step.action, step.action_arg), "rcv_submit");
    } else {
        /* A threshold needs no predicate. It keeps one so that a scan would show in the counts. */
        const rcv_opts_t opts = {
            .key = step.lookup == BY_KEY ? step_key(step.awaits) : 0,
            .threshold = step.sequence,
        };
        must(rcv_submit_opts(r, step.pred, step.pred_arg, step.action, step.action_arg, &opts),
             "rcv_submit_opts");
    }
}

#include "impl/monitor_ops.h"
#include "impl/tray_ops.h"

static void *queue_of(size_t capacity, size_t item_size, unsigned flags)
{
    rcv_queue_t *queue = NULL;
    must(rcv_queue_create(&queue, capacity, item_size, flags), "rcv_queue_create");
    return queue;
}

static void *queue_create(size_t capacity, size_t pairs, unsigned flags)
{
    (void)pairs;
    return queue_of(capacity, NARROW_BYTES, flags);
}

static void *queue_create_wide(size_t capacity, size_t pairs, unsigned flags)
{
    (void)pairs;
    return queue_of(capacity, WIDE_BYTES, flags);
}

static void queue_destroy(void *self)
{
    rcv_queue_destroy(self);
}

static void queue_push(void *self, size_t index, uint64_t item)
{
    (void)index;
    must(rcv_queue_push(self, &item), "rcv_queue_push");
}

static uint64_t queue_pop(void *self, size_t index)
{
    (void)index;
    uint64_t item;
    must(rcv_queue_pop(self, &item), "rcv_queue_pop");
    return item;
}

static void queue_push_wide(void *self, size_t index, uint64_t item)
{
    (void)index;
    struct wide_item wide;
    pack_item(&wide, item);
    must(rcv_queue_push(self, &wide), "rcv_queue_push");
}

static uint64_t queue_pop_wide(void *self, size_t index)
{
    (void)index;
    struct wide_item wide;
    must(rcv_queue_pop(self, &wide), "rcv_queue_pop");
    return unpack_item(&wide);
}

const struct monitor_ops rcv_monitor = MONITOR_OPS;
const struct tray_ops rcv_trays = {TRAY_OPS, .by_close = &rcv_close_gate,
                                   .by_token = &rcv_token_gate};
const struct queue_forms rcv_queue = {
    {queue_create, queue_destroy, queue_push, queue_pop},
    {queue_create_wide, queue_destroy, queue_push_wide, queue_pop_wide},
};
