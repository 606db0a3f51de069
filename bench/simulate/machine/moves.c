#include "simulate/machine/moves.h"

#include <inttypes.h>
#include <stdio.h>

#include "simulate/machine/cache.h"
#include "simulate/machine/heap.h"
#include "support.h"

enum { TABLE_BITS = 18 };

struct moves moves;

static struct item {
    uint64_t line;
    uintptr_t pc;
    uint64_t count;
    picoseconds stall;
} table[1 << TABLE_BITS];

void moves_note(uint64_t line, const void *pc, bool moved, picoseconds stall)
{
    static size_t used;
    moves.total += moves.counting && moved;
    if (!moves.counting || !moves.itemized)
        return;
    const uintptr_t place = (uintptr_t)pc - 1; /* inside the call, not after it */
    size_t slot = (line ^ place << 24) * UINT64_C(0x9e3779b97f4a7c15) >> (64 - TABLE_BITS);
    while (table[slot].pc && (table[slot].pc != place || table[slot].line != line))
        slot = (slot + 1) % LENGTH(table);
    struct item *item = &table[slot];
    if (!item->pc && ++used == LENGTH(table))
        fail(EXIT_FAILURE, "too many moves to itemize; shorten the window");
    item->line = line;
    item->pc = place;
    item->count += moved;
    item->stall += stall;
}

void moves_print(void)
{
    for (const struct item *item = table; item < table + LENGTH(table); item++) {
        if (!item->pc)
            continue;
        size_t block, offset;
        if (item->line & KERNEL_LINES)
            printf("futex@%#" PRIx64, item->line & ~KERNEL_LINES);
        else if (heap_locate(item->line * CACHE_LINE, &block, &offset))
            printf("block%zu+%zu", block, offset);
        else
            printf("%#" PRIx64, item->line * CACHE_LINE);
        printf(" %#" PRIxPTR " %" PRIu64 " %" PRIu64 "\n", item->pc, item->count,
               item->stall / NANOSECOND);
    }
}
