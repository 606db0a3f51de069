/* A select is one waiter with a node in each queue. Its claim lets exactly one of them be chosen.
 * The holder performs a waiting case in either mode: a chosen case that could still fail would have
 * made the other queues pass the select by for nothing.
 *
 * It goes round the queues twice. The first round only pins them, with nodes that are set aside, so
 * that a thread that has seen the select take effect can destroy any of them. */
#include "rcv/acquire.h"
#include "rcv/owner.h"
#include "rcv/queue/storage.h"
#include "rcv/unlock.h"

struct arm {
    struct rcv_transfer transfer; /* its `q` is NULL if the case is off */
    struct rcv_call call;
    bool linked;
};

struct selection {
    struct rcv_waiter waiter;
    struct arm *arms; /* the cases, rotated to a random start */
    size_t count;
};

enum visit { NOT_READY, PERFORMED, TAKEN /* another queue has chosen the select meanwhile */ };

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
        .call = {.node = {.pred_arg = from->queue, .waiter = waiter},
                 .action_arg = &arm->transfer,
                 .runner = RCV_BY_HOLDER},
    };
    arm->call.node.pred = rcv_transfer_pred(&arm->transfer);
    arm->call.action = rcv_transfer_action(&arm->transfer);
}

static enum visit visit(struct arm *arm)
{
    struct rcv_object *r = rcv_object_of(&arm->transfer.q->lock);
    rcv_object_lock(r);
    if (rcv_node_ready(&arm->call.node)) {
        const bool mine = rcv_waiter_claim(arm->call.node.waiter);
        if (mine)
            arm->call.action(&arm->transfer);
        rcv_object_unlock(r);
        return mine ? PERFORMED : TAKEN;
    }

    rcv_object_guard(r);
    if (arm->linked)
        rcv_object_enlist(r, &arm->call);
    else
        rcv_object_pin(r, &arm->call);
    arm->linked = true;
    rcv_unlock_guarded(r, false);
    return NOT_READY;
}

/* In DCE mode a signal may still be with older waiters when the deadline passes. */
static bool take_last_look(struct selection *s)
{
    bool performed = false;
    for (struct arm *arm = s->arms; arm < s->arms + s->count && !performed; arm++) {
        if (arm->transfer.q) {
            rcv_submit(&arm->transfer.q->lock, NULL, NULL, arm->call.action, &arm->transfer);
            performed = arm->transfer.err != EAGAIN;
        }
    }
    return performed;
}

static int decide(struct selection *s, const rcv_opts_t *opts)
{
    enum visit last = NOT_READY;
    for (size_t i = 0; i < 2 * s->count && last == NOT_READY; i++)
        if (s->arms[i % s->count].transfer.q)
            last = visit(&s->arms[i % s->count]);
    if (last == PERFORMED)
        return 0;
    const bool polls = rcv_opts_expired(opts);
    rcv_owner_run_errands_until(&s->waiter.parker, opts);
    const int err = rcv_waiter_wait(&s->waiter, opts, false);
    rcv_count(RCV_WAKEUPS, !err);
    return err == ETIMEDOUT && !polls && take_last_look(s) ? 0 : err;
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
        const bool performed = arms[i].transfer.err != EAGAIN;
        if (performed) {
            *chosen = (start + i) % count;
            err = arms[i].transfer.err;
        }
        /* The holder that performed a case has removed its node. */
        if (arms[i].linked && !(performed && s.waiter.served))
            rcv_object_leave(rcv_object_of(&arms[i].transfer.q->lock), &arms[i].call);
    }
    return err;
}
