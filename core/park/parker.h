/* One thread's place to sleep until one other thread wakes it. */
#ifndef RCV_CORE_PARKER_H
#define RCV_CORE_PARKER_H

#include "core/os/sys.h"

/* Starts zeroed. */
struct rcv_parker {
    _Atomic uint32_t word;
    struct rcv_semaphore *semaphore; /* the sleeper's, see RCV_PARKER_ON_SEMAPHORE */
    union {                          /* see wake.h */
        struct rcv_parker *next;     /* before the wake */
        struct rcv_crowd *crowd;     /* after it, with RCV_PARKER_HELPS */
    };
};

enum {
    RCV_PARKER_WOKEN = 1,
    RCV_PARKER_NUDGED = 2, /* its token fired; the change defeats a sleep that is about to start */
    RCV_PARKER_ASLEEP = 4, /* on the word, so every poke wakes it */
    /* The first poke posts the semaphore, and the sleeper stays until it has taken that post. */
    RCV_PARKER_ON_SEMAPHORE = 8,
    RCV_PARKER_HELPS = 16, /* with WOKEN, see wake.h */
};

bool rcv_parker_woken(struct rcv_parker *parker);

/* If true, the thread runs no callback before it has seen its wake. */
static inline bool rcv_parker_sleeps(const struct rcv_parker *parker)
{
    return atomic_load_explicit(&parker->word, memory_order_relaxed) &
           (RCV_PARKER_ASLEEP | RCV_PARKER_ON_SEMAPHORE);
}

/* The sleep of rcv_park. It takes a nudge for ECANCELED only if `opts` has a token. */
int rcv_parker_sleep(struct rcv_parker *parker, const rcv_opts_t *opts, bool cancellable);

/* The system call that a poke needs, if any. It may be made after the parker is gone. */
struct rcv_wake_call {
    _Atomic uint32_t *word;
    struct rcv_semaphore *semaphore;
};

/* Sets WOKEN or NUDGED. Once WOKEN is set, the parker and all around it may be gone. */
struct rcv_wake_call rcv_parker_mark(struct rcv_parker *parker, uint32_t bits);
void rcv_wake_call_make(struct rcv_wake_call call);

static inline void rcv_parker_poke(struct rcv_parker *parker, uint32_t bits)
{
    rcv_wake_call_make(rcv_parker_mark(parker, bits));
}

static inline void rcv_unpark(struct rcv_parker *parker)
{
    rcv_parker_poke(parker, RCV_PARKER_WOKEN);
}

/* For another round. The owner calls it after the last wake and before the next can be sent. */
static inline void rcv_parker_reset(struct rcv_parker *parker)
{
    atomic_store_explicit(&parker->word, 0, memory_order_relaxed);
}

#endif
