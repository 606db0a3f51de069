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

/* Bits that describe an access. The end of an object's life counts as a write. */
enum { READ = 0, WRITE = 1, ATOMIC = 2, END_OF_LIFE = 4 };

/* memory.c: races, and touches after release. */
void memory_reset(void);
void memory_access(const volatile void *address, size_t size, unsigned kind, const void *pc);
void memory_retire(const void *address, size_t size, const void *pc);

/* The running thread's stack below `limit` has gone out of scope. */
void memory_pop_frames(uintptr_t limit, const void *pc);

/* Where atomics.c keeps its number for an address; a plain write zeroes it. NULL if unchecked. */
uint16_t *memory_atomic_slot(const volatile void *address);

/* For the trace. The text lasts until the next call. */
const char *memory_name(const volatile void *address);

/* atomics.c: C11 atomics, with `order` a memory_order. */
struct atomic_op {
    volatile void *address;
    unsigned size;
    int order;
    const void *pc;
};
enum update { EXCHANGE, ADD, SUB, AND, OR, XOR };

void atomics_reset(void);
uint64_t atomics_load(const struct atomic_op *op);
void atomics_store(const struct atomic_op *op, uint64_t value);
uint64_t atomics_update(const struct atomic_op *op, enum update how, uint64_t operand);

/* Returns the value found, so it succeeded if that is `expected`. */
uint64_t atomics_compare_exchange(const struct atomic_op *op, uint64_t expected, uint64_t desired,
                                  int failure_order);

/* The newest value, as the kernel reads it: with no switch before, and ordering nothing. */
uint64_t atomics_peek(const struct atomic_op *op);

/* heap.c: the allocator. */
void heap_reset(void);
void heap_check_leaks(void);

#endif
