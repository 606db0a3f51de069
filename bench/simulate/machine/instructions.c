/* What the simulated code's instructions do and cost. Memory is sequentially consistent. */
#include "simulate/machine/instructions.h"

#include "explore/runtime/hooks.h"
#include "simulate/machine/cache.h"
#include "simulate/machine/kernel.h"
#include "support.h"

// NOLINTNEXTLINE(bugprone-reserved-identifier,cert-dcl*): compilers' ABI
void __tsan_func_exit(void)
{
    if (current)
        current->now += costs.call;
}

void simulated_pause(void)
{
    current->now += costs.pause;
    if (current->now >= current->slice_ends)
        kernel_catch_up();
}

void simulated_work(unsigned rounds)
{
    current->now += rounds * costs.round;
}

void simulated_prefetch(const void *address, int to_write, ...)
{
    const uint64_t line = (uintptr_t)address / CACHE_LINE;
    if (current && line)
        cache_touch(line, to_write ? FETCH_TO_WRITE : FETCH_TO_READ, CALLER);
}

void memory_access(const volatile void *address, size_t size, unsigned kind, const void *pc)
{
    if (!current || !size)
        return;
    const uintptr_t start = (uintptr_t)address;
    for (uint64_t line = start / CACHE_LINE; line <= (start + size - 1) / CACHE_LINE; line++)
        cache_touch(line, kind & WRITE ? STORE : LOAD, pc);
}

/* Returns the value that the operation finds. No other thread runs until the caller returns. */
static uint64_t begin(const struct atomic_op *op, enum touch touch)
{
    if (current) {
        kernel_catch_up();
        cache_touch((uintptr_t)op->address / CACHE_LINE, touch, op->pc);
    }
    switch (op->size) {
    case 1:
        return *(volatile uint8_t *)op->address;
    case 2:
        return *(volatile uint16_t *)op->address;
    case 4:
        return *(volatile uint32_t *)op->address;
    default:
        return *(volatile uint64_t *)op->address;
    }
}

static void put(const struct atomic_op *op, uint64_t value)
{
    for (unsigned i = 0; i < op->size; i++)
        ((volatile uint8_t *)op->address)[i] = (uint8_t)(value >> 8 * i);
}

uint64_t atomics_load(const struct atomic_op *op)
{
    return begin(op, LOAD);
}

/* On x86 a sequentially consistent store is an exchange. */
void atomics_store(const struct atomic_op *op, uint64_t value)
{
    begin(op, op->order == memory_order_seq_cst ? UPDATE : PUBLISH);
    put(op, value);
}

uint64_t atomics_update(const struct atomic_op *op, enum update how, uint64_t operand)
{
    const uint64_t old = begin(op, UPDATE);
    const uint64_t results[] = {
        [EXCHANGE] = operand,  [ADD] = old + operand, [SUB] = old - operand,
        [AND] = old & operand, [OR] = old | operand,  [XOR] = old ^ operand,
    };
    put(op, results[how]);
    return old;
}

uint64_t atomics_compare_exchange(const struct atomic_op *op, uint64_t expected, uint64_t desired,
                                  int failure_order)
{
    (void)failure_order;
    const uint64_t old = begin(op, UPDATE);
    if (old == expected)
        put(op, desired);
    return old;
}
