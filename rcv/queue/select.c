/* A select locks all of its queues, in the order of their addresses, and so sees them at one
 * moment. If it has to wait, it is one waiter with a call in each queue. Its claim lets exactly one
 * of them be chosen. The holder performs a waiting case in either mode: a chosen case that could
 * still fail would have made the other queues pass the select by for nothing. */
#include "rcv/queue/unlocked.h"

/* A case that is switched on. */
struct arm {
    struct rcv_transfer transfer;
    struct rcv_call call;
    size_t index;
};

struct selection {
    struct arm *arms; /* in the order in which they are tried */
    size_t count;
    rcv_queue_t **queues; /* each once, by address */
    size_t queue_count;
};

static size_t count_arms(const rcv_select_case_t *cases, size_t count)
{
    size_t on = 0;
    for (size_t i = 0; i < count; i++) {
        if (cases[i].queue && !cases[i].push == !cases[i].pop)
            return 0;
        on += cases[i].queue != NULL;
    }
    return on;
}

/* Every order is as likely as any other, so each ready case is as likely to come first. */
static void add_arm(struct selection *s, const rcv_select_case_t *from, size_t index, bool shuffles)
{
    const size_t last = s->count++;
    const size_t place = shuffles ? rcv_thread_random(rcv_self()) % s->count : last;
    if (place != last) {
        s->arms[last].transfer = s->arms[place].transfer;
        s->arms[last].index = s->arms[place].index;
    }
    s->arms[place].transfer =
        (struct rcv_transfer){from->queue, from->push, from->pop, .count = 1, .err = EAGAIN};
    s->arms[place].index = index;
}

static struct arm *try_without_locks(const struct selection *s)
{
    for (struct arm *arm = s->arms; arm < s->arms + s->count; arm++) {
        struct rcv_transfer *t = &arm->transfer;
        const enum rcv_attempt result = rcv_attempt(t, rcv_transfer_side(t), 1, false, NULL);
        if (result == RCV_NEEDS_LOCK)
            break; /* to go on would favour the later cases */
        if (result == RCV_MOVED) {
            t->err = 0;
            return arm;
        }
    }
    return NULL;
}

static void lock_all(struct selection *s)
{
    for (const struct arm *arm = s->arms; arm < s->arms + s->count; arm++) {
        rcv_queue_t *q = arm->transfer.q;
        size_t at = 0;
        while (at < s->queue_count && (uintptr_t)s->queues[at] < (uintptr_t)q)
            at++;
        if (at < s->queue_count && s->queues[at] == q)
            continue;
        for (size_t i = s->queue_count++; i > at; i--)
            s->queues[i] = s->queues[i - 1];
        s->queues[at] = q;
    }
    for (size_t i = 0; i < s->queue_count; i++)
        rcv_queue_lock(s->queues[i]);
}

static void unlock_all(const struct selection *s)
{
    for (size_t i = s->queue_count; i-- > 0;)
        rcv_queue_unlock(s->queues[i]);
}

/* With every lock. Returns the case that was performed, or NULL and the reason. */
static struct arm *wait_for_any(const struct selection *s, const rcv_opts_t *opts, int *err)
{
    struct rcv_waiter waiter = {.thread = rcv_self()->id, .contested = true};
    for (size_t i = 0; i < s->count; i++)
        rcv_transfer_enlist(&s->arms[i].transfer, &s->arms[i].call, &waiter);
    unlock_all(s);
    *err = rcv_await_service(&waiter, opts);
    rcv_count(RCV_WAKEUPS, !*err);

    struct arm *performed = NULL;
    for (struct arm *arm = s->arms; arm < s->arms + s->count; arm++) {
        if (arm->transfer.err == EAGAIN)
            rcv_transfer_withdraw(&arm->transfer, &arm->call);
        else
            performed = arm;
    }
    return performed;
}

static struct arm *decide_locked(struct selection *s, const rcv_opts_t *opts, int *err)
{
    lock_all(s);
    struct arm *arm = s->arms;
    while (arm < s->arms + s->count && !rcv_transfer_now(&arm->transfer))
        arm++;
    const bool performed = arm < s->arms + s->count;
    if (!performed && !rcv_opts_expired(opts))
        return wait_for_any(s, opts, err);
    unlock_all(s);
    *err = ETIMEDOUT;
    return performed ? arm : NULL;
}

int rcv_queue_select(const rcv_select_case_t *cases, size_t count, size_t *chosen,
                     const rcv_opts_t *opts)
{
    const size_t on = cases && chosen && count <= RCV_SELECT_MAX ? count_arms(cases, count) : 0;
    int err = on ? rcv_opts_admit(&opts, RCV_TAKES_LIMITS | RCV_TAKES_ORDER) : EINVAL;
    if (err)
        return err;

    /* On the stack, since a blocking call may not allocate. */
    struct arm arms[on];
    rcv_queue_t *queues[on];
    struct selection s = {.arms = arms, .queues = queues};
    const bool in_order = opts->flags & RCV_SELECT_IN_ORDER;
    for (size_t i = 0; i < count; i++)
        if (cases[i].queue)
            add_arm(&s, &cases[i], i, !in_order);

    /* One at a time, an earlier case could become ready first and still be passed over. */
    const struct arm *performed = in_order ? NULL : try_without_locks(&s);
    if (!performed)
        performed = decide_locked(&s, opts, &err);
    if (!performed)
        return err;
    *chosen = performed->index;
    return performed->transfer.err;
}
