/* The linker sends the program's and the static library's allocations through allocator.c. */
#ifndef RCV_TESTS_ALLOCATOR_H
#define RCV_TESTS_ALLOCATOR_H

#include <stdatomic.h>

extern atomic_size_t allocations;

/* While set, calloc fails, so that no index can be built. */
extern atomic_bool calloc_fails;

#endif
