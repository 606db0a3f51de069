#include <stddef.h>

#include "scenarios/internals/allocator.h"

atomic_size_t allocations;
atomic_bool calloc_fails;

/* The linker's --wrap chooses the names in quotes. */
void *real_malloc(size_t size) __asm__("__real_malloc");
void *real_calloc(size_t count, size_t size) __asm__("__real_calloc");
void *real_rcv_alloc(size_t size, size_t align) __asm__("__real_rcv_alloc");
void *counted_malloc(size_t size) __asm__("__wrap_malloc");
void *counted_calloc(size_t count, size_t size) __asm__("__wrap_calloc");
void *counted_rcv_alloc(size_t size, size_t align) __asm__("__wrap_rcv_alloc");

void *counted_malloc(size_t size)
{
    atomic_fetch_add(&allocations, 1);
    return real_malloc(size);
}

void *counted_calloc(size_t count, size_t size)
{
    atomic_fetch_add(&allocations, 1);
    return atomic_load(&calloc_fails) ? NULL : real_calloc(count, size);
}

void *counted_rcv_alloc(size_t size, size_t align)
{
    atomic_fetch_add(&allocations, 1);
    return real_rcv_alloc(size, align);
}
