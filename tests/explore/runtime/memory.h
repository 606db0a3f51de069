/* The checked memory: the threads' stacks, the heap, and the models' SHARED variables. What lies
 * outside it, such as the statistics counters, is neither checked nor a place to switch threads. */
#ifndef RCV_EXPLORE_MEMORY_H
#define RCV_EXPLORE_MEMORY_H

#include <stdalign.h>

#include "explore/runtime/sched.h"

/* The odd size keeps the stacks' tops out of each other's cache sets. */
enum { STACK_SIZE = 65536 + 1600, HEAP_SIZE = 65536 };

extern struct arena {
    alignas(64) unsigned char stacks[MAX_THREADS][STACK_SIZE];
    unsigned char heap[HEAP_SIZE];
} arena;

/* memory.c: races, and touches after release. */
void memory_reset(void);
void memory_retire(const void *address, size_t size, const void *pc);

/* The running thread's stack below `limit` has gone out of scope. */
void memory_pop_frames(uintptr_t limit, const void *pc);

/* Where atomics.c keeps its number for an address; a plain write zeroes it. NULL if unchecked. */
uint16_t *memory_atomic_slot(const volatile void *address);

/* For the trace. The text lasts until the next call. */
const char *memory_name(const volatile void *address);

/* atomics.c: C11 atomics. */
void atomics_reset(void);

/* The newest value, as the kernel reads it: with no switch before, and ordering nothing. */
uint64_t atomics_peek(const struct atomic_op *op);

/* heap.c: the allocator. */
void heap_reset(void);
void heap_check_leaks(void);

#endif
