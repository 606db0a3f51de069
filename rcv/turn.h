/* A turn: the posts that a holder runs before it attends to other threads. It lasts for as long as
 * there are posts and nobody else needs anything, and then for a bounded while. All of these need
 * the lock and the guard. */
#ifndef RCV_RCV_TURN_H
#define RCV_RCV_TURN_H

#include "rcv/batch.h"
#include "rcv/pace.h"

/* Starts zeroed, but for `serving`. */
struct rcv_turn {
    const rcv_opts_t *serving; /* the options of rcv_serve, if that is the holder's call */
    size_t posts;              /* run since another thread was seen to wait */
    uint32_t began;            /* a stamp of that moment */
    struct rcv_gather gather;
};

/* Runs some posts and returns true, unless there are none or the turn is over. */
bool rcv_turn_run(struct rcv_turn *turn, struct rcv_batch *b);

/* Runs the posts up to `number`, whoever else is waiting. A poster that is only `held_back` stops
 * once an action has gone past another object's bound, or it would flood that object instead. */
void rcv_turn_catch_up(struct rcv_object *r, uint64_t number, bool held_back);

#endif
