/* kernel_wait and kernel_wake as system calls, with what those cost. */
#ifndef RCV_BENCH_SIMULATE_FUTEX_H
#define RCV_BENCH_SIMULATE_FUTEX_H

#include "simulate/machine/kernel.h"

bool futex_wait(const _Atomic uint32_t *word, uint32_t expected, uint32_t tag,
                picoseconds deadline);
void futex_wake(const _Atomic uint32_t *word, unsigned most, uint32_t tag);

/* One call that wakes a sleeper for each bit of `tags`, which is that sleeper's tag. */
void futex_wake_each(const _Atomic uint32_t *word, uint32_t tags);

#endif
