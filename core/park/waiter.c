#include "core/park/waiter.h"

bool rcv_waiter_leave(struct rcv_waiter *waiter)
{
    /* Any other state stays as it is: the wake is on its way. */
    for (;;) {
        const uint32_t claim = atomic_load_explicit(&waiter->claim, memory_order_relaxed);
        if (claim == RCV_OPEN) {
            if (rcv_waiter_move(waiter, RCV_OPEN, RCV_LEFT))
                return true;
        } else if (claim != RCV_CLAIMED || rcv_waiter_move(waiter, RCV_CLAIMED, RCV_OVERDUE)) {
            return false;
        }
    }
}

bool rcv_waiter_give_up(struct rcv_waiter *waiter)
{
    if (rcv_waiter_leave(waiter))
        return true;
    rcv_park(&waiter->parker, &rcv_default_opts, false);
    return false;
}

int rcv_waiter_wait(struct rcv_waiter *waiter, const rcv_opts_t *opts, bool cancellable)
{
    const int err = rcv_park(&waiter->parker, opts, cancellable);
    return err && rcv_waiter_give_up(waiter) ? err : 0;
}
