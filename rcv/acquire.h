/* Getting the lock when it is not free. A call `borrows` it if it is rcv_trylock, or has a deadline
 * or a token and unlocks before it returns: it never becomes the owner of another's backlog.
 * Whoever gets the lock here finds its own earlier posts run. */
#ifndef RCV_RCV_ACQUIRE_H
#define RCV_RCV_ACQUIRE_H

#include "rcv/object.h"

/* For a thread that found the lock taken. True: it has the lock. False: it has the guard, the lock
 * is still taken, and it should use the inbox or the line. */
bool rcv_acquire_compete(struct rcv_object *r, bool borrows);

/* The next five enter and return with the guard. */

/* Takes the lock if it is free or vacant. */
bool rcv_acquire_now(struct rcv_object *r, bool borrows);

/* For the server: takes the lock if it is free or vacant, and runs no post. */
bool rcv_acquire_vacant(struct rcv_object *r);

/* As rcv_acquire_now, or else waits in line. Returns 0 with the lock, or an error from `opts`
 * without it. */
int rcv_acquire_in_line(struct rcv_object *r, const rcv_opts_t *opts);

/* The same for the owner of the backlog, which goes first. */
int rcv_acquire_as_owner(struct rcv_object *r, const rcv_opts_t *opts);

/* Holds a poster back until the posts up to `number` have run, or `opts` ends that. True if it has
 * then been given the lock, to take over. If not, it has no guard either, and the object may be
 * gone. */
bool rcv_acquire_held_back(struct rcv_object *r, uint64_t number, const rcv_opts_t *opts);

/* For a chosen call that has been woken. Returns with the lock and the guard. */
void rcv_acquire_as_chosen(struct rcv_object *r, const struct rcv_call *call);

/* These take the lock, which the caller must not hold already. The first has found it taken. */
void rcv_acquire_contended(struct rcv_object *r);
void rcv_object_lock(struct rcv_object *r);

#endif
