/* What hooks.c asks of a runtime, which is the explorer's or the simulation's. The runtime also
 * defines __tsan_func_exit, since that hook needs its own frame. */
#ifndef RCV_EXPLORE_HOOKS_H
#define RCV_EXPLORE_HOOKS_H

#include <stddef.h>
#include <stdint.h>

#define CALLER __builtin_return_address(0)

/* Bits that describe an access. The end of an object's life counts as a write. */
enum { READ = 0, WRITE = 1, ATOMIC = 2, END_OF_LIFE = 4 };

void memory_access(const volatile void *address, size_t size, unsigned kind, const void *pc);

/* `order` is a memory_order. */
struct atomic_op {
    volatile void *address;
    unsigned size;
    int order;
    const void *pc;
};
enum update { EXCHANGE, ADD, SUB, AND, OR, XOR };

uint64_t atomics_load(const struct atomic_op *op);
void atomics_store(const struct atomic_op *op, uint64_t value);
uint64_t atomics_update(const struct atomic_op *op, enum update how, uint64_t operand);

/* Returns the value found, so it succeeded if that is `expected`. */
uint64_t atomics_compare_exchange(const struct atomic_op *op, uint64_t expected, uint64_t desired,
                                  int failure_order);

#endif
