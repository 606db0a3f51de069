#include "dce/cond.h"

void dce_cond_unguard(struct dce_cond *cond)
{
    if (atomic_load_explicit(&cond->destroyer, memory_order_relaxed)) {
        atomic_store_explicit(&cond->destroyer, 0, memory_order_relaxed);
        rcv_sys_wake(&cond->destroyer);
    }
    rcv_guard_unlock_with(&cond->word, DCE_HAS_WAITERS,
                          rcv_waitq_list(&cond->waitq) ? DCE_HAS_WAITERS : 0);
}

bool dce_waiter_settle(struct rcv_waiter *waiter, uint32_t to)
{
    rcv_detector_releasing(&waiter->claim);
    /* The destroyer's release puts its unlinking before the return of a waiter that it detaches. */
    uint32_t claim = atomic_load_explicit(&waiter->claim, memory_order_acquire);
    while (claim == RCV_CLAIMED || claim == RCV_OVERDUE)
        if (atomic_compare_exchange_weak_explicit(&waiter->claim, &claim, to, memory_order_acq_rel,
                                                  memory_order_acquire))
            return true;
    rcv_detector_acquired(&waiter->claim);
    return false;
}

void dce_cond_remove(struct dce_cond *cond, struct dce_waiter *waiter)
{
    if (rcv_node_queued(&waiter->node))
        rcv_waitq_remove(&cond->waitq, &waiter->node);
    else
        rcv_list_remove(&cond->finished, &waiter->in_finished);
}

static void finish(struct dce_cond *cond, struct rcv_signal *signal, struct rcv_node *node)
{
    if (signal->after == node)
        signal->after =
            node == rcv_waitq_oldest(&cond->waitq) ? NULL : rcv_node_in_order(node->order.prev);
    rcv_waitq_remove(&cond->waitq, node);
    rcv_list_push_back(&cond->finished, &dce_waiter_of(node)->in_finished);
}

void dce_cond_choose(struct dce_cond *cond, struct rcv_signal *signal, struct rcv_link **chosen)
{
    for (struct rcv_node *node; (node = rcv_waitq_find(&cond->waitq, signal));) {
        if (rcv_waitq_choose(&cond->waitq, signal, node))
            rcv_list_push_back(chosen, &node->link);
        if (!node->pred)
            finish(cond, signal, node);
    }
}

/* The chosen stay until they are woken, and a destroyer does not use `link`. */
size_t dce_cond_wake(struct dce_cond *cond, struct rcv_link *chosen, pthread_mutex_t *m)
{
    dce_cond_unguard(cond);
    if (m)
        pthread_mutex_unlock(m);
    size_t count = 0;
    for (struct rcv_node *node; (node = rcv_node_at(rcv_list_pop(&chosen))); count++)
        rcv_unpark(&node->waiter->parker);
    return count;
}
