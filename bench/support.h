/* Small things that every part of the benchmark uses. Compiles as C and as C++. */
#ifndef RCV_BENCH_SUPPORT_H
#define RCV_BENCH_SUPPORT_H

#include <stdalign.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#ifdef __cplusplus
#include <atomic>
using std::memory_order_relaxed;
typedef std::atomic<uint64_t> shared_u64;
extern "C" {
#else
#include <stdatomic.h>
typedef _Atomic uint64_t shared_u64;
#endif

#define CACHE_LINE 64
#define INLINE static inline __attribute__((always_inline))
#define LENGTH(array) (sizeof(array) / sizeof((array)[0]))
#define BIT(index) (1U << (index))
#define MILLISECOND UINT64_C(1000000)
#define SECOND (1000 * MILLISECOND)

enum { EXIT_USAGE = 2 };

/* Prints the message and ends the process, whatever its other threads are doing. */
__attribute__((noreturn, format(printf, 2, 3))) void fail(int status, const char *format, ...);

/* Zeroed, on cache lines of its own, and never NULL. Release it with free(). */
void *allocate(size_t count, size_t size);

void sleep_ns(uint64_t nanoseconds);

/* `error` is 0 or an errno value. */
static inline void must(int error, const char *what)
{
    if (error)
        fail(EXIT_FAILURE, "%s: %s", what, strerror(error));
}

static inline uint64_t clock_ns(clockid_t clock)
{
    struct timespec now;
    clock_gettime(clock, &now);
    return (uint64_t)now.tv_sec * SECOND + (uint64_t)now.tv_nsec;
}

static inline uint64_t peek(const shared_u64 *cell)
{
    return atomic_load_explicit(cell, memory_order_relaxed);
}

static inline void poke(shared_u64 *cell, uint64_t value)
{
    atomic_store_explicit(cell, value, memory_order_relaxed);
}

/* For a counter with one writer, so it needs no atomic addition. */
static inline void bump(shared_u64 *counter, uint64_t amount)
{
    poke(counter, peek(counter) + amount);
}

#ifdef __cplusplus
}
#endif

#endif
