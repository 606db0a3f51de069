/* Getting the lock when another thread holds it. */
#ifndef RCV_RCV_ACQUIRE_H
#define RCV_RCV_ACQUIRE_H

#include "rcv/object.h"

/* For a thread that found the lock held. True: it has the lock. False: it has the guard, another
 * thread still holds the lock, and it should use the inbox or the line. */
bool rcv_acquire_compete(struct rcv_object *r, const rcv_opts_t *opts);

/* With the guard: takes the lock if it is free, and otherwise waits in line. Returns 0 with the
 * lock, or an error from `opts` without it. Either way it has the guard. */
int rcv_acquire_in_line(struct rcv_object *r, const rcv_opts_t *opts);

/* For a chosen call that has been woken. Returns with the lock and the guard. */
void rcv_acquire_as_chosen(struct rcv_object *r, const struct rcv_call *call);

/* Takes the lock, which the caller must not hold already. */
void rcv_object_lock(struct rcv_object *r);

#endif
