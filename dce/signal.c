#include "dce/signal.h"

#include "core/os/mutex.h"
#include "dce/mutex.h"

/* A waiter sets the bit before it unlocks the mutex, so a signaler that has held the mutex since
 * then sees it. Any other signaler has no claim to reach that waiter. */
static bool guard_if_waited_on(struct dce_cond *cond)
{
    if (!cond || !(atomic_load_explicit(&cond->word, memory_order_relaxed) & DCE_HAS_WAITERS))
        return false;
    rcv_guard_lock(&cond->word);
    return true;
}

/* New work must not wait for a relay that is stuck behind threads that are slow to wake. */
static void choose(struct dce_cond *cond, struct rcv_signal signal, struct dce_chosen *chosen)
{
    const size_t wanted = signal.count;
    dce_cond_choose(cond, &signal, chosen);
    if (chosen->to_wake.count < wanted && chosen->to_wake.count < DCE_RELAY)
        dce_cond_relay(cond, signal.blind ? wanted : 1, NULL, chosen);
}

static size_t send(dce_cond_t *cv, struct rcv_signal signal, pthread_mutex_t *m)
{
    struct dce_cond *cond = dce_cond_of(cv);
    if (!guard_if_waited_on(cond)) {
        if (m)
            rcv_sys_mutex_unlock(m);
        return 0;
    }
    struct dce_chosen chosen = {0};
    choose(cond, signal, &chosen);
    return dce_cond_wake(cond, &chosen, m);
}

/* The mutex of the waiters that have a predicate, or NULL if none of the first `count` has. One
 * that has not given up keeps its mutex alive. */
static pthread_mutex_t *predicates_mutex(struct rcv_waitq *q, size_t count)
{
    struct rcv_signal any = {.everyone = true, .blind = true, .count = 1};
    for (struct rcv_node *node = rcv_waitq_find(q, &any); node; node = rcv_waitq_next(q, node)) {
        if (!node->waiting || !rcv_waiter_is_open(node->waiter))
            continue;
        if (node->pred)
            return dce_waiter_of(node)->mutex;
        if (count == 1)
            break; /* the oldest is ready without asking */
    }
    return NULL;
}

size_t dce_cond_notify(struct dce_cond *cond, size_t count, bool may_borrow)
{
    if (!guard_if_waited_on(cond))
        return 0;
    pthread_mutex_t *m = predicates_mutex(&cond->waitq, count);
    const bool held = m && dce_mutex_is_mine(m);
    const bool borrowed = m && !held && may_borrow && dce_mutex_borrow(m);
    struct dce_chosen chosen = {0};
    choose(cond, (struct rcv_signal){.everyone = true, .blind = !held && !borrowed, .count = count},
           &chosen);

    /* A standard condition variable may be notified before the change, within the same critical
     * section. So some waiter must look again after the caller's unlock, on behalf of the rest. */
    if (held && !chosen.count)
        dce_cond_choose(cond, &(struct rcv_signal){.everyone = true, .blind = true, .count = 1},
                        &chosen);
    if (held && chosen.count && count == RCV_ALL && predicates_mutex(&cond->waitq, count))
        RCV_CONTAINER(chosen.to_wake.first, struct dce_waiter, waiter.parker)->node.owes =
            RCV_OWES_BROADCAST;
    return dce_cond_wake(cond, &chosen, borrowed ? m : NULL);
}

size_t dce_notify_one(dce_cond_t *cv)
{
    return dce_cond_notify(dce_cond_of(cv), 1, true);
}

size_t dce_notify_all(dce_cond_t *cv)
{
    return dce_cond_notify(dce_cond_of(cv), RCV_ALL, true);
}

size_t dce_wake_all(dce_cond_t *cv)
{
    return send(cv, (struct rcv_signal){.everyone = true, .blind = true, .count = RCV_ALL}, NULL);
}

size_t dce_signal_unlock(dce_cond_t *cv, pthread_mutex_t *m)
{
    return send(cv, (struct rcv_signal){.everyone = true, .count = 1}, m);
}

size_t dce_broadcast_unlock(dce_cond_t *cv, pthread_mutex_t *m)
{
    return send(cv, (struct rcv_signal){.everyone = true, .count = RCV_ALL}, m);
}

size_t dce_signal_key_unlock(dce_cond_t *cv, pthread_mutex_t *m, uint64_t key)
{
    return send(cv, (struct rcv_signal){.key = key, .count = 1}, m);
}

size_t dce_broadcast_key_unlock(dce_cond_t *cv, pthread_mutex_t *m, uint64_t key)
{
    return send(cv, (struct rcv_signal){.key = key, .count = RCV_ALL}, m);
}

size_t dce_signal(dce_cond_t *cv)
{
    return dce_signal_unlock(cv, NULL);
}

size_t dce_broadcast(dce_cond_t *cv)
{
    return dce_broadcast_unlock(cv, NULL);
}

size_t dce_signal_key(dce_cond_t *cv, uint64_t key)
{
    return dce_signal_key_unlock(cv, NULL, key);
}

size_t dce_broadcast_key(dce_cond_t *cv, uint64_t key)
{
    return dce_broadcast_key_unlock(cv, NULL, key);
}
