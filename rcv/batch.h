/* The holder's duty to everyone else: serving signals, and releasing the lock. */
#ifndef RCV_RCV_BATCH_H
#define RCV_RCV_BATCH_H

#include "rcv/object.h"

struct rcv_tally {
    size_t signalled; /* waiters released within the scope of the caller's signal */
    size_t reached;   /* waiters released by their threshold */
    size_t actions;
};

/* The rest need the lock and the guard. `changed` says that the protected state may have changed
 * since the waiters were last looked at. */

/* Serves `signal`, and all that follows from it. Keeps the lock and the guard. */
struct rcv_tally rcv_batch_serve(struct rcv_object *r, struct rcv_signal signal, bool changed);

/* Serves what is due, releases the lock and the guard, then wakes the threads concerned. The object
 * may be gone when this returns. */
void rcv_batch_release(struct rcv_object *r, bool changed);

/* A chosen waiter has come out of the line. If `ready` it leaves the queue, and otherwise it waits
 * again in its old place. Either way, what it owes the other waiters is noted. */
void rcv_batch_settle(struct rcv_object *r, struct rcv_node *node, bool ready);

/* The last two need the lock alone. */
void rcv_release_slowly(struct rcv_object *r);

RCV_INLINE void rcv_release(struct rcv_object *r)
{
    if (!rcv_lock_release_fast(&r->lock))
        rcv_release_slowly(r);
}

#endif
