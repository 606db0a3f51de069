/* The simulated program's allocator. It also supplies allocate() of support.h. */
#ifndef RCV_SIMULATE_HEAP_H
#define RCV_SIMULATE_HEAP_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* False if the address is not in the heap. Blocks are numbered in the order of their first use. */
bool heap_locate(uintptr_t address, size_t *block, size_t *offset);

#endif
