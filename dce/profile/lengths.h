/* A histogram of how long waits last. A mean would be ruled by a few idle threads. Each doubling of
 * the length has four buckets, so a median is right to within an eighth. */
#ifndef RCV_DCE_PROFILE_LENGTHS_H
#define RCV_DCE_PROFILE_LENGTHS_H

#include <stddef.h>
#include <stdint.h>

/* The first bucket starts at 2^7 ns, and the last ends after more than an hour. Each also takes
 * what lies beyond it. */
enum { LENGTH_FIRST_BIT = 7, LENGTH_BUCKETS = 35 * 4 };

static inline size_t length_bucket(uint64_t ns)
{
    if (ns >> LENGTH_FIRST_BIT == 0)
        return 0;
    const size_t top = (size_t)(63 - __builtin_clzll(ns));
    const size_t bucket = (top - LENGTH_FIRST_BIT) * 4 + (ns >> (top - 2) & 3);
    return bucket < LENGTH_BUCKETS ? bucket : LENGTH_BUCKETS - 1;
}

/* The middle of the bucket that holds the median, in nanoseconds, or 0 if no wait has ended. */
static inline uint64_t length_median(const uint64_t buckets[LENGTH_BUCKETS])
{
    uint64_t total = 0, seen = 0;
    for (size_t i = 0; i < LENGTH_BUCKETS; i++)
        total += buckets[i];
    for (size_t i = 0; total && i < LENGTH_BUCKETS; i++) {
        seen += buckets[i];
        if (seen >= total - seen)
            return (9 + i % 4 * 2) << (i / 4 + LENGTH_FIRST_BIT - 3);
    }
    return 0;
}

#endif
