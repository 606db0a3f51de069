/* The signaler's side of a dce_cond_t, as the preload library needs it. */
#ifndef RCV_DCE_SIGNAL_H
#define RCV_DCE_SIGNAL_H

#include "dce/cond.h"

/* A signal from a caller that may not hold the mutex. Predicates run only if it provably does, or
 * if `may_borrow` and the mutex is free. */
size_t dce_cond_notify(struct dce_cond *cond, size_t count, bool may_borrow);

#endif
