/* A waiting call, and the one race that matters: a signaler choosing it against it giving up.
 *
 *   OPEN ---- signaler claims ----> CLAIMED ---- waiter tries to give up ----> OVERDUE
 *    |  <---- signaler unclaims ----
 *    +------- waiter gives up ----> LEFT
 *
 * A claimed waiter is owed exactly one wake, and stays until it comes. So the signaler may use its
 * nodes until that wake, and success wins over a deadline. A waiter that has LEFT is never chosen.
 * Its nodes stay linked until it removes them, which keeps their objects from being destroyed.
 *
 * The claim only decides who may act. The guard and the parker carry all data, so it is relaxed. */
#ifndef RCV_CORE_WAITER_H
#define RCV_CORE_WAITER_H

#include "core/park/park.h"

enum rcv_claim { RCV_OPEN, RCV_CLAIMED, RCV_OVERDUE, RCV_LEFT, RCV_DETACHED /* see dce/cond.h */ };

struct rcv_waiter {
    struct rcv_parker parker;
    _Atomic uint32_t claim;
    uint32_t thread;
    bool contested; /* false if nothing can race a signaler, which then skips the claim */
    bool served;    /* its action has run; written before the wake */
};

static inline bool rcv_waiter_is_open(const struct rcv_waiter *waiter)
{
    return atomic_load_explicit(&waiter->claim, memory_order_relaxed) == RCV_OPEN;
}

static inline bool rcv_waiter_move(struct rcv_waiter *waiter, uint32_t from, uint32_t to)
{
    return atomic_compare_exchange_strong_explicit(&waiter->claim, &from, to, memory_order_relaxed,
                                                   memory_order_relaxed);
}

static inline bool rcv_waiter_claim(struct rcv_waiter *waiter)
{
    return !waiter->contested || rcv_waiter_move(waiter, RCV_OPEN, RCV_CLAIMED);
}

/* Takes back a claim whose wake has not been sent. Fails if the waiter now depends on that wake. */
static inline bool rcv_waiter_unclaim(struct rcv_waiter *waiter)
{
    return !waiter->contested || rcv_waiter_move(waiter, RCV_CLAIMED, RCV_OPEN);
}

/* The woken waiter prepares to wait again, under the guard. */
static inline void rcv_waiter_reopen(struct rcv_waiter *waiter)
{
    rcv_parker_reset(&waiter->parker);
    atomic_store_explicit(&waiter->claim, RCV_OPEN, memory_order_relaxed);
}

/* True if the waiter has LEFT. Otherwise it was claimed first, and the second awaits its wake. */
bool rcv_waiter_leave(struct rcv_waiter *waiter);
bool rcv_waiter_give_up(struct rcv_waiter *waiter);

/* Returns 0 when claimed and woken, or an error from `opts` after the waiter has LEFT. */
int rcv_waiter_wait(struct rcv_waiter *waiter, const rcv_opts_t *opts, bool cancellable);

#endif
