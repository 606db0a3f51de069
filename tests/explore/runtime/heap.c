/* The explored code's allocator. No block is used twice in a schedule, so a late touch shows. */
#include <string.h>

#include "explore/runtime/memory.h"
#include "explore/runtime/search.h"
#include "explore/runtime/trace.h"

enum { ALIGN = 64, GARBAGE = 0xa5 };

static size_t used, live;
static size_t sizes[HEAP_SIZE / ALIGN]; /* by a block's start */

void heap_reset(void)
{
    used = live = 0;
}

void heap_check_leaks(void)
{
    if (live)
        fail("leak", "%zu blocks were never freed", live);
}

static void *allocate(size_t size, int fill, const void *pc)
{
    const size_t room = (size / ALIGN + 1) * ALIGN;
    REQUIRE("bad model", room <= HEAP_SIZE - used);
    unsigned char *block = &arena.heap[used];
    sizes[used / ALIGN] = size;
    used += room;
    live++;
    memset(block, fill, size);
    TRACE(pc, "allocates %zu bytes at %s", size, memory_name(block));
    return block;
}

// NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl*): the names that the linker's --wrap gives
void __real_free(void *block);

/* Only the index comes from here, and the library must do without it. */
void *__wrap_calloc(size_t count, size_t size)
{
    if (!search_fault(NO_MEMORY, 1, true))
        return allocate(count * size, 0, CALLER);
    TRACE(CALLER, "finds no memory");
    return NULL;
}

int __wrap_posix_memalign(void **block, size_t align, size_t size)
{
    REQUIRE("bad model", align <= ALIGN);
    *block = allocate(size, GARBAGE, CALLER);
    return 0;
}

void __wrap_free(void *block)
{
    const size_t offset = (uintptr_t)block - (uintptr_t)arena.heap;
    if (offset >= HEAP_SIZE) {
        __real_free(block);
        return;
    }
    memory_retire(block, sizes[offset / ALIGN], CALLER);
    live--;
}
// NOLINTEND(bugprone-reserved-identifier,cert-dcl*)
