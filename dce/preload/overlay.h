/* A DCE condition variable laid over the start of a pthread_cond_t.
 *
 * glibc initializes every condvar: all zero, but for a flag for each attribute. A process without
 * the preload may have done so, in shared memory, so those flags are what tells whose it is. */
#ifndef RCV_DCE_PRELOAD_OVERLAY_H
#define RCV_DCE_PRELOAD_OVERLAY_H

#include "dce/cond.h"

/* Follows glibc's pthread_cond_init, and marks `cond` as not inherited. */
void dce_overlay_init(pthread_cond_t *cond);

/* NULL if `cond` is left to glibc. After a fork, the parent's waiters are gone from it. */
struct dce_cond *dce_overlay(pthread_cond_t *cond);

/* The clock attribute of a condvar that dce_overlay has accepted. */
clockid_t dce_overlay_clock(const pthread_cond_t *cond);

#endif
