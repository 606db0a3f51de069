/* Each 8-byte word keeps the accesses that a later one could still race with. Two accesses race if
 * they overlap, one writes, one is plain, and neither happens before the other. */
#include "explore/runtime/memory.h"

#include <stdio.h>
#include <string.h>

#include "explore/runtime/trace.h"

enum { WORD = 8, SHARED_LIMIT = 65536, MAX_RECORDS = 65535, MAX_ACCESSES = 2000000 };

// NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl*): the linker's names for a section's bounds
extern unsigned char __start_explore_shared[], __stop_explore_shared[];
extern unsigned char __start_explore_ghost[], __stop_explore_ghost[];
// NOLINTEND(bugprone-reserved-identifier,cert-dcl*)

struct record {
    const void *pc;
    uint16_t next, epoch;
    uint8_t thread, bytes, kind;
};

struct word {
    uint32_t schedule; /* the rest is void unless this is the current one */
    uint16_t records;
    uint8_t retired; /* a bit for each byte, as in `bytes` */
    bool lent;       /* on a stack, and another thread has touched it */
    uint16_t atomics[WORD];
    uint8_t atomic_bytes; /* where `atomics` may not be 0 */
};

struct arena arena;
static struct word words[(sizeof arena + SHARED_LIMIT) / WORD];
static struct record records[MAX_RECORDS]; /* number 0 ends a list */
static unsigned record_count, access_count;
static uint32_t schedule;

void memory_reset(void)
{
    if (++schedule == 0) {
        memset(words, 0, sizeof words);
        schedule = 1;
    }
    record_count = 1;
    access_count = 0;
    memset(__start_explore_shared, 0, (size_t)(__stop_explore_shared - __start_explore_shared));
    memset(__start_explore_ghost, 0, (size_t)(__stop_explore_ghost - __start_explore_ghost));
}

#define UNCHECKED SIZE_MAX

static inline size_t offset_of(uintptr_t address)
{
    if (address - (uintptr_t)&arena < sizeof arena)
        return address - (uintptr_t)&arena;
    if (address < (uintptr_t)__start_explore_shared || address >= (uintptr_t)__stop_explore_shared)
        return UNCHECKED;
    const size_t offset = address - (uintptr_t)__start_explore_shared;
    REQUIRE("bad model", offset < SHARED_LIMIT / 2);
    return sizeof arena + offset;
}

static inline struct word *word_at(size_t offset)
{
    struct word *word = &words[offset / WORD];
    if (word->schedule != schedule)
        *word = (struct word){.schedule = schedule};
    return word;
}

static const char *name_of(size_t offset)
{
    static char name[40];
    if (offset < sizeof arena.stacks)
        snprintf(name, sizeof name, "stack%zu-%zu", offset / STACK_SIZE,
                 STACK_SIZE - offset % STACK_SIZE);
    else if (offset < sizeof arena)
        snprintf(name, sizeof name, "heap+%zu", offset - sizeof arena.stacks);
    else
        snprintf(name, sizeof name, "shared+%zu", offset - sizeof arena);
    return name;
}

const char *memory_name(const volatile void *address)
{
    const size_t offset = offset_of((uintptr_t)address);
    return offset == UNCHECKED ? "unchecked memory" : name_of(offset);
}

static const char *verb(unsigned kind)
{
    static const char *const verbs[] = {"read", "write", "atomic read", "atomic write"};
    return kind & END_OF_LIFE ? "end of life" : verbs[kind];
}

static RCV_COLD void conflict(size_t offset, const struct record *old, unsigned kind,
                              const void *pc)
{
    TRACE(old->pc, "(earlier: %s by thread %u)", verb(old->kind), old->thread);
    TRACE(pc, "%s of %s", verb(kind), name_of(offset));
    fail((old->kind | kind) & END_OF_LIFE ? "touch after release" : "data race",
         "%s of %s by thread %u is not ordered after the %s by thread %u", verb(kind),
         name_of(offset), me->id, verb(old->kind), old->thread);
}

static RCV_COLD void touch_dead(size_t offset, unsigned kind, const void *pc)
{
    TRACE(pc, "%s of %s", verb(kind), name_of(offset));
    fail("touch after release", "%s of %s by thread %u, after its life ended", verb(kind),
         name_of(offset), me->id);
}

/* Whether whatever races with an access of kind `old` also races with one of `kind`. */
static inline bool covers(unsigned kind, unsigned old)
{
    return !(old & ~kind & WRITE) && !(kind & ~old & ATOMIC);
}

static inline void access_word(size_t offset, unsigned bytes, unsigned kind, const void *pc)
{
    struct word *word = word_at(offset);
    if (word->retired & bytes)
        touch_dead(offset, kind, pc);
    if ((kind & (WRITE | ATOMIC)) == WRITE && (word->atomic_bytes & bytes))
        for (unsigned i = 0; i < WORD; i++)
            if (bytes >> i & 1)
                word->atomics[i] = 0;

    unsigned spare = 0;
    for (uint16_t *link = &word->records; *link;) {
        struct record *old = &records[*link];
        if (old->epoch > me->clock.of[old->thread]) {
            if ((old->bytes & bytes) && ((old->kind | kind) & WRITE) &&
                !(old->kind & kind & ATOMIC))
                conflict(offset, old, kind, pc);
        } else if (!(old->bytes & ~bytes) && covers(kind, old->kind)) {
            spare = *link;
            *link = old->next;
            continue;
        }
        link = &old->next;
    }
    if (!spare) {
        REQUIRE("livelock", record_count < MAX_RECORDS);
        spare = record_count++;
    }
    records[spare] = (struct record){
        pc, word->records, me->clock.of[me->id], (uint8_t)me->id, (uint8_t)bytes, (uint8_t)kind};
    word->records = (uint16_t)spare;
}

/* Says whether the address is on another thread's stack, where it must be in a live frame. */
static inline bool borrow(uintptr_t address, size_t offset, unsigned kind, const void *pc)
{
    if (offset >= sizeof arena.stacks || offset / STACK_SIZE == me->id)
        return false;
    struct thread *owner = &threads[offset / STACK_SIZE];
    if (owner->state == ENDED || address < owner->stack_pointer)
        touch_dead(offset, kind, pc);
    if (address < owner->lowest_lent)
        owner->lowest_lent = address & ~(uintptr_t)(WORD - 1);
    return true;
}

void memory_access(const volatile void *address, size_t size, unsigned kind, const void *pc)
{
    size_t offset = offset_of((uintptr_t)address);
    if (offset == UNCHECKED || !me || !size)
        return;
    if (++access_count > MAX_ACCESSES || size > SHARED_LIMIT / 2)
        fail("livelock", "no end after %d accesses, or one of absurd size", MAX_ACCESSES);
    const bool lent = borrow((uintptr_t)address, offset, kind, pc);
    do {
        const size_t skip = offset % WORD, span = size < WORD - skip ? size : WORD - skip;
        const unsigned bytes = ((1U << span) - 1) << skip;
        access_word(offset, bytes, kind, pc);
        if (lent)
            words[offset / WORD].lent = true;
        if (kind & END_OF_LIFE)
            words[offset / WORD].retired |= (uint8_t)bytes;
        offset += span;
        size -= span;
    } while (size);
}

void memory_retire(const void *address, size_t size, const void *pc)
{
    TRACE(pc, "frees %zu bytes at %s", size, memory_name(address));
    memory_access(address, size, WRITE | END_OF_LIFE, pc);
}

void retire(const void *object, size_t size)
{
    memory_retire(object, size, CALLER);
}

/* A stack is used again, so its words are not retired. A late touch shows as a race with this. */
void memory_pop_frames(uintptr_t limit, const void *pc)
{
    for (; me->lowest_lent < limit; me->lowest_lent += WORD) {
        const size_t offset = offset_of(me->lowest_lent);
        struct word *word = &words[offset / WORD];
        if (word->schedule == schedule && word->lent) {
            word->lent = false;
            access_word(offset, UINT8_MAX, WRITE | END_OF_LIFE, pc);
        }
    }
}

uint16_t *memory_atomic_slot(const volatile void *address)
{
    const size_t offset = offset_of((uintptr_t)address);
    if (offset == UNCHECKED || !me)
        return NULL;
    struct word *word = word_at(offset);
    word->atomic_bytes |= (uint8_t)(1U << offset % WORD);
    return &word->atomics[offset % WORD];
}

/* A frame record starts with the caller's frame pointer. All below that is about to be popped. */
// NOLINTNEXTLINE(bugprone-reserved-identifier,cert-dcl*): compilers' ABI
void __tsan_func_exit(void)
{
    const uintptr_t limit = *(const uintptr_t *)__builtin_frame_address(0);
    if (me && me->lowest_lent < limit)
        memory_pop_frames(limit, CALLER);
}
