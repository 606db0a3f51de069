#include "rcv/wait/sleeper.h"

#include "rcv/lock/acquire.h"
#include "rcv/wait/chosen.h"
#include "rcv/wait/unlock.h"

/* With the guard, which it unlocks. */
static void leave(struct rcv_object *r, struct rcv_call *call)
{
    const bool woken = call->state == RCV_WAKING;
    if (woken || call->state == RCV_CHOSEN || call->state == RCV_NEXT) {
        rcv_chosen_take_back(r, call);
        r->owes_look = true;
    }
    struct rcv_waiter *waiter = call->node.waiter;
    waiter->contested = true;
    atomic_store_explicit(&waiter->claim, RCV_LEFT, memory_order_relaxed);

    /* Until it is woken, the thread that would wake it has yet to unlock. Then that was its job. */
    if (!woken) {
        rcv_object_unguard(r);
    } else if (rcv_lock_try(&r->lock, true)) {
        rcv_unlock_to_wait(r, false);
    } else {
        r->lock.paused = (rcv_lock_word(&r->lock) & RCV_SHARED) != 0;
        rcv_lock_leave_work(&r->lock);
    }
}

static void give_way(struct rcv_wait *wait)
{
    const struct rcv_sleeper *sleeper = RCV_CONTAINER(wait, struct rcv_sleeper, wait);
    rcv_object_guard(sleeper->r);
    if (sleeper->call->state == RCV_WAKING) { /* its waker uses the call until the wake */
        rcv_object_unguard(sleeper->r);
        rcv_park(&sleeper->call->node.waiter->parker, &rcv_default_opts, false);
        rcv_object_guard(sleeper->r);
    }
    leave(sleeper->r, sleeper->call);
}

/* False if its wake is on its way. */
static bool begin_absence(struct rcv_object *r, struct rcv_call *call)
{
    rcv_object_guard(r);
    const bool absent = call->absent = call->state != RCV_WAKING && call->state != RCV_SERVED;
    if (absent && call->place.reads)
        leave(r, call);
    else
        rcv_object_unguard(r);
    return absent;
}

/* False if a signal has passed it by. */
static bool end_absence(struct rcv_object *r, struct rcv_call *call)
{
    struct rcv_waiter *waiter = call->node.waiter;
    rcv_object_guard(r);
    call->absent = false;
    const bool waits = call->state != RCV_INACTIVE;
    if (waits && atomic_load_explicit(&waiter->claim, memory_order_relaxed) == RCV_LEFT)
        rcv_waiter_reopen(waiter);
    rcv_object_unguard(r);
    return waits;
}

int rcv_sleep_until_chosen(struct rcv_sleeper *sleeper, struct rcv_call *call,
                           const rcv_opts_t *opts)
{
    struct rcv_waiter *waiter = call->node.waiter;
    sleeper->call = call;
    sleeper->wait.give_way = call->place.reads ? NULL : give_way;
    for (const rcv_opts_t *limits = opts;;) {
        const int err = rcv_sleep(&waiter->parker, limits, &sleeper->wait);
        if (!err || (err != EINTR && rcv_waiter_leave(waiter)))
            return err;
        if (err != EINTR) {
            /* It has been chosen first. A reader's turn may still be behind a writer's. */
            if ((opts->flags & RCV_READER_GIVES_UP) && begin_absence(sleeper->r, call))
                return err;
            limits = &rcv_default_opts;
        } else if (begin_absence(sleeper->r, call)) {
            rcv_step(opts, &sleeper->wait);
            if (!end_absence(sleeper->r, call))
                return EINTR;
            limits = opts;
        } else {
            return rcv_park(&waiter->parker, &rcv_default_opts, false);
        }
    }
}

void rcv_sleep_until_locked(struct rcv_object *r, struct rcv_call *call)
{
    if (rcv_acquire_after_wake(&r->lock, &call->place))
        return;
    struct rcv_waiter waiter = {.thread = rcv_self()->id};
    struct rcv_place place = {.waiter = &waiter, .timed = call->place.timed};
    struct rcv_sleeper sleeper = {{.for_lock = true, .give_way = give_way}, r, call};
    rcv_acquire_as(&r->lock, &place, &rcv_default_opts, &sleeper.wait);
}
