/* The waiter's side of a dce_cond_t, as the preload library needs it. */
#ifndef RCV_DCE_WAIT_H
#define RCV_DCE_WAIT_H

#include "dce/cond.h"

/* dce_wait_opts, once the arguments are checked and the predicate has been found false. */
int dce_cond_block(struct dce_cond *cond, pthread_mutex_t *m, rcv_pred_fn pred, void *arg,
                   const rcv_opts_t *opts);

#endif
