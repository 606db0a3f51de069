/* Getting a share of the lock, and giving it up, when that takes the guard. See shares.h. */
#ifndef RCV_RCV_READ_ACQUIRE_H
#define RCV_RCV_READ_ACQUIRE_H

#include "rcv/object.h"

/* Takes a share if that means no wait and passes no writer or post. */
bool rcv_read_acquire_now(struct rcv_object *r, bool borrows);

/* Returns with a share, once the thread's own earlier posts have run. */
void rcv_read_acquire(struct rcv_object *r);

/* Gives up a share and the guard, and leaves the thread's errands to the caller. The object may be
 * gone when this returns. */
void rcv_read_release(struct rcv_object *r, bool borrows);

#endif
