/* A queue, and what its calls do under its lock.
 *
 * While nobody waits, pushes and pops go to the two ends of the store and never come here. A call
 * that has to wait takes the lock and diverts the store, so that every later call takes the lock
 * too and finds the waiter. The first that ends with no waiter left to choose lets the store
 * resume. A queue that is closed, has a descriptor or is a rendezvous stays diverted.
 *
 * The lock's signalling is manual. Waiting pushes have one key and pops another, and each item
 * moved is one signal for the other side. */
#ifndef RCV_RCV_LOCKED_H
#define RCV_RCV_LOCKED_H

#include <rcv/queue.h>

#include "core/os/descriptor.h"
#include "rcv/queue/store.h"
#include "rcv/wait/object.h"

struct rcv_queue_s {
    rcv_t lock;
    struct rcv_transfer *offer; /* of a rendezvous: the holder's, while it looks for a partner */
    struct rcv_descriptor descriptor;

    /* Read without the lock too. */
    alignas(RCV_CACHE_LINE) _Atomic bool closed;
    bool serves_waiters;    /* it holds items, and is in RCV mode */
    struct rcv_store store; /* of a rendezvous: only its `item_size` */
    unsigned char block[];  /* of a ring */
};

/* One push or pop. */
struct rcv_transfer {
    rcv_queue_t *q;
    const unsigned char *from; /* a push's items, or NULL for a pop */
    unsigned char *to;
    size_t count;
    size_t moved;
    int err; /* EAGAIN until it has taken effect */
};

static inline enum rcv_side rcv_transfer_side(const struct rcv_transfer *t)
{
    return t->from ? RCV_PUSH : RCV_POP;
}

static inline uint64_t rcv_side_key(enum rcv_side side)
{
    return 1U + side;
}

static inline bool rcv_queue_is_rendezvous(const rcv_queue_t *q)
{
    return q->store.capacity == 0;
}

static inline bool rcv_queue_is_closed(const rcv_queue_t *q)
{
    return atomic_load_explicit(&q->closed, memory_order_relaxed);
}

/* Takes the lock and diverts the store. The second does the reverse, as far as it may. */
void rcv_queue_lock(rcv_queue_t *q);
void rcv_queue_unlock(rcv_queue_t *q);

/* Takes the lock, and leaves the store as it is. */
void rcv_queue_lock_only(rcv_queue_t *q);

/* The rest need the lock, and the store diverted. */

/* Performs the transfer if it need not wait. */
bool rcv_transfer_now(struct rcv_transfer *t);

/* What it waits with if it must. The predicate takes the queue, and the action the transfer. */
rcv_pred_fn rcv_transfer_pred(const struct rcv_transfer *t);
void rcv_transfer_action(void *transfer);

/* Makes the descriptor, if there is one, say whether a pop would block. */
void rcv_queue_show(rcv_queue_t *q);

void rcv_queue_mark_closed(rcv_queue_t *q);

/* Lets the transfer wait as `call`, for the holder to perform in either mode. */
void rcv_transfer_enlist(struct rcv_transfer *t, struct rcv_call *call, struct rcv_waiter *waiter);

/* Without the lock: takes back one that was not performed. The queue may be gone afterwards. */
void rcv_transfer_withdraw(struct rcv_transfer *t, struct rcv_call *call);

#endif
