#include "faults/allocator.h"

#include <errno.h>
#include <stdbool.h>
#include <stdlib.h>

struct allocator allocator;
static atomic_long first_denied, last_denied;

__typeof__(malloc) __real_malloc, __wrap_malloc;
__typeof__(calloc) __real_calloc, __wrap_calloc;
__typeof__(posix_memalign) __real_posix_memalign, __wrap_posix_memalign;
__typeof__(free) __real_free, __wrap_free;

/* Weak as in the library, which calls them only in a build with jemalloc. */
__attribute__((weak)) void *__real_mallocx(size_t size, int flags);
__attribute__((weak)) void __real_sdallocx(void *block, size_t size, int flags);
void *__wrap_mallocx(size_t size, int flags);
void __wrap_sdallocx(void *block, size_t size, int flags);

void allocator_reset(long first, long last)
{
    allocator.requests = allocator.denials = allocator.live = allocator.peak = 0;
    first_denied = first;
    last_denied = last;
}

static bool grant(void)
{
    const long number = ++allocator.requests;
    if (number >= first_denied && number <= last_denied) {
        allocator.denials++;
        errno = ENOMEM;
        return false;
    }
    const long live = ++allocator.live;
    long peak = allocator.peak;
    while (peak < live && !atomic_compare_exchange_weak(&allocator.peak, &peak, live))
        continue;
    return true;
}

void *__wrap_malloc(size_t size)
{
    return grant() ? __real_malloc(size) : NULL;
}

void *__wrap_calloc(size_t count, size_t size)
{
    return grant() ? __real_calloc(count, size) : NULL;
}

int __wrap_posix_memalign(void **block, size_t align, size_t size)
{
    return grant() ? __real_posix_memalign(block, align, size) : ENOMEM;
}

void *__wrap_mallocx(size_t size, int flags)
{
    return grant() ? __real_mallocx(size, flags) : NULL;
}

void __wrap_free(void *block)
{
    allocator.live -= block != NULL;
    __real_free(block);
}

void __wrap_sdallocx(void *block, size_t size, int flags)
{
    allocator.live--;
    __real_sdallocx(block, size, flags);
}
