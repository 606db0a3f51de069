/* A semaphore for one sleep that pthread_cancel may end. It is posted at most once.
 *
 * glibc cancels a sleeping thread with a signal, and only its own cancellation points wait for a
 * signal that is still on its way. After any other sleep it could strike later, when the thread has
 * disabled cancellation. So with glibc this is a sem_t, and elsewhere a word of sys.h. */
#ifndef RCV_CORE_SEMAPHORE_H
#define RCV_CORE_SEMAPHORE_H

#include "core/os/sys.h"

#ifdef RCV_SLEEPS_IN_SEM_T
#include <semaphore.h>
#endif

struct rcv_semaphore {
    _Atomic uint32_t posted; /* beside a sem_t too, whose ordering detectors do not see */
#ifdef RCV_SLEEPS_IN_SEM_T
    sem_t libc;
#endif
};

void rcv_semaphore_init(struct rcv_semaphore *semaphore);
void rcv_semaphore_destroy(struct rcv_semaphore *semaphore);

/* True once posted, and false if the deadline passed first. Nothing else ends it. */
bool rcv_semaphore_wait(struct rcv_semaphore *semaphore, const struct rcv_sleep *sleep);

/* The waiter may destroy the semaphore before this returns. */
void rcv_semaphore_post(struct rcv_semaphore *semaphore);

#endif
