/* Stands between the library and the system: gives a thread a false clock or scheduling policy,
 * and counts what it asks for. */
#ifndef RCV_TESTS_FAULTS_SEAM_H
#define RCV_TESTS_FAULTS_SEAM_H

#include <stdatomic.h>
#include <stdbool.h>

struct seam {
    atomic_llong *clock;   /* in nanoseconds, or NULL for the real one */
    long long tick, stall; /* what each reading, and each yield, adds to it */
    bool real_time;
    bool fakes_sleeps;          /* a sleep reads the false clock too */
    bool skips_sleeps;          /* one with a deadline moves the false clock there, and times out */
    void (*before_sleep)(void); /* of a dce_wait */
    atomic_long readings, yields, sleeps, timer_sleeps;
    atomic_long endless_sleeps; /* those without a deadline */
    long long skipped;          /* nanoseconds */
};

/* The calling thread's, or NULL for the system as it is. Threads may share one. */
extern _Thread_local struct seam *seam;

#endif
