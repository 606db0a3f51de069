/* Setting up a dce_cond_t, showing it and destroying it. */
#include "core/waitq/dump.h"
#include "dce/cond.h"

int dce_cond_init(dce_cond_t *cv)
{
    if (!cv)
        return EINVAL;
    *cv = (dce_cond_t)DCE_COND_INIT;
    return 0;
}

/* Goes through the queue and then the finished. NULL is before the first and after the last. */
static struct dce_waiter *next_waiter(const struct dce_cond *cond, const struct dce_waiter *waiter)
{
    if (waiter && !waiter->node.queued)
        return dce_waiter_at(rcv_list_next(cond->others, &waiter->in_others));
    struct rcv_node *node =
        waiter ? rcv_waitq_next(&cond->waitq, &waiter->node) : rcv_waitq_oldest(&cond->waitq);
    if (node)
        return dce_waiter_of(node);
    struct rcv_link *at = cond->others;
    while (at && dce_waiter_at(at)->relayed)
        at = rcv_list_next(cond->others, at);
    return dce_waiter_at(at);
}

static bool any(const struct dce_cond *cond, bool (*test)(const struct dce_waiter *))
{
    const struct dce_waiter *waiter = next_waiter(cond, NULL);
    while (waiter && !test(waiter))
        waiter = next_waiter(cond, waiter);
    return waiter != NULL;
}

static bool waits(const struct dce_waiter *waiter)
{
    return rcv_waiter_is_open(&waiter->waiter);
}

static bool owes_broadcast(const struct dce_waiter *waiter)
{
    return waiter->node.owes & RCV_OWES_BROADCAST;
}

/* Unlinks first, since a detached waiter may return at once. One that has LEFT loses its place,
 * which it needs only if the program destroys the object too early. */
static void detach_chosen(struct dce_cond *cond)
{
    struct rcv_link *staying = NULL;
    for (struct dce_waiter *waiter; (waiter = next_waiter(cond, NULL));) {
        dce_cond_remove(cond, waiter);
        if (!dce_waiter_settle(&waiter->waiter, RCV_DETACHED))
            rcv_list_push_back(&staying, &waiter->in_others);
    }
    cond->others = staying;
}

/* Unlocks the guard until another thread has had it. */
static void await_change(struct dce_cond *cond)
{
    static const struct rcv_sleep forever = {0};
    rcv_detector_atomic(&cond->destroyer);
    atomic_store_explicit(&cond->destroyer, 1, memory_order_relaxed);
    rcv_guard_unlock(&cond->word);
    rcv_sys_wait(&cond->destroyer, 1, &forever);
    rcv_guard_lock(&cond->word);
}

int dce_cond_destroy(dce_cond_t *cv)
{
    if (!cv)
        return EINVAL;
    struct dce_cond *cond = dce_cond_of(cv);

    /* To the program, a broadcast that is yet to be repeated or relayed has released everyone. */
    struct dce_chosen chosen = {0};
    rcv_guard_lock(&cond->word);
    if (any(cond, owes_broadcast))
        dce_cond_choose(
            cond, &(struct rcv_signal){.everyone = true, .blind = true, .count = RCV_ALL}, &chosen);
    dce_cond_relay(cond, RCV_ALL, NULL, &chosen);
    if (chosen.to_wake.count) {
        dce_cond_wake(cond, &chosen, NULL);
        rcv_guard_lock(&cond->word);
    }
    bool busy;
    while (!(busy = any(cond, waits))) {
        detach_chosen(cond);
        if (!cond->others)
            break;
        await_change(cond);
    }
    if (!busy)
        rcv_waitq_trim(&cond->waitq);
    dce_cond_unguard(cond);
    if (!busy)
        rcv_detector_destroyed(cond, sizeof *cond);
    return busy ? EBUSY : 0;
}

int dce_dump(dce_cond_t *cv, int fd)
{
    if (!cv)
        return EINVAL;
    struct dce_cond *cond = dce_cond_of(cv);
    struct rcv_dump dump = {.fd = fd};
    rcv_dump_print(&dump, "dce_cond_t %p\n", (void *)cv);
    if (!rcv_dump_enter(&dump, &cond->word))
        return dump.err;
    for (const struct dce_waiter *at = NULL; (at = next_waiter(cond, at));) {
        rcv_dump_node(&dump, "thread", &at->node, at->node.waiting ? "waits" : "released");
        rcv_dump_print(&dump, "\n");
    }
    dce_cond_unguard(cond);
    return dump.err;
}
