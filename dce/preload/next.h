/* The definitions that an interposing library hides. The preload and the profiler's agent each
 * link a copy, and each finds those that come after itself. */
#ifndef RCV_DCE_PRELOAD_NEXT_H
#define RCV_DCE_PRELOAD_NEXT_H

#include <pthread.h>

struct dce_next {
    int (*init)(pthread_cond_t *, const pthread_condattr_t *);
    int (*destroy)(pthread_cond_t *);
    int (*signal)(pthread_cond_t *);
    int (*broadcast)(pthread_cond_t *);
    int (*wait)(pthread_cond_t *, pthread_mutex_t *);
    int (*timedwait)(pthread_cond_t *, pthread_mutex_t *, const struct timespec *);
    int (*clockwait)(pthread_cond_t *, pthread_mutex_t *, clockid_t, const struct timespec *);
};

/* Allocates nothing, so an allocator may get here while it starts up. */
const struct dce_next *dce_next(void);

/* Stores the result of dlsym in a function pointer, which ISO C has no cast for. */
void dce_next_store(void *function_pointer, void *symbol);

#endif
