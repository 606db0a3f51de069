#include "explore/models/history.h"

enum { MAX_EVENTS = 64, MAX_LENGTH = 24 };
enum kind { PUSH, POP, FORCE, CLOSE, MEASURE, KINDS };
enum { NO_MORE = -1 }; /* the result for the item that a pop of several did not find */

/* One item's move, or the failure to make it. */
struct event {
    unsigned queue;
    enum kind kind;
    long value;
    int result;
    unsigned began, ended;   /* `ended` is 0 while the call is under way */
    const struct event *pop; /* of a push: the one that got its item, if any */
    long oldest;             /* of a forced push: the item that it took out, or 0 */
    bool follows;            /* the event before it is an earlier item of the same call */
    bool alternative;        /* the event before it is the other case of the same select */
    bool dropped;            /* it turned out to be no event */
};

SHARED rcv_queue_t *queues[QUEUES];

static GHOST struct {
    size_t capacity[QUEUES];
    bool closed[QUEUES];
    struct event events[MAX_EVENTS];
    unsigned count, now;
} history;

void open_queue(unsigned queue, size_t capacity, unsigned flags)
{
    history.capacity[queue] = flags & RCV_QUEUE_UNBOUNDED ? MAX_LENGTH : capacity;
    MUST(rcv_queue_create(&queues[queue], capacity, sizeof(long), flags));
}

static struct event *begin(unsigned queue, enum kind kind)
{
    REQUIRE("bad model", history.count < MAX_EVENTS);
    struct event *event = &history.events[history.count++];
    *event = (struct event){queue, kind, history.count, .began = ++history.now};
    return event;
}

static int end(struct event *event, long value, int result)
{
    REQUIRE("wrong result", result != ETIMEDOUT || deadline_has_passed());
    event->value = value;
    event->result = result;
    event->ended = ++history.now;
    return result;
}

static int move_two(unsigned queue, enum kind kind)
{
    struct event *first = begin(queue, kind), *second = begin(queue, kind);
    long items[] = {first->value, second->value};
    size_t moved;
    second->follows = true;
    const int err = kind == PUSH ? rcv_queue_push_many(queues[queue], items, 2, &moved, NULL)
                                 : rcv_queue_pop_many(queues[queue], items, 2, &moved, NULL);
    REQUIRE("wrong result", (err == 0) == (kind == PUSH ? moved == 2 : moved > 0));
    end(first, items[0], moved > 0 ? 0 : err);
    end(second, items[1], moved > 1 ? 0 : kind == POP ? NO_MORE : err);
    second->dropped = kind == POP && (err || (moved < 2 && !history.capacity[queue]));
    return err;
}

static const rcv_opts_t timed_opts = {.deadline = &any_time};

int push(unsigned queue, enum form form)
{
    if (form == MANY)
        return move_two(queue, PUSH);
    struct event *event = begin(queue, PUSH);
    const long item = event->value;
    rcv_queue_t *q = queues[queue];
    const int err = form == TRY     ? rcv_queue_try_push(q, &item)
                    : form == TIMED ? rcv_queue_push_opts(q, &item, &timed_opts)
                                    : rcv_queue_push(q, &item);
    REQUIRE("wrong result", form == TRY || err != EAGAIN);
    return end(event, item, err);
}

int pop(unsigned queue, enum form form)
{
    if (form == MANY)
        return move_two(queue, POP);
    struct event *event = begin(queue, POP);
    long item = 0;
    rcv_queue_t *q = queues[queue];
    const int err = form == TRY     ? rcv_queue_try_pop(q, &item)
                    : form == TIMED ? rcv_queue_pop_opts(q, &item, &timed_opts)
                                    : rcv_queue_pop(q, &item);
    REQUIRE("wrong result", form == TRY || err != EAGAIN);
    REQUIRE("exactly once", !err || !item);
    return end(event, item, err);
}

int force_push(unsigned queue)
{
    struct event *event = begin(queue, FORCE);
    bool dropped;
    const int err = rcv_queue_force_push(queues[queue], &event->value, &event->oldest, &dropped);
    REQUIRE("wrong result", dropped == (event->oldest != 0) && !(err && dropped));
    REQUIRE("wrong result", (err == EINVAL) == !history.capacity[queue]);
    event->dropped = err == EINVAL;
    return end(event, event->value, err);
}

void close_queue(unsigned queue)
{
    struct event *event = begin(queue, CLOSE);
    rcv_queue_close(queues[queue]);
    history.closed[queue] = true;
    end(event, 0, 0);
}

void measure_queue(unsigned queue)
{
    struct event *event = begin(queue, MEASURE);
    end(event, (long)rcv_queue_length(queues[queue]), 0);
}

int select_either(struct select_case a, struct select_case b, bool timed)
{
    const struct select_case wanted[] = {a, b};
    struct event *events[2];
    long items[2];
    rcv_select_case_t cases[2];
    for (unsigned i = 0; i < 2; i++) {
        events[i] = begin(wanted[i].queue, wanted[i].pushes ? PUSH : POP);
        items[i] = wanted[i].pushes ? events[i]->value : 0;
        cases[i] = (rcv_select_case_t){.queue = queues[wanted[i].queue],
                                       .push = wanted[i].pushes ? &items[i] : NULL,
                                       .pop = wanted[i].pushes ? NULL : &items[i]};
    }
    events[1]->alternative = true;
    size_t chosen = 2;
    const int err = rcv_queue_select(cases, 2, &chosen, timed ? &timed_opts : NULL);
    REQUIRE("wrong result", (err == ETIMEDOUT) == (chosen == 2));
    for (unsigned i = 0; i < 2; i++) {
        end(events[i], items[i], err);
        events[i]->dropped = err != ETIMEDOUT && i != chosen;
        REQUIRE("exactly once", wanted[i].pushes || !items[i] || (i == chosen && !err));
    }
    return err;
}

static void check_no_partners_wait(void)
{
    const struct event *const last = history.events + history.count;
    for (const struct event *a = history.events; a < last; a++)
        for (const struct event *b = a + 1; b < last && !a->ended; b++)
            REQUIRE("signal owed", b->ended || a->queue != b->queue || a->kind == b->kind ||
                                       (b == a + 1 && b->alternative));
}

static void check_nothing_owed(void)
{
    bool waits[QUEUES][KINDS] = {0};
    check_no_partners_wait();
    for (unsigned i = 0; i < history.count; i++)
        waits[history.events[i].queue][history.events[i].kind] |= !history.events[i].ended;
    for (unsigned queue = 0; queue < QUEUES && queues[queue]; queue++) {
        const size_t length = rcv_queue_length(queues[queue]);
        const bool open = !history.closed[queue];
        REQUIRE("signal owed", !waits[queue][PUSH] || (open && length == history.capacity[queue]));
        REQUIRE("signal owed", !waits[queue][POP] || (open && length == 0));
        REQUIRE("signal owed", !waits[queue][CLOSE]);
    }
}

struct fifo {
    long items[MAX_LENGTH];
    size_t length;
    bool closed;
};

static long take_oldest(struct fifo *fifo)
{
    const long oldest = fifo->items[0];
    for (size_t i = 1; i < fifo->length; i++)
        fifo->items[i - 1] = fifo->items[i];
    fifo->length--;
    return oldest;
}

/* Whether a plain FIFO gives this event's result. If so, it has made the move. */
static bool apply(struct fifo *fifo, const struct event *event)
{
    const bool pushes = event->kind == PUSH || event->kind == FORCE;
    const bool rendezvous = !history.capacity[event->queue];
    /* A rendezvous is a push with its pop directly after it. */
    if (rendezvous && fifo->length && (event->kind != POP || event->result))
        return false;
    if (event->kind == MEASURE)
        return event->value == (long)fifo->length;
    if (event->result == NO_MORE)
        return !fifo->length;
    if (event->kind == CLOSE)
        return fifo->closed = true;
    if (fifo->closed && (pushes || !fifo->length))
        return event->result == EPIPE;
    if (event->kind == FORCE &&
        event->oldest != (fifo->length == history.capacity[event->queue] ? take_oldest(fifo) : 0))
        return false;
    if (fifo->length == (pushes ? history.capacity[event->queue] : 0) &&
        !(rendezvous && pushes && !event->result))
        return event->result == EAGAIN || event->result == ETIMEDOUT;
    if (event->result)
        return false;
    if (pushes) {
        fifo->items[fifo->length++] = event->value;
        return true;
    }
    return take_oldest(fifo) == event->value;
}

/* A pop takes all of its items at one instant, so its second event may have to come next. */
static uint64_t candidates(uint64_t left)
{
    for (unsigned i = 1; i < history.count; i++) {
        const struct event *event = &history.events[i];
        if ((left >> (i - 1) & 3) == 2 && event->follows && event->kind == POP &&
            history.capacity[event->queue])
            return (uint64_t)1 << i;
    }
    return left;
}

static void match_pops_to_pushes(void)
{
    for (const struct event *e = history.events; e < history.events + history.count; e++)
        if (e->kind == POP && !e->dropped && !e->result && e->value > 0 &&
            e->value <= history.count)
            history.events[e->value - 1].pop = e;
}

/* A push cannot go before one whose item came out first. This only shortens the search, which would
 * otherwise try every order of the pushes to a long queue. */
static bool is_too_early(uint64_t left, const struct event *event)
{
    for (unsigned i = 0; i < history.count && event->pop; i++) {
        const struct event *other = left >> i & 1 ? history.events[i].pop : NULL;
        if (other && other->ended < event->pop->began)
            return true;
    }
    return false;
}

/* Tries each of the events in the set `left` that may come next. */
// NOLINTNEXTLINE(misc-no-recursion): no deeper than MAX_EVENTS
static bool can_order(uint64_t left, const struct fifo *fifo)
{
    const uint64_t next_ones = candidates(left);
    unsigned first_end = UINT32_MAX;
    for (unsigned i = 0; i < history.count; i++)
        if ((left >> i & 1) && history.events[i].ended < first_end)
            first_end = history.events[i].ended;
    for (unsigned i = 0; i < history.count; i++) {
        const struct event *event = &history.events[i];
        if (!(next_ones >> i & 1) || event->began > first_end ||
            (event->follows && (left << 1 >> i & 1)) || is_too_early(left, event))
            continue;
        struct fifo next = *fifo;
        if (!apply(&next, event))
            continue;
        if (can_order(left & ~((uint64_t)1 << i), &next))
            return true;
        if (event->result || event->kind == MEASURE)
            return false; /* it changed nothing, so no other order can do better */
    }
    return !left;
}

void finish_queues(void)
{
    settle();
    inspect(check_nothing_owed);
    for (unsigned queue = 0; queue < QUEUES && queues[queue]; queue++)
        close_queue(queue);
    join_all();
    for (unsigned queue = 0; queue < QUEUES && queues[queue]; queue++) {
        while (pop(queue, TRY) == 0)
            continue;
        rcv_queue_destroy(queues[queue]);
        match_pops_to_pushes();
        uint64_t all = 0;
        for (unsigned i = 0; i < history.count; i++)
            all |= (uint64_t)(history.events[i].queue == queue && !history.events[i].dropped) << i;
        if (!can_order(all, &(struct fifo){0}))
            fail("linearizability", "no order of the calls on queue %u gives their results", queue);
    }
}
