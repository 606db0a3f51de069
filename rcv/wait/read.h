/* The one call of a reader that it shares with writers. */
#ifndef RCV_WAIT_READ_H
#define RCV_WAIT_READ_H

#include "rcv/wait/object.h"

/* rcv_wait_opts, for a caller that is not the holder. */
int rcv_read_wait(struct rcv_object *r, rcv_pred_fn pred, void *arg, const rcv_opts_t *opts);

#endif
