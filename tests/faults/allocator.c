#include "faults/allocator.h"

#include <errno.h>
#include <limits.h>
#include <malloc.h>
#include <stdlib.h>

#include "harness/scenario.h"

struct allocator allocator;
static atomic_long first_denied, last_denied;

__typeof__(malloc) __real_malloc, __wrap_malloc;
__typeof__(calloc) __real_calloc, __wrap_calloc;
__typeof__(free) __real_free, __wrap_free;

void allocator_reset(long first, long last)
{
    allocator.requests = allocator.denials = allocator.live = allocator.peak = 0;
    allocator.bytes = allocator.peak_bytes = 0;
    first_denied = first;
    last_denied = last;
}

void deny_each_in_turn(void (*work)(unsigned flags), unsigned flags, long at_least)
{
    long turn = 0;
    do {
        turn++;
        allocator_reset(turn, turn);
        work(flags);
        CHECK_EQ(allocator.live, 0);
        allocator_reset(turn, LONG_MAX);
        work(flags);
        CHECK_EQ(allocator.live, 0);
    } while (allocator.denials);
    allocator_reset(0, 0);
    CHECK_THAT(turn, >, at_least);
}

static void raise_peak(atomic_long *peak, long value)
{
    long seen = *peak;
    while (seen < value && !atomic_compare_exchange_weak(peak, &seen, value))
        continue;
}

static void *weigh(void *block, size_t bytes)
{
    const long size = (long)bytes;
    raise_peak(&allocator.peak_bytes, atomic_fetch_add(&allocator.bytes, size) + size);
    return block;
}

static void write_off(size_t bytes)
{
    allocator.live--;
    allocator.bytes -= (long)bytes;
}

static bool grant(void)
{
    const long number = ++allocator.requests;
    if (number >= first_denied && number <= last_denied) {
        allocator.denials++;
        errno = ENOMEM;
        return false;
    }
    raise_peak(&allocator.peak, ++allocator.live);
    return true;
}

#if HAS_ALIGNED_MALLOC
#define malloc_usable_size _msize
#endif

static void *weigh_plain(void *block)
{
    return block ? weigh(block, malloc_usable_size(block)) : NULL;
}

void *__wrap_malloc(size_t size)
{
    return grant() ? weigh_plain(__real_malloc(size)) : NULL;
}

void *__wrap_calloc(size_t count, size_t size)
{
    return grant() ? weigh_plain(__real_calloc(count, size)) : NULL;
}

void __wrap_free(void *block)
{
    if (block)
        write_off(malloc_usable_size(block));
    __real_free(block);
}

#if HAS_ALIGNED_MALLOC

/* These are called through the DLL's pointers. Not every C runtime tells such a block's size, so a
 * header has it. */
extern __typeof__(_aligned_malloc) *__real___imp__aligned_malloc;
extern __typeof__(_aligned_free) *__real___imp__aligned_free;

struct header {
    size_t size, offset;
};

static void *take_aligned(size_t size, size_t align)
{
    const size_t offset = align > sizeof(struct header) ? align : sizeof(struct header);
    char *start = grant() ? __real___imp__aligned_malloc(offset + size, align) : NULL;
    if (!start)
        return NULL;
    struct header *end = (void *)(start + offset);
    end[-1] = (struct header){size, offset};
    return weigh(end, size);
}

static void free_aligned(void *block)
{
    if (!block)
        return;
    const struct header header = ((struct header *)block)[-1];
    write_off(header.size);
    __real___imp__aligned_free((char *)block - header.offset);
}

__typeof__(_aligned_malloc) *__wrap___imp__aligned_malloc = take_aligned;
__typeof__(_aligned_free) *__wrap___imp__aligned_free = free_aligned;

#else

__typeof__(posix_memalign) __real_posix_memalign, __wrap_posix_memalign;

/* Weak as in the library, which calls them only in a build with jemalloc. */
__attribute__((weak)) void *__real_mallocx(size_t size, int flags);
__attribute__((weak)) void __real_sdallocx(void *block, size_t size, int flags);

int __wrap_posix_memalign(void **block, size_t align, size_t size)
{
    const int err = grant() ? __real_posix_memalign(block, align, size) : ENOMEM;
    if (!err)
        weigh_plain(*block);
    return err;
}

void *__wrap_mallocx(size_t size, int flags)
{
    return grant() ? weigh_plain(__real_mallocx(size, flags)) : NULL;
}

void __wrap_sdallocx(void *block, size_t size, int flags)
{
    write_off(malloc_usable_size(block));
    __real_sdallocx(block, size, flags);
}

#endif
