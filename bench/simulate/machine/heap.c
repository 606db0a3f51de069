/* Blocks have the same addresses in every run, and cache lines of their own. */
#include "simulate/machine/heap.h"

#include "simulate/machine/kernel.h"
#include "support.h"

enum { HEAP_SIZE = 1 << 26, MOST_ALIGNMENT = 4096, SIZE_CLASSES = 21 };

static alignas(MOST_ALIGNMENT) unsigned char heap[HEAP_SIZE];
static size_t used, block_count;

static struct block {
    size_t start;
    unsigned size_class;
    struct block *next_free;
} blocks[HEAP_SIZE / CACHE_LINE], *free_blocks[SIZE_CLASSES];

static void *take(size_t size)
{
    unsigned size_class = 0;
    size_t room = CACHE_LINE;
    for (; room < size && room < HEAP_SIZE; room *= 2)
        size_class++;
    if (current)
        current->now += costs.allocation;
    struct block *block = free_blocks[size_class];
    if (block) {
        free_blocks[size_class] = block->next_free;
        return &heap[block->start];
    }
    const size_t alignment = room < MOST_ALIGNMENT ? room : MOST_ALIGNMENT;
    const size_t start = (used + alignment - 1) / alignment * alignment;
    if (start + room >= HEAP_SIZE)
        fail(EXIT_FAILURE, "the simulated heap has no room for %zu bytes", size);
    used = start + room;
    blocks[block_count++] = (struct block){start, size_class, NULL};
    return &heap[start];
}

bool heap_locate(uintptr_t address, size_t *block, size_t *offset)
{
    const size_t place = address - (uintptr_t)heap;
    if (place >= used)
        return false;
    size_t low = 0;
    for (size_t high = block_count; high - low > 1;) {
        const size_t middle = (low + high) / 2;
        *(blocks[middle].start <= place ? &low : &high) = middle;
    }
    *block = low;
    *offset = place - blocks[low].start;
    return true;
}

void *allocate(size_t count, size_t size)
{
    return memset(take(count * size), 0, count * size);
}

// NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl*): the names that the linker's --wrap gives
void __real_free(void *address);

void *__wrap_calloc(size_t count, size_t size)
{
    return allocate(count, size);
}

int __wrap_posix_memalign(void **address, size_t alignment, size_t size)
{
    *address = take(size > alignment ? size : alignment);
    return 0;
}

void __wrap_free(void *address)
{
    size_t number, offset;
    if (!heap_locate((uintptr_t)address, &number, &offset)) {
        __real_free(address);
        return;
    }
    if (current)
        current->now += costs.allocation;
    struct block *block = &blocks[number];
    block->next_free = free_blocks[block->size_class];
    free_blocks[block->size_class] = block;
}
// NOLINTEND(bugprone-reserved-identifier,cert-dcl*)
