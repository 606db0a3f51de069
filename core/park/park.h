/* One whole wait on a parker: the spin, the token and the sleep. */
#ifndef RCV_CORE_PARK_H
#define RCV_CORE_PARK_H

#include "core/park/opts.h"
#include "core/park/parker.h"

/* Returns 0 once woken, or ETIMEDOUT or ECANCELED by `opts`. After an error a wake may still come.
 * If `cancellable`, pthread_cancel may unwind from here; only a round's first park may be. */
int rcv_park(struct rcv_parker *parker, const rcv_opts_t *opts, bool cancellable);

#endif
