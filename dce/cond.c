/* The life of a dce_cond_t. */
#include "dce/cond.h"

#include "core/waitq/dump.h"

int dce_cond_init(dce_cond_t *cv)
{
    if (!cv)
        return EINVAL;
    *cv = (dce_cond_t)DCE_COND_INIT;
    return 0;
}

bool dce_waiter_settle(struct rcv_waiter *waiter, uint32_t to)
{
    rcv_detector_releasing(&waiter->claim);
    /* The destroyer's release puts its unlinking before the orphan's return, which acquires. */
    uint32_t claim = atomic_load_explicit(&waiter->claim, memory_order_acquire);
    while (claim == RCV_CLAIMED || claim == RCV_OVERDUE)
        if (atomic_compare_exchange_weak_explicit(&waiter->claim, &claim, to, memory_order_acq_rel,
                                                  memory_order_acquire))
            return true;
    rcv_detector_acquired(&waiter->claim);
    return false;
}

static bool has_waiting(const struct rcv_waitq *q)
{
    const struct rcv_node *node = rcv_waitq_oldest(q);
    while (node && !rcv_waiter_is_open(node->waiter))
        node = rcv_waitq_next(q, node);
    return node != NULL;
}

static bool has_scout(const struct rcv_waitq *q)
{
    struct rcv_node *node = rcv_waitq_oldest(q);
    while (node && !RCV_CONTAINER(node, struct dce_waiter, node)->scout)
        node = rcv_waitq_next(q, node);
    return node != NULL;
}

/* Unlinks first, since an orphan may return at once. */
static bool orphan(struct rcv_waitq *q, struct rcv_node *node)
{
    rcv_waitq_remove(q, node);
    if (dce_waiter_settle(node->waiter, RCV_DETACHED))
        return true;
    rcv_waitq_add_aside(q, node);
    return false;
}

int dce_cond_destroy(dce_cond_t *cv)
{
    if (!cv)
        return EINVAL;
    struct dce_cond *cond = dce_cond_of(cv);
    struct rcv_waitq *q = &cond->waitq;

    rcv_guard_lock(&cond->word);
    /* To the program, a broadcast that a scout has yet to repeat has already released everyone. */
    if (has_scout(q)) {
        dce_cond_release(
            cond, (struct rcv_signal){.everyone = true, .blind = true, .count = RCV_ALL}, NULL);
        rcv_guard_lock(&cond->word);
    }
    bool busy = has_waiting(q);
    while (!busy && q->nodes) {
        struct rcv_node *node = rcv_waitq_oldest(q);
        if (!orphan(q, node)) {
            rcv_waitq_outlast(node, &cond->word);
            busy = has_waiting(q);
        }
    }
    if (!busy)
        rcv_waitq_trim(q);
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
    if (rcv_dump_enter(&dump, &cond->word)) {
        rcv_dump_waitq(&dump, &cond->waitq);
        dce_cond_unguard(cond);
    }
    return dump.err;
}
