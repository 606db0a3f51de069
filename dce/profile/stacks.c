#include "dce/profile/stacks.h"

#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>
#include <unwind.h>

#include "dce/profile/maps.h"

enum { CACHE_SLOTS = 2 * PROFILE_STACKS, CACHE_PROBES = 8, ENTRY_MASK = 0xffff };

struct trace {
    uintptr_t returns[PROFILE_FRAMES];
    size_t depth, wanted;
    enum profile_kind kind;
};

static struct profile_table *table;

/* The stacks that this process has looked up. A slot is 0, or the top 48 bits of a hash of the
 * return addresses above the entry's index plus 1. */
static _Atomic uint64_t cache[PROFILE_KINDS][CACHE_SLOTS];
static atomic_bool cache_used;

/* A process that outlives rcv-profile may find another file at the path, so look before opening. */
static struct profile_table *map_table(const char *path)
{
    struct stat file;
    if (!path || stat(path, &file) != 0 || !S_ISREG(file.st_mode) || file.st_size != sizeof *table)
        return NULL;
    const int fd = open(path, O_RDWR | O_CLOEXEC);
    if (fd < 0)
        return NULL;
    struct profile_table *mapped =
        mmap(NULL, sizeof *table, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
    close(fd);
    if (mapped == MAP_FAILED)
        return NULL;
    if (mapped->magic == PROFILE_MAGIC)
        return mapped;
    munmap(mapped, sizeof *table);
    return NULL;
}

static void attach(void)
{
    const int saved = errno;
    int state;
    pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &state);
    table = map_table(getenv(PROFILE_TABLE_VARIABLE));
    if (table)
        table->attached = true;
    pthread_setcancelstate(state, &state);
    errno = saved;
}

void profile_attach(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, attach);
}

void profile_note_preload(void)
{
    if (table)
        table->preloaded = true;
}

/* The index of a new entry, or `limit` if there is none. */
static uint32_t take_entry(_Atomic uint32_t *count, uint32_t limit)
{
    uint32_t taken = *count;
    while (taken < limit && !atomic_compare_exchange_weak(count, &taken, taken + 1))
        continue;
    return taken < limit ? taken : limit;
}

static uint64_t module_named(const char *path)
{
    for (uint32_t i = 0; i < table->module_count; i++)
        if (table->modules[i].ready && strcmp(table->modules[i].path, path) == 0)
            return i + 1;
    const uint32_t i = take_entry(&table->module_count, PROFILE_MODULES);
    if (i == PROFILE_MODULES)
        return 0;
    memcpy(table->modules[i].path, path, strlen(path) + 1);
    table->modules[i].ready = true;
    return i + 1;
}

static void locate(const struct trace *trace, struct profile_frame frames[PROFILE_FRAMES])
{
    const int saved = errno;
    int state;
    pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &state);
    struct maps maps;
    maps_open(&maps);
    for (struct mapping code; maps_next_code(&maps, &code);) {
        for (size_t i = 0; i < trace->depth; i++) {
            const uintptr_t call = trace->returns[i] - 1;
            if (call >= code.start && call < code.end)
                frames[i] = (struct profile_frame){module_named(code.path),
                                                   call - code.start + code.offset};
        }
    }
    maps_close(&maps);
    pthread_setcancelstate(state, &state);
    errno = saved;
}

static __attribute__((noinline)) uint32_t entry_for(const struct trace *trace)
{
    struct profile_frame frames[PROFILE_FRAMES] = {0};
    locate(trace, frames);
    struct profile_stacks *stacks = &table->on[trace->kind];
    for (uint32_t i = 0; i < stacks->count; i++)
        if (stacks->list[i].ready && memcmp(stacks->list[i].frames, frames, sizeof frames) == 0)
            return i;
    const uint32_t i = take_entry(&stacks->count, PROFILE_STACKS);
    if (i < PROFILE_STACKS) {
        memcpy(stacks->list[i].frames, frames, sizeof frames);
        stacks->list[i].ready = true;
    }
    return i;
}

static uint32_t cached_entry_for(const struct trace *trace)
{
    uint64_t hash = 0;
    for (size_t i = 0; i < trace->depth; i++) {
        hash = (hash ^ trace->returns[i]) * UINT64_C(0x9e3779b97f4a7c15);
        hash ^= hash >> 29;
    }
    const uint64_t tag = hash & ~(uint64_t)ENTRY_MASK;
    _Atomic uint64_t *slot = NULL;
    for (size_t probe = 0; probe < CACHE_PROBES; probe++) {
        slot = &cache[trace->kind][(hash + probe) % CACHE_SLOTS];
        const uint64_t known = atomic_load_explicit(slot, memory_order_relaxed);
        if (!known)
            break;
        if ((known & ~(uint64_t)ENTRY_MASK) == tag)
            return (uint32_t)(known & ENTRY_MASK) - 1;
    }
    const uint32_t entry = entry_for(trace);
    *slot = tag | (entry + 1);
    cache_used = true;
    return entry;
}

/* Passes the agent's own frames, up to the caller that `returns[0]` already holds. */
static _Unwind_Reason_Code add_frame(struct _Unwind_Context *context, void *arg)
{
    struct trace *trace = arg;
    const uintptr_t address = _Unwind_GetIP(context);
    if (trace->depth || address == trace->returns[0])
        trace->returns[trace->depth++] = address;
    return trace->depth < trace->wanted ? _URC_NO_REASON : _URC_END_OF_STACK;
}

struct profile_stack *profile_stack_from(const void *caller, enum profile_kind kind)
{
    profile_attach();
    if (!table)
        return NULL;
    /* Unwinding is most of the agent's cost, so it goes no further than the report will. */
    const size_t wanted = PROFILE_WRAPPER_FRAMES + (size_t)table->depth;
    struct trace trace = {.returns = {(uintptr_t)caller},
                          .wanted = wanted < PROFILE_FRAMES ? wanted : PROFILE_FRAMES,
                          .kind = kind};
    _Unwind_Backtrace(add_frame, &trace);
    if (!trace.depth)
        trace.depth = 1;
    const uint32_t entry = cached_entry_for(&trace);
    return entry < PROFILE_STACKS ? &table->on[kind].list[entry] : &table->on[kind].overflow;
}

void profile_forget_addresses(void)
{
    if (!atomic_exchange(&cache_used, false))
        return;
    for (size_t kind = 0; kind < PROFILE_KINDS; kind++)
        for (size_t i = 0; i < CACHE_SLOTS; i++)
            if (atomic_load_explicit(&cache[kind][i], memory_order_relaxed))
                atomic_store_explicit(&cache[kind][i], 0, memory_order_relaxed);
}
