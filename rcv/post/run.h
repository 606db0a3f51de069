/* A holder runs the next posts. Both of these need the lock and the object's guard. */
#ifndef RCV_POST_RUN_H
#define RCV_POST_RUN_H

#include "rcv/post/backlog.h"
#include "rcv/wait/batch.h"

/* Takes the backlog's guard, and brings the backlog up to date with what the holder has run. */
static inline void rcv_run_sync(struct rcv_backlog *box)
{
    rcv_backlog_guard(box);
    if (box->mailbox.running)
        rcv_mailbox_end_run(&box->mailbox);
    box->mailbox.links = 0;
    if (box->renews && rcv_backlog_reached(box, box->renewal))
        box->renews = 0;
    atomic_store_explicit(&box->mailbox.wanted, false, memory_order_relaxed);
}

/* After that, if a post is pending: unlocks the backlog's guard, and starts at most so many. It
 * stops early for anything else that needs the holder. Returns how many it started. */
size_t rcv_run_posts(struct rcv_batch *b, struct rcv_backlog *box, size_t most);

#endif
