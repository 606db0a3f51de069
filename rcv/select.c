/* A select is one waiter with a node in each queue. Its claim lets exactly one of them be chosen.
 * The holder performs a waiting case in either mode: a chosen case that could still fail would have
 * made the other queues pass the select by for nothing. */
#include "rcv/batch.h"
#include "rcv/ring.h"

struct arm {
    struct rcv_transfer transfer; /* its `q` is NULL if the case is off */
    struct rcv_node node;
    bool linked;
};

struct selection {
    struct rcv_waiter waiter;
    struct arm *arms; /* the cases, rotated to a random start */
    size_t count;
};

enum visit { ENLISTED, PERFORMED, TAKEN /* another queue has chosen the select meanwhile */ };

static bool valid(const rcv_select_case_t *cases, size_t count)
{
    bool any = false;
    for (size_t i = 0; i < count; i++) {
        if (cases[i].queue && !cases[i].push == !cases[i].pop)
            return false;
        any = any || cases[i].queue;
    }
    return any;
}

static void prepare(struct arm *arm, const rcv_select_case_t *from, struct rcv_waiter *waiter)
{
    *arm = (struct arm){
        .transfer = {from->queue, from->push, from->pop, .count = 1, .err = EAGAIN},
        .node = {.pred_arg = from->queue,
                 .action_arg = &arm->transfer,
                 .waiter = waiter,
                 .runner = RCV_BY_HOLDER},
    };
    arm->node.pred = rcv_transfer_pred(&arm->transfer);
    arm->node.action = rcv_transfer_action(&arm->transfer);
}

/* Handles all the cases on one queue in one hold of its lock. Once one is linked it may be
 * performed and the queue destroyed, so there can be no second visit. */
static enum visit visit(struct selection *s, struct arm *first)
{
    rcv_queue_t *q = first->transfer.q;
    struct rcv_object *r = rcv_object_of(&q->lock);
    const struct arm *end = s->arms + s->count;

    rcv_object_lock(r);
    for (struct arm *arm = first; arm < end; arm++) {
        if (arm->transfer.q != q || !rcv_node_ready(&arm->node))
            continue;
        const bool mine = rcv_waiter_claim(&s->waiter);
        if (mine)
            arm->node.action(&arm->transfer);
        rcv_release(r);
        return mine ? PERFORMED : TAKEN;
    }

    rcv_object_guard(r);
    for (struct arm *arm = first; arm < end; arm++) {
        if (arm->transfer.q == q) {
            rcv_waitq_add(&r->waitq, &arm->node, 0);
            arm->linked = true;
        }
    }
    rcv_batch_release(r, false);
    return ENLISTED;
}

static int decide(struct selection *s, const rcv_opts_t *opts)
{
    enum visit last = ENLISTED;
    for (size_t i = 0; i < s->count && last == ENLISTED; i++)
        if (s->arms[i].transfer.q && !s->arms[i].linked)
            last = visit(s, &s->arms[i]);
    if (last == PERFORMED)
        return 0;
    const int err = rcv_waiter_wait(&s->waiter, opts, false);
    rcv_count(RCV_WAKEUPS, !err);
    return err;
}

int rcv_queue_select(const rcv_select_case_t *cases, size_t count, size_t *chosen,
                     const rcv_opts_t *opts)
{
    if (!cases || !chosen || count > RCV_SELECT_MAX || !valid(cases, count))
        return EINVAL;
    int err = rcv_opts_admit(&opts, RCV_TAKES_LIMITS);
    if (err)
        return err;

    struct arm arms[count]; /* on the stack, since a blocking call may not allocate */
    struct selection s = {{.thread = rcv_self()->id, .contested = true}, arms, count};
    const size_t start = rcv_thread_random(rcv_self()) % count;
    for (size_t i = 0; i < count; i++)
        prepare(&arms[i], &cases[(start + i) % count], &s.waiter);

    err = decide(&s, opts);
    for (size_t i = 0; i < count; i++) {
        if (arms[i].transfer.err != EAGAIN) {
            *chosen = (start + i) % count;
            err = arms[i].transfer.err;
        } else if (arms[i].linked) {
            rcv_object_leave(rcv_object_of(&arms[i].transfer.q->lock), &arms[i].node);
        }
    }
    return err;
}
