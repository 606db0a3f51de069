/* One thread's place to sleep until one other thread wakes it.
 *
 * A thread sleeps on the parker's own word, or in its seat: one bit of a static word, a bell, that
 * it shares with 31 other threads. One system call wakes any of those, so a crowd costs few. */
#ifndef RCV_CORE_PARKER_H
#define RCV_CORE_PARKER_H

#include "core/os/sys.h"

/* Starts zeroed. */
struct rcv_parker {
    _Atomic uint32_t word;
    uint8_t seat; /* see RCV_PARKER_SEATED */
    bool alone; /* it is unlikely to be woken with others, and a word of its own is a bit faster */
    bool lags;  /* see rcv_spin */
    _Atomic uint32_t *bell;          /* its waker may be in another copy of the library */
    struct rcv_semaphore *semaphore; /* the sleeper's, see RCV_PARKER_ON_SEMAPHORE */
    struct rcv_parker *next;         /* see wake.h */
};

enum {
    RCV_PARKER_WOKEN = 1,
    RCV_PARKER_NUDGED = 2, /* its token fired; the change defeats a sleep that is about to start */
    RCV_PARKER_ASLEEP = 4, /* on the word or in a seat, so every poke wakes it */
    /* The first poke posts the semaphore, and the sleeper stays until it has taken that post. */
    RCV_PARKER_ON_SEMAPHORE = 8,
    RCV_PARKER_SEATED = 16, /* with ASLEEP: in the bit `seat` of `bell`, which no longer change */
};

bool rcv_parker_woken(struct rcv_parker *parker);

/* The sleep of rcv_park. It takes a nudge for ECANCELED only if `opts` has a token. */
int rcv_parker_sleep(struct rcv_parker *parker, const rcv_opts_t *opts, bool cancellable);

/* The system call that a poke needs, if any. It may be made after the parker is gone. Those for one
 * bell may be merged into one. */
struct rcv_wake_call {
    union {
        _Atomic uint32_t *word;
        struct rcv_semaphore *semaphore;
    };
    enum { RCV_NO_CALL, RCV_WAKE_WORD, RCV_RING_BELL, RCV_POST_SEMAPHORE } kind;
    uint32_t seats;
};

/* Sets WOKEN or NUDGED. Once WOKEN is set, the parker and all around it may be gone. */
struct rcv_wake_call rcv_parker_mark(struct rcv_parker *parker, uint32_t bits);
void rcv_wake_call_make(struct rcv_wake_call call);

static inline void rcv_unpark(struct rcv_parker *parker)
{
    rcv_wake_call_make(rcv_parker_mark(parker, RCV_PARKER_WOKEN));
}

/* For another round. The owner calls it after the last wake and before the next can be sent. */
static inline void rcv_parker_reset(struct rcv_parker *parker)
{
    atomic_store_explicit(&parker->word, 0, memory_order_relaxed);
}

#endif
