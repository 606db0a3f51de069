/* jemalloc is bound weakly, so the library never loads it: the allocator is the program's choice.
 * That jemalloc is loaded does not make it that choice, since another malloc may come first. */
#include "core/os/memory.h"

#include <errno.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>

#ifdef RCV_USE_JEMALLOC
#include <jemalloc/jemalloc.h>
#include <stdatomic.h>

#include "core/os/loader.h"
#pragma weak mallctl
#pragma weak mallocx
#pragma weak sdallocx

/* Addresses do not settle it, since valgrind replaces malloc where it stands. */
static bool malloc_reaches_jemalloc(void)
{
    const volatile uint64_t *allocated = NULL;
    size_t size = sizeof allocated;
    if (mallctl("thread.allocatedp", &allocated, &size, NULL, 0) != 0)
        return false;
    const uint64_t before = *allocated;
    void *volatile block = malloc(1); /* volatile, so that the compiler keeps the call */
    free(block);
    return *allocated != before;
}

enum choice { UNDECIDED, LIBC, JEMALLOC };

/* The first answer stands, so that each block is freed as it was allocated. It publishes no other
 * memory, so it needs no ordering. */
static _Atomic enum choice choice;

__attribute__((cold)) static enum choice decide(void)
{
    const int saved = errno;
    const bool found = mallctl && !rcv_loader_lies_apart((uintptr_t)malloc, (uintptr_t)mallocx) &&
                       malloc_reaches_jemalloc();
    errno = saved;
    enum choice first = UNDECIDED;
    const enum choice ours = found ? JEMALLOC : LIBC;
    return atomic_compare_exchange_strong_explicit(&choice, &first, ours, memory_order_relaxed,
                                                   memory_order_relaxed)
               ? ours
               : first;
}

static bool uses_jemalloc(void)
{
    const enum choice made = atomic_load_explicit(&choice, memory_order_relaxed);
    return mallocx && sdallocx && (made == UNDECIDED ? decide() : made) == JEMALLOC;
}

/* Deciding takes a lock of the loader's, which a later caller, or a forked child, should not need.
 * Only a call from an earlier constructor decides for itself. */
__attribute__((constructor)) static void decide_at_load(void)
{
    (void)uses_jemalloc();
}
#endif

const char *rcv_alloc_name(void)
{
#ifdef RCV_USE_JEMALLOC
    if (uses_jemalloc())
        return "jemalloc";
#endif
    return "libc";
}

static void *allocate(size_t size, size_t align)
{
#ifdef RCV_USE_JEMALLOC
    if (uses_jemalloc())
        return mallocx(size, MALLOCX_ALIGN(align));
#endif
    void *block = NULL;
    return posix_memalign(&block, align, size) == 0 ? block : NULL;
}

static void deallocate(void *block, size_t size, size_t align)
{
#ifdef RCV_USE_JEMALLOC
    if (uses_jemalloc()) {
        sdallocx(block, size, MALLOCX_ALIGN(align));
        return;
    }
#endif
    (void)size;
    (void)align;
    free(block);
}

void *rcv_alloc(size_t size, size_t align)
{
    const int saved = errno;
    void *block = allocate(size, align);
    errno = saved;
    return block;
}

void rcv_free(void *block, size_t size, size_t align)
{
    const int saved = errno;
    deallocate(block, size, align);
    errno = saved;
}
