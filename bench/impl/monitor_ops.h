/* The operations of struct monitor_ops as steps, see step.h. It has no include guard, so that C++
 * can include it in several namespaces. */

struct transfer {
    struct slot *slot;
    struct parcel parcel;
};

struct slot_range {
    struct slot *first;
    size_t count;
};

struct new_sequence {
    uint64_t *sequence;
    uint64_t value;
};

static inline PRED_RESULT is_full(PRED_ARG slot)
{
    return evaluated(peek(&((const struct slot *)slot)->item) != 0);
}

static inline void put_parcel(void *arg)
{
    const struct transfer *transfer = (const struct transfer *)arg;
    transfer->slot->sent_ns = transfer->parcel.sent_ns;
    poke(&transfer->slot->item, transfer->parcel.item);
}

static inline void get_parcel(void *arg)
{
    struct transfer *transfer = (struct transfer *)arg;
    transfer->parcel.item = peek(&transfer->slot->item);
    transfer->parcel.sent_ns = transfer->slot->sent_ns;
    poke(&transfer->slot->item, 0);
}

static inline void put_closed(void *arg)
{
    const struct slot_range *range = (const struct slot_range *)arg;
    for (size_t i = 0; i < range->count; i++)
        poke(&range->first[i].item, CLOSED);
}

static inline PRED_RESULT is_reached(PRED_ARG arg)
{
    const struct ticket *ticket = (const struct ticket *)arg;
    return evaluated(*ticket->sequence >= ticket->number);
}

static inline void set_sequence(void *arg)
{
    const struct new_sequence *change = (const struct new_sequence *)arg;
    *change->sequence = change->value;
}

static inline void note_sequence(void *arg)
{
    struct ticket *ticket = (struct ticket *)arg;
    ticket->seen = *ticket->sequence;
}

static inline PRED_RESULT has_turn(PRED_ARG arg)
{
    const struct entry *entry = (const struct entry *)arg;
    return evaluated(peek(&entry->log->length) == entry->ticket);
}

static inline void *op_create(size_t waiters, unsigned flags)
{
    struct monitor *m = (struct monitor *)allocate(1, sizeof *m);
    monitor_init(m, waiters, flags);
    return m;
}

static inline void op_destroy(void *self)
{
    monitor_destroy((struct monitor *)self);
    free(self);
}

INLINE void fill_by(enum lookup lookup, void *self, struct slot *slot, size_t index,
                    const struct parcel *parcel)
{
    struct transfer transfer = {slot, *parcel};
    const struct step step = step_running(put_parcel, &transfer, lookup);
    perform((struct monitor *)self, step_telling(step, ONE_WAITER, index));
}

INLINE void take_by(enum lookup lookup, void *self, struct slot *slot, size_t index,
                    struct parcel *parcel)
{
    struct transfer transfer = {slot, {0, 0}};
    const struct step step = step_running(get_parcel, &transfer, lookup);
    perform((struct monitor *)self, step_when(step, is_full, slot, index));
    *parcel = transfer.parcel;
}

static inline void op_fill(void *self, struct slot *slot, size_t index, struct parcel *parcel)
{
    fill_by(BY_PREDICATE, self, slot, index, parcel);
}

static inline void op_take(void *self, struct slot *slot, size_t index, struct parcel *parcel)
{
    take_by(BY_PREDICATE, self, slot, index, parcel);
}

static inline void op_fill_keyed(void *self, struct slot *slot, size_t index, struct parcel *parcel)
{
    fill_by(BY_KEY, self, slot, index, parcel);
}

static inline void op_take_keyed(void *self, struct slot *slot, size_t index, struct parcel *parcel)
{
    take_by(BY_KEY, self, slot, index, parcel);
}

static inline void op_close_slots(void *self, struct slot *slots, size_t count)
{
    struct slot_range range = {slots, count};
    const struct step step = step_running(put_closed, &range, BY_PREDICATE);
    perform((struct monitor *)self, step_telling(step, EVERY_WAITER, 0));
}

/* NOLINTNEXTLINE(readability-non-const-parameter): the action writes through `sequence` */
static inline void op_advance(void *self, uint64_t *sequence, size_t index, uint64_t to)
{
    struct new_sequence change = {sequence, to};
    struct step step = step_running(set_sequence, &change, BY_THRESHOLD);
    step.sequence = to;
    perform((struct monitor *)self,
            step_telling(step, to == CLOSED ? EVERY_WAITER : ONE_WAITER, index));
}

static inline void op_await(void *self, struct ticket *ticket, size_t index)
{
    struct step step = step_running(note_sequence, ticket, BY_THRESHOLD);
    step.sequence = ticket->number;
    perform((struct monitor *)self, step_when(step, is_reached, ticket, index));
}

static inline void op_commit(void *self, struct entry *entry, size_t threads)
{
    const size_t seat = (size_t)(entry->ticket % threads);
    const struct step step =
        step_when(step_running(append_entry, entry, BY_TICKET), has_turn, entry, seat);
    perform((struct monitor *)self,
            step_telling(step, ONE_WAITER, seat + 1 == threads ? 0 : seat + 1));
}

static inline void op_update(void *self, struct lines *lines)
{
    perform((struct monitor *)self, step_running(touch_lines, lines, BY_PREDICATE));
}

static inline void op_requeue(void *self, struct binary_heap *heap, uint64_t increment)
{
    struct requeue request = {heap, increment};
    perform((struct monitor *)self, step_running(requeue_least, &request, BY_PREDICATE));
}

/* The state shares a cache line with the lock. */
struct locked_actor {
    struct actor actor;
    struct monitor monitor;
};

static inline struct actor *op_create_actor(unsigned flags)
{
    struct locked_actor *locked = (struct locked_actor *)allocate(1, sizeof *locked);
    monitor_init(&locked->monitor, 0, flags);
    return &locked->actor;
}

static inline void op_destroy_actor(struct actor *actor)
{
    monitor_destroy(&((struct locked_actor *)actor)->monitor);
    free(actor);
}

/* The sender carries its message along, so it needs no mailbox and holds one lock at a time. */
static inline void op_send(const struct pipeline *pipeline, uint64_t item)
{
    struct message message = {pipeline, item, 0};
    while (message.stage < STAGES) {
        struct locked_actor *locked = (struct locked_actor *)recipient(&message);
        perform(&locked->monitor, step_running(receive, &message, BY_PREDICATE));
    }
}

#define MONITOR_OPS                                                                                \
    {                                                                                              \
        op_create, op_destroy, op_fill, op_take, op_fill_keyed, op_take_keyed, op_close_slots,     \
            op_advance, op_await, op_commit, op_update, op_requeue, op_create_actor,               \
            op_destroy_actor, op_send, NULL, NULL                                                  \
    }
