#include "core/waiter.h"

bool rcv_waiter_give_up(struct rcv_waiter *waiter)
{
    uint32_t claim = atomic_load_explicit(&waiter->claim, memory_order_relaxed);
    while (!atomic_compare_exchange_weak_explicit(&waiter->claim, &claim,
                                                  claim == RCV_OPEN ? RCV_LEFT : RCV_OVERDUE,
                                                  memory_order_relaxed, memory_order_relaxed))
        continue;
    if (claim == RCV_OPEN)
        return true;
    rcv_park(&waiter->parker, &rcv_default_opts, false);
    return false;
}

int rcv_waiter_wait(struct rcv_waiter *waiter, const rcv_opts_t *opts, bool cancellable)
{
    const int err = rcv_park(&waiter->parker, opts, cancellable);
    return err && rcv_waiter_give_up(waiter) ? err : 0;
}
