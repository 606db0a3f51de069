/* The end of a hold: the holder serves what is due, gives up the lock, and then wakes the threads
 * concerned. The object may be gone when any of these returns.
 *
 * A backlog of posts always has an owner, which stays in its call until the backlog is empty or has
 * another owner. The owner is the server if there is one, and otherwise the holder. When a turn
 * ends with posts left, the lock does not come free:
 *
 *   - It goes to a call in line, which becomes the owner. But some calls only borrow the lock, see
 *     acquire.h, and a long chain of posts stays with the thread that is running it.
 *   - Or it is left VACANT, so that the owner can wake threads and see to other objects.
 *
 * An owner that is not the holder has the object among its errands, see errands.h. */
#ifndef RCV_RCV_UNLOCK_H
#define RCV_RCV_UNLOCK_H

#include "rcv/batch.h"

/* These need the lock and the guard, and leave the thread's errands to the caller. */

/* Also ends the batch. `own` is the holder's call if it goes on to wait, and `serving` is as in
 * turn.h. Either may be NULL. */
void rcv_unlock_batch(struct rcv_batch *b, struct rcv_call *own, const rcv_opts_t *serving);

void rcv_unlock_guarded(struct rcv_object *r, bool changed);

#endif
