/* What most scenarios need: threads, deadlines, and knowing that a thread has begun to wait. */
#ifndef RCV_TESTS_THREADS_H
#define RCV_TESTS_THREADS_H

#include <pthread.h>
#include <sched.h>

#include <rcv/dce.h>
#include <rcv/queue.h>

#include "harness/scenario.h"
#include "harness/system.h"

/* On a small stack, so that thousands fit. */
pthread_t spawn(void *(*body)(void *), void *arg);
pthread_t spawn_sized(void *(*body)(void *), void *arg, size_t stack_bytes);
void *join(pthread_t thread);

struct timespec from_now(rcv_clock_t clock, long long nanoseconds);
bool has_passed(rcv_clock_t clock, const struct timespec *deadline);

/* The watchdog ends a wait for something that never happens. */
#define AWAIT(condition)                                                                           \
    while (!(condition))                                                                           \
    sched_yield()

/* Waiters, lockers in line and pending posts, from the dump. Unlike a lock and unlock, asking sends
 * no automatic signal. */
size_t rcv_population(rcv_t *r);
size_t dce_population(dce_cond_t *cv);
size_t queue_population(rcv_queue_t *q);

/* A seeded generator (splitmix64). */
uint64_t next_random(uint64_t *state);

#endif
