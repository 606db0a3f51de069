/* Stands in front of libc's allocator and jemalloc, to count the library's blocks and deny some. */
#ifndef RCV_TESTS_FAULTS_ALLOCATOR_H
#define RCV_TESTS_FAULTS_ALLOCATOR_H

#include <stdatomic.h>

struct allocator {
    atomic_long requests, denials;
    atomic_long live, peak; /* blocks */
};

extern struct allocator allocator;

/* Zeroes the counts. Requests are numbered from 1, and those from `first` to `last` are denied. */
void allocator_reset(long first, long last);

#endif
