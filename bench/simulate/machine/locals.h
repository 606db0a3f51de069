/* Thread-local storage for fibers. */
#ifndef RCV_SIMULATE_LOCALS_H
#define RCV_SIMULATE_LOCALS_H

#include <stdint.h>

/* Returns a thread pointer with a fresh copy of every thread-local in the program. */
uintptr_t locals_create(unsigned fiber);

void locals_use(uintptr_t thread_pointer);

#endif
