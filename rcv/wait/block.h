/* The slow half of a blocking call: it waits until it is served, or until it holds the lock with
 * its predicate true. In an outcome that `holds` without an error, it is. */
#ifndef RCV_WAIT_BLOCK_H
#define RCV_WAIT_BLOCK_H

#include "rcv/wait/object.h"

struct rcv_closure {
    rcv_pred_fn pred;
    void *pred_arg;
    rcv_action_fn action; /* NULL for rcv_wait */
    void *action_arg;
};

/* With the lock and the guard, once the predicate has been found false. Without an action, the call
 * holds the lock in the end whatever happens. `changed` is as for rcv_batch_begin. */
struct rcv_outcome rcv_block(struct rcv_object *r, const struct rcv_closure *closure,
                             const rcv_opts_t *opts, bool changed);

/* With the guard: waits in line, where a holder may take the closure if the caller `delegates`. If
 * `*called`, the caller has got the lock itself, and nothing has been evaluated. */
struct rcv_outcome rcv_block_in_line(struct rcv_object *r, const struct rcv_closure *closure,
                                     const rcv_opts_t *opts, bool delegates, bool *called);

#endif
