/* Which cores hold each cache line, and what it costs to get one. Caches never run out of room. */
#ifndef RCV_SIMULATE_CACHE_H
#define RCV_SIMULATE_CACHE_H

#include "simulate/machine/costs.h"

/* A line's number is its address over its size. This bit marks those that are the kernel's. */
#define KERNEL_LINES (UINT64_C(1) << 56)

enum touch { LOAD, FETCH_TO_READ, STORE, FETCH_TO_WRITE, PUBLISH, UPDATE };

/* Charges the running thread. PUBLISH is an atomic store, and UPDATE a read-modify-write. */
void cache_touch(uint64_t number, enum touch touch, const void *pc);

#endif
