/* Stands in front of libc's allocator and jemalloc, to count the library's blocks and deny some. */
#ifndef RCV_TESTS_FAULTS_ALLOCATOR_H
#define RCV_TESTS_FAULTS_ALLOCATOR_H

#include <stdatomic.h>

struct allocator {
    atomic_long requests, denials;
    atomic_long live, peak;        /* blocks */
    atomic_long bytes, peak_bytes; /* as malloc_usable_size counts them */
};

extern struct allocator allocator;

/* Zeroes the counts. Requests are numbered from 1, and those from `first` to `last` are denied. */
void allocator_reset(long first, long last);

/* Runs `work` with each of its allocations denied, alone and then with all that follow it.
 * There must be at least `at_least`, and none may leak. */
void deny_each_in_turn(void (*work)(unsigned flags), unsigned flags, long at_least);

#endif
