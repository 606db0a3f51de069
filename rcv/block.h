/* The slow half of a blocking call: it waits until it is served, or until it holds the lock with
 * its predicate true. */
#ifndef RCV_RCV_BLOCK_H
#define RCV_RCV_BLOCK_H

#include "rcv/object.h"

struct rcv_closure {
    rcv_pred_fn pred;
    void *pred_arg;
    rcv_action_fn action; /* NULL for rcv_wait */
    void *action_arg;
};

struct rcv_outcome {
    int err;
    bool holds; /* the lock, without the guard. If `err` is 0, the predicate is true. */
};

/* With the lock and the guard, once the predicate has been found false. Without an action, the call
 * holds the lock in the end whatever happens. `changed` is as for rcv_batch_begin. */
struct rcv_outcome rcv_block(struct rcv_object *r, const struct rcv_closure *closure,
                             const rcv_opts_t *opts, bool changed);

/* With the guard, while another thread holds the lock: leaves the closure for that thread. */
struct rcv_outcome rcv_block_in_inbox(struct rcv_object *r, const struct rcv_closure *closure,
                                      const rcv_opts_t *opts);

#endif
