#include "faults/gate.h"

#include <stdio.h>

enum { CAPACITY = 4 };

struct gate {
    enum gate_kind kind;
    int permits; /* the queue kinds count items or free slots instead */
    rcv_t r;
    pthread_mutex_t mutex;
    dce_cond_t cond;
    rcv_queue_t *queue;
    rcv_queue_t *idle; /* a select's other case */
};

bool is_positive(void *number)
{
    return *(int *)number > 0;
}

void increment(void *number)
{
    ++*(int *)number;
}

void decrement(void *number)
{
    CHECK_THAT(--*(int *)number, >=, 0);
}

long long monotonic_ns(void)
{
    const struct timespec now = from_now(RCV_CLOCK_MONOTONIC, 0);
    return now.tv_sec * 1000 * MILLISECOND + now.tv_nsec;
}

void mutex_init(pthread_mutex_t *mutex, int type, bool robust)
{
    pthread_mutexattr_t attr;
    CHECK_EQ(pthread_mutexattr_init(&attr), 0);
    CHECK_EQ(pthread_mutexattr_settype(&attr, type), 0);
#if HAS_ROBUST_MUTEXES
    if (robust)
        CHECK_EQ(pthread_mutexattr_setrobust(&attr, PTHREAD_MUTEX_ROBUST), 0);
#else
    CHECK(!robust);
#endif
    CHECK_EQ(pthread_mutex_init(mutex, &attr), 0);
    pthread_mutexattr_destroy(&attr);
}

static bool is_queue(enum gate_kind kind)
{
    return kind == GATE_POP || kind == GATE_PUSH || kind == GATE_SELECT;
}

void for_each_gate(unsigned flags, void (*test)(enum gate_kind kind, unsigned flags))
{
    static const char *const names[GATE_KINDS] = {
        "rcv_wait",      "rcv_wait_action", "rcv_submit",       "rcv_future_wait",
        "rcv_queue_pop", "rcv_queue_push",  "rcv_queue_select", "dce_wait"};
    for (enum gate_kind kind = GATE_WAIT; kind < GATE_KINDS; kind++) {
        if (is_queue(kind) && (flags & RCV_MANUAL_SIGNAL))
            continue;
        if (kind == GATE_DCE && flags != RCV_MODE_DCE)
            continue;
        fprintf(stderr, "  in %s\n", names[kind]);
        test(kind, flags);
    }
}

struct gate *gate_create(enum gate_kind kind, unsigned flags)
{
    struct gate *gate = map_page();
    gate->kind = kind;
    CHECK_EQ(rcv_init(&gate->r, flags), 0);
    mutex_init(&gate->mutex, PTHREAD_MUTEX_ERRORCHECK, false);
    if (is_queue(kind))
        CHECK_EQ(rcv_queue_create(&gate->queue, CAPACITY, sizeof(int), flags), 0);
    if (kind == GATE_SELECT)
        CHECK_EQ(rcv_queue_create(&gate->idle, CAPACITY, sizeof(int), flags), 0);
    if (kind == GATE_PUSH)
        CHECK_EQ(rcv_queue_push_many(gate->queue, (int[CAPACITY]){0}, CAPACITY, NULL, NULL), 0);
    return gate;
}

void gate_destroy(struct gate *gate)
{
    CHECK_EQ(gate->permits, 0);
    if (gate->queue)
        CHECK_EQ(rcv_queue_length(gate->queue), gate->kind == GATE_PUSH ? CAPACITY : 0);
    CHECK_EQ(rcv_destroy(&gate->r), 0);
    CHECK_EQ(dce_cond_destroy(&gate->cond), 0);
    CHECK_EQ(pthread_mutex_destroy(&gate->mutex), 0);
    rcv_queue_destroy(gate->queue);
    rcv_queue_destroy(gate->idle);
    unmap_page(gate);
}

void gate_add(struct gate *gate, size_t permits, enum gate_notice how)
{
    int items[CAPACITY] = {0};
    size_t moved = 0;
    CHECK_THAT(permits, <=, CAPACITY);
    if (gate->kind == GATE_PUSH) {
        CHECK_EQ(rcv_queue_pop_many(gate->queue, items, permits, &moved, NULL), 0);
        CHECK_EQ(moved, permits);
    } else if (gate->queue) {
        CHECK_EQ(rcv_queue_push_many(gate->queue, items, permits, NULL, NULL), 0);
    } else if (gate->kind == GATE_DCE) {
        CHECK_EQ(pthread_mutex_lock(&gate->mutex), 0);
        gate->permits += (int)permits;
        (how == GATE_SIGNAL ? dce_signal_unlock : dce_broadcast_unlock)(&gate->cond, &gate->mutex);
    } else {
        CHECK_EQ(rcv_lock(&gate->r), 0);
        gate->permits += (int)permits;
        if (how != GATE_UNLOCK)
            (how == GATE_SIGNAL ? rcv_signal : rcv_broadcast)(&gate->r);
        CHECK_EQ(rcv_unlock(&gate->r), 0);
    }
}

void gate_open(struct gate *gate)
{
    gate_add(gate, 1, GATE_SIGNAL);
}

static int pass_by_wait(struct gate *gate, const rcv_opts_t *opts)
{
    CHECK_EQ(rcv_lock(&gate->r), 0);
    const int err = rcv_wait_opts(&gate->r, is_positive, &gate->permits, opts);
    if (!err)
        decrement(&gate->permits);
    CHECK_EQ(rcv_unlock(&gate->r), 0);
    return err;
}

static void decrement_indirectly(void *pointer)
{
    decrement(*(int **)pointer);
}

/* An error leaves the post pending, so withdrawing it runs the race a second time. */
static int pass_by_future(struct gate *gate, const rcv_opts_t *opts)
{
    rcv_future_t *future = NULL;
    int *permits = &gate->permits;
    CHECK_EQ(rcv_post_opts(&gate->r, is_positive, permits, decrement_indirectly, &permits,
                           sizeof permits, &(rcv_opts_t){.future = &future}),
             0);
    int err = rcv_future_wait(future, opts);
    if (err && rcv_future_withdraw(future) == EALREADY)
        err = rcv_future_wait(future, NULL);
    CHECK_EQ(rcv_future_poll(future), err ? ENOENT : 0);
    rcv_future_release(future);
    return err;
}

static int pass_by_select(struct gate *gate, const rcv_opts_t *opts)
{
    int item;
    size_t chosen = 0;
    const rcv_select_case_t cases[] = {{gate->idle, NULL, &item}, {gate->queue, NULL, &item}};
    const int err = rcv_queue_select(cases, 2, &chosen, opts);
    CHECK(err || chosen == 1);
    return err;
}

void unlock_own(void *mutex)
{
    CHECK_EQ(pthread_mutex_unlock(mutex), 0);
}

static int pass_by_dce(struct gate *gate, const rcv_opts_t *opts)
{
    int err;
    CHECK_EQ(pthread_mutex_lock(&gate->mutex), 0);
    pthread_cleanup_push(unlock_own, &gate->mutex);
    err = dce_wait_opts(&gate->cond, &gate->mutex, is_positive, &gate->permits, opts);
    if (!err)
        decrement(&gate->permits);
    pthread_cleanup_pop(1);
    return err;
}

int gate_pass(struct gate *gate, const rcv_opts_t *opts)
{
    int item = 0, *permits = &gate->permits;
    switch (gate->kind) {
    case GATE_WAIT:
        return pass_by_wait(gate, opts);
    case GATE_WAIT_ACTION:
        CHECK_EQ(rcv_lock(&gate->r), 0);
        return rcv_wait_action_opts(&gate->r, is_positive, permits, decrement, permits, opts);
    case GATE_SUBMIT:
        return rcv_submit_opts(&gate->r, is_positive, permits, decrement, permits, opts);
    case GATE_FUTURE:
        return pass_by_future(gate, opts);
    case GATE_POP:
        return rcv_queue_pop_opts(gate->queue, &item, opts);
    case GATE_PUSH:
        return rcv_queue_push_opts(gate->queue, &item, opts);
    case GATE_SELECT:
        return pass_by_select(gate, opts);
    default:
        return pass_by_dce(gate, opts);
    }
}

size_t gate_population(struct gate *gate)
{
    if (gate->queue)
        return queue_population(gate->queue);
    return gate->kind == GATE_DCE ? dce_population(&gate->cond) : rcv_population(&gate->r);
}

static void note_cancellation(void *visitor)
{
    ((struct visitor *)visitor)->result = THREAD_CANCELLED;
}

static void *visit(void *arg)
{
    struct visitor *visitor = arg;
    pthread_cleanup_push(note_cancellation, visitor);
    visitor->result = gate_pass(visitor->gate, &visitor->opts);
    pthread_cleanup_pop(0);
    return NULL;
}

void visitor_start(struct visitor *visitor, size_t population)
{
    visitor->result = STILL_WAITING;
    visitor->thread = spawn(visit, visitor);
    AWAIT(visitor->result != STILL_WAITING || gate_population(visitor->gate) >= population);
}

int visitor_finish(struct visitor *visitor)
{
    join(visitor->thread);
    return visitor->result;
}
