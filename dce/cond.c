#include "dce/cond.h"

#include "core/os/mutex.h"
#include "core/park/spin.h"

void dce_cond_unguard(struct dce_cond *cond)
{
    if (atomic_load_explicit(&cond->destroyer, memory_order_relaxed)) {
        atomic_store_explicit(&cond->destroyer, 0, memory_order_relaxed);
        rcv_sys_wake(&cond->destroyer);
    }
    rcv_guard_unlock_with(&cond->word, DCE_HAS_WAITERS,
                          rcv_waitq_oldest(&cond->waitq) ? DCE_HAS_WAITERS : 0);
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
    if (waiter->relayed || !waiter->node.queued)
        rcv_list_remove(&cond->others, &waiter->in_others);
    if (waiter->node.queued)
        rcv_waitq_remove(&cond->waitq, &waiter->node);
    waiter->relayed = false;
}

static void finish(struct dce_cond *cond, struct rcv_signal *signal, struct rcv_node *node)
{
    rcv_waitq_remove_found(&cond->waitq, signal, node);
    rcv_list_push_back(&cond->others, &dce_waiter_of(node)->in_others);
}

/* Puts a waiter among the relayed, behind `after` or else first. */
static void leave_to_relay(struct dce_cond *cond, struct dce_waiter *waiter, struct rcv_link *after)
{
    rcv_waitq_deactivate(&cond->waitq, &waiter->node);
    waiter->relayed = true;
    if (after)
        rcv_link_insert_after(after, &waiter->in_others);
    else
        rcv_list_push_front(&cond->others, &waiter->in_others);
}

/* A real-time thread leaves no wake-ups to others, whose priority may be lower. Asking is a system
 * call, which a program that forbids spinning may not allow. */
static bool may_relay(void)
{
    return rcv_spin_allowed() && rcv_sys_is_time_shared();
}

void dce_cond_choose(struct dce_cond *cond, struct rcv_signal *signal, struct dce_chosen *chosen)
{
    bool relays = !signal->blind && signal->count == RCV_ALL;
    struct rcv_link *last_relayed = NULL;
    for (struct rcv_node *node; (node = rcv_waitq_find(&cond->waitq, signal));) {
        struct dce_waiter *waiter = dce_waiter_of(node);
        const bool spare =
            node->pred && chosen->to_wake.count >= DCE_RELAY && rcv_waiter_is_open(node->waiter);
        if (spare && relays && !last_relayed)
            relays = may_relay();
        if (spare && relays) {
            leave_to_relay(cond, waiter, last_relayed);
            last_relayed = &waiter->in_others;
            chosen->count++;
        } else if (rcv_waitq_choose(&cond->waitq, signal, node)) {
            rcv_wake_add(&chosen->to_wake, &waiter->waiter.parker);
            chosen->count++;
        }
        if (!node->pred)
            finish(cond, signal, node);
    }
}

void dce_cond_relay(struct dce_cond *cond, size_t most, const pthread_mutex_t *held,
                    struct dce_chosen *chosen)
{
    for (struct dce_waiter *next; most && (next = dce_waiter_at(cond->others)) && next->relayed;) {
        rcv_list_pop(&cond->others);
        next->relayed = false;
        if (next->mutex == held && !rcv_node_ready(&next->node)) {
            rcv_waitq_enlist(&cond->waitq, &next->node);
        } else if (rcv_waiter_claim(&next->waiter)) {
            rcv_wake_add(&chosen->to_wake, &next->waiter.parker);
            most--;
        }
    }
}

size_t dce_cond_wake(struct dce_cond *cond, struct dce_chosen *chosen, pthread_mutex_t *m)
{
    dce_cond_unguard(cond);
    if (m)
        rcv_sys_mutex_unlock(m);
    rcv_wake_all(&chosen->to_wake);
    return chosen->count;
}
