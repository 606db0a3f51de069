/* Getting the lock, or a share of it, after a first attempt has failed. */
#ifndef RCV_LOCK_ACQUIRE_H
#define RCV_LOCK_ACQUIRE_H

#include "rcv/lock/line.h"

/* Stays awake for as long as that may pay, or takes its turn at a busy lock. True with the lock. */
bool rcv_acquire_compete(struct rcv_lock *lock, bool timed);
bool rcv_acquire_compete_to_read(struct rcv_lock *lock, bool timed);

/* The rest enter and return with the guard, which the caller unlocks by rcv_line_unguard. */

/* Takes the lock if it is free, or else waits in line. Returns 0 with it, or an error from `opts`.
 * The limits of `opts` end the wait, and `timed` is for the hold. */
int rcv_acquire(struct rcv_lock *lock, bool reads, bool timed, const rcv_opts_t *opts);

/* The same with the caller's own place and wait. If its waiter has been `served`, it returns 0
 * without the guard. After an error, a place that delegates has LEFT, and a holder may have taken
 * it. */
int rcv_acquire_as(struct rcv_lock *lock, struct rcv_place *place, const rcv_opts_t *opts,
                   struct rcv_wait *wait);

/* The same for a writer, if no holder of this lock ever waits for anything. The caller stays in its
 * wait, so it may hold locks that the work it has put off must not find taken. */
void rcv_acquire_briefly_held(struct rcv_lock *lock);

/* For a thread that has been woken to take the lock. Enters without the guard. */
bool rcv_acquire_after_wake(struct rcv_lock *lock, const struct rcv_place *place);

#endif
