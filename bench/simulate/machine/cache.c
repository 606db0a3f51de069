#include "simulate/machine/cache.h"

#include "simulate/machine/kernel.h"
#include "simulate/machine/moves.h"
#include "support.h"

enum {
    TABLE_BITS = 17,
    FILL_BUFFERS = 10, /* moves that one core can have under way */
    COPIES_AT_ONCE = 4 /* of a line that nobody is writing */
};

static struct cache_line {
    uint64_t number;
    unsigned __int128 sharers; /* the director's core has no bit, so it misses unless it owns */
    unsigned owner;            /* 1 + the core that may write it, or 0 */
    picoseconds free_at;       /* when its next move can start */
} table[1 << TABLE_BITS];

static struct core {
    struct fill {
        const struct cache_line *line;
        picoseconds arrives;
        bool writable;
    } fills[FILL_BUFFERS];
    unsigned oldest;
    picoseconds filled_at, stored_at; /* when the last move, and the last store, completes */
} cores[MAX_CORES + 1];

/* A line starts in the cache of the first core that touches it. */
static struct cache_line *find(uint64_t number)
{
    static size_t used;
    size_t slot = number * UINT64_C(0x9e3779b97f4a7c15) >> (64 - TABLE_BITS);
    while (table[slot].number != number && table[slot].number != 0)
        slot = (slot + 1) % LENGTH(table);
    if (table[slot].number == 0) {
        if (++used == LENGTH(table))
            fail(EXIT_FAILURE, "the run touches too many cache lines");
        table[slot].number = number;
        table[slot].owner = current->core + 1;
    }
    return &table[slot];
}

static unsigned __int128 bit(unsigned core)
{
    return core < MAX_CORES ? (unsigned __int128)1 << core : 0;
}

static bool is_held(const struct cache_line *line, bool to_write)
{
    return line->owner == current->core + 1 || (!to_write && (line->sharers & bit(current->core)));
}

/* The table names whoever asked last. An earlier core still gets the line first, and can use it for
 * a moment. Returns when it arrives, or 0 if it is neither on its way nor that fresh. */
static picoseconds arrival(const struct core *core, const struct cache_line *line, bool to_write)
{
    if (current->now >= core->filled_at + costs.line_hold)
        return 0;
    picoseconds soonest = 0;
    for (const struct fill *fill = core->fills; fill < core->fills + FILL_BUFFERS; fill++)
        if (fill->line == line && (fill->writable || !to_write) &&
            current->now < fill->arrives + costs.line_hold && (!soonest || fill->arrives < soonest))
            soonest = fill->arrives;
    return soonest;
}

/* Returns when the line arrives. The moves of one line happen one after another. */
static picoseconds move(struct cache_line *line, bool to_write)
{
    struct core *core = &cores[current->core];
    struct fill *fill = &core->fills[core->oldest];
    core->oldest = (core->oldest + 1) % FILL_BUFFERS;
    current->now = later(current->now, fill->arrives);

    const picoseconds starts = later(current->now, line->free_at);
    const bool is_copy = !to_write && !line->owner;
    line->free_at = starts + (is_copy ? costs.line_move / COPIES_AT_ONCE : costs.line_move);
    if (to_write)
        line->sharers = 0;
    else
        line->sharers |= bit(current->core) | (line->owner ? bit(line->owner - 1) : 0);
    line->owner = to_write ? current->core + 1 : 0;

    *fill = (struct fill){line, starts + costs.line_move, to_write};
    core->filled_at = later(core->filled_at, fill->arrives);
    return fill->arrives;
}

void cache_touch(uint64_t number, enum touch touch, const void *pc)
{
    const bool to_write = touch >= STORE;
    struct cache_line *line = find(number);
    picoseconds arrives = arrival(&cores[current->core], line, to_write);
    const bool misses = !arrives && !is_held(line, to_write);
    if (misses)
        kernel_catch_up();
    const picoseconds began = current->now;
    if (misses)
        arrives = move(line, to_write);

    /* Stores and prefetches go on without their line. A read-modify-write waits for the stores. */
    struct core *core = &cores[current->core];
    if (touch == STORE || touch == PUBLISH || touch == UPDATE)
        core->stored_at = later(core->stored_at, arrives);
    if (touch == PUBLISH)
        line->free_at = later(line->free_at, core->stored_at);
    if (touch == LOAD)
        current->now = later(current->now, arrives);
    if (touch == UPDATE)
        current->now = later(current->now, core->stored_at);
    if (misses || current->now > began)
        moves_note(number, pc, misses, current->now - began);
    current->now += touch == UPDATE ? costs.atomic : costs.access;
}
