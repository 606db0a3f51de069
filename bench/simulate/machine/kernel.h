/* Threads, cores and futexes in virtual time. Each thread has its own clock, and lets every earlier
 * thread run before it does anything that another could see. */
#ifndef RCV_SIMULATE_KERNEL_H
#define RCV_SIMULATE_KERNEL_H

#include <stdatomic.h>

#include "simulate/machine/costs.h"

enum { MAX_CORES = 128 };
#define NEVER UINT64_MAX
#define ANY_TAG UINT32_MAX

struct thread {
    picoseconds now, slice_ends;
    unsigned id, core;
    enum { RUNNING, READY, ASLEEP, ENDED } state;
    bool timed_out;
    uint32_t tag;
    const void *futex;
    struct thread *next; /* in the run queue, or among the sleepers */
    uintptr_t locals;
    void *(*body)(void *);
    void *arg;
};

/* The running thread. While it is NULL, code runs outside time and moves no cache line. */
extern struct thread *current;

extern struct kernel_stats {
    uint64_t steps; /* changes of fiber, which are most of a simulation's real time */
    uint64_t sleeps;
} kernel_stats;

/* Runs `director` on a core of its own, beside `cores` others. It must end the process. */
__attribute__((noreturn)) void kernel_boot(unsigned cores, void *(*director)(void *), void *arg);

unsigned kernel_cores(void);
unsigned kernel_spawn(void *(*body)(void *), void *arg);
void kernel_join(unsigned thread);

/* Returns when no thread is earlier than the caller, which may have lost its core meanwhile. */
void kernel_catch_up(void);

void kernel_yield(void);

/* Sleeps for exactly that long. */
void kernel_nap(picoseconds span);

/* A nap in a loop that waits for the end of a run. It fails once the run must be taken to hang. */
void kernel_await_end(void);

static inline picoseconds later(picoseconds a, picoseconds b)
{
    return a > b ? a : b;
}

/* Returns true if the deadline passed. A tag lets a wake choose among a word's sleepers. */
bool kernel_wait(const _Atomic uint32_t *word, uint32_t expected, uint32_t tag,
                 picoseconds deadline);
void kernel_wake(const _Atomic uint32_t *word, unsigned most, uint32_t tag);

#endif
