#include "support.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>

void fail(int status, const char *format, ...)
{
    fflush(stdout);
    fputs("rcv-bench: ", stderr);
    va_list arguments;
    va_start(arguments, format);
    /* NOLINTNEXTLINE(clang-analyzer-valist.Uninitialized): clang-tidy 14 misses the va_start */
    vfprintf(stderr, format, arguments);
    va_end(arguments);
    fputs(status == EXIT_USAGE ? "\nTry 'rcv-bench --help'.\n" : "\n", stderr);
    _Exit(status);
}

void *allocate(size_t count, size_t size)
{
    const size_t bytes = (count * size + CACHE_LINE - 1) / CACHE_LINE * CACHE_LINE;
    void *block = aligned_alloc(CACHE_LINE, bytes ? bytes : CACHE_LINE);
    if (!block)
        fail(EXIT_FAILURE, "no memory for %zu bytes", bytes);
    return memset(block, 0, bytes);
}

void sleep_ns(uint64_t nanoseconds)
{
    struct timespec left = {(time_t)(nanoseconds / SECOND), (long)(nanoseconds % SECOND)};
    while (nanosleep(&left, &left) != 0 && errno == EINTR)
        continue;
}
