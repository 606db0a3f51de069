/* jemalloc is bound weakly. Its thread-local block is larger than the room that glibc keeps for
 * dlopen, so a library that depends on it cannot be loaded that way. Programs bring it in at link
 * time instead, through jemalloc_link.c. */
#include "rcv/alloc.h"

#include <errno.h>
#include <stdlib.h>

#include <rcv/rcv.h>

#include "core/tsan.h"

#ifdef RCV_USE_JEMALLOC
#include <jemalloc/jemalloc.h>
#pragma weak mallocx
#pragma weak sdallocx

/* ThreadSanitizer would take a block that jemalloc reuses for one that two threads race on. */
static bool has_jemalloc(void)
{
    return mallocx && sdallocx && !rcv_tsan_running();
}
#endif

const char *rcv_allocator(void)
{
#ifdef RCV_USE_JEMALLOC
    if (has_jemalloc())
        return "jemalloc";
#endif
    return "libc";
}

static void *allocate(size_t size, size_t align)
{
#ifdef RCV_USE_JEMALLOC
    if (has_jemalloc())
        return mallocx(size, MALLOCX_ALIGN(align));
#endif
    void *block = NULL;
    return posix_memalign(&block, align, size) == 0 ? block : NULL;
}

static void deallocate(void *block, size_t size, size_t align)
{
#ifdef RCV_USE_JEMALLOC
    if (has_jemalloc()) {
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
