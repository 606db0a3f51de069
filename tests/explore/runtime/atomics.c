/* C11 atomics under their declared orders, whatever the processor would have done.
 *
 * A release leaves its thread's clock with the store, and an acquire that reads the store joins it.
 * An update inherits the clock of the store it replaces, which makes a release sequence. A load may
 * read any recent store that coherence allows: none older than one that was written or read by an
 * access that happens before it. */
#include <inttypes.h>

#include "explore/runtime/memory.h"
#include "explore/runtime/search.h"
#include "explore/runtime/trace.h"

enum { HISTORY = 4, MAX_LOCATIONS = 4096 };

struct store {
    uint64_t value;
    struct clock released;
    struct clock seen; /* the epoch in which each thread first wrote or read it, or 0 */
};

static struct location {
    unsigned count; /* of all stores so far; the newest HISTORY are kept */
    struct store stores[HISTORY];
} locations[MAX_LOCATIONS];
static unsigned location_count;

static const char *const order_names[] = {"relaxed", "consume", "acquire",
                                          "release", "acq_rel", "seq_cst"};

void atomics_reset(void)
{
    location_count = 1;
}

static uint64_t read_memory(const struct atomic_op *op)
{
    switch (op->size) {
    case 1:
        return *(const volatile uint8_t *)op->address;
    case 2:
        return *(const volatile uint16_t *)op->address;
    case 4:
        return *(const volatile uint32_t *)op->address;
    default:
        return *(const volatile uint64_t *)op->address;
    }
}

static void write_memory(const struct atomic_op *op, uint64_t value)
{
    if (op->size == 1)
        *(volatile uint8_t *)op->address = (uint8_t)value;
    else if (op->size == 2)
        *(volatile uint16_t *)op->address = (uint16_t)value;
    else if (op->size == 4)
        *(volatile uint32_t *)op->address = (uint32_t)value;
    else
        *(volatile uint64_t *)op->address = value;
}

/* Age 0 is the newest. */
static struct store *store_at(struct location *location, unsigned age)
{
    return &location->stores[(location->count - 1 - age) % HISTORY];
}

/* NULL outside the checked memory. */
static struct location *locate(const struct atomic_op *op, bool may_switch)
{
    uint16_t *slot = memory_atomic_slot(op->address);
    if (!slot)
        return NULL;
    if (may_switch)
        preemption_point();
    const uint64_t value = read_memory(op);
    if (!*slot || store_at(&locations[*slot], 0)->value != value) {
        REQUIRE("livelock", location_count < MAX_LOCATIONS);
        *slot = (uint16_t)location_count++;
        locations[*slot].count = 1;
        locations[*slot].stores[0] = (struct store){.value = value};
    }
    return &locations[*slot];
}

static bool is_known(const struct store *store)
{
    bool known = false;
    for (unsigned i = 0; i < MAX_THREADS; i++)
        known |= (uint16_t)(store->seen.of[i] - 1) < me->clock.of[i];
    return known;
}

static unsigned choose_age(struct location *location, int order)
{
    unsigned oldest = 0;
    while (order != memory_order_seq_cst && oldest + 1 < HISTORY && oldest + 1 < location->count &&
           !is_known(store_at(location, oldest)))
        oldest++;
    return search_fault(STALE_LOAD, oldest, true);
}

static void observe(struct store *store, int order)
{
    if (!store->seen.of[me->id])
        store->seen.of[me->id] = me->clock.of[me->id];
    if (order != memory_order_relaxed && order != memory_order_release)
        clock_join(&me->clock, &store->released);
}

static uint64_t load(const struct atomic_op *op, struct location *location, unsigned age, int order)
{
    struct store *store = store_at(location, age);
    observe(store, order);
    TRACE(op->pc, "load %s %s: %#" PRIx64 "%s", order_names[order], memory_name(op->address),
          store->value, age ? " (stale)" : "");
    memory_access(op->address, op->size, ATOMIC | READ, op->pc);
    return store->value;
}

static void store(const struct atomic_op *op, struct location *location, uint64_t value,
                  bool updates)
{
    struct store *old = store_at(location, 0);
    struct store next = {0};
    if (updates) {
        observe(old, op->order);
        next.released = old->released;
    }
    TRACE(op->pc, "%s %s %s: %#" PRIx64 " -> %#" PRIx64, updates ? "update" : "store",
          order_names[op->order], memory_name(op->address), old->value, value);
    memory_access(op->address, op->size, ATOMIC | WRITE, op->pc);
    write_memory(op, value);
    next.value = read_memory(op);
    next.seen.of[me->id] = me->clock.of[me->id];
    if (op->order >= memory_order_release) {
        clock_join(&next.released, &me->clock);
        me->clock.of[me->id]++;
    }
    location->count++;
    *store_at(location, 0) = next;

    /* A stray wake tells a sleeper something new only once its word has changed. */
    unsigned sleepers[MAX_THREADS];
    const unsigned stray =
        search_fault(STRAY_WAKE, sched_find(ON_FUTEX, (const void *)op->address, sleepers), true);
    if (stray) {
        TRACE(NULL, "(a stray wake reaches thread %u)", sleepers[stray - 1]);
        threads[sleepers[stray - 1]].state = RUNNABLE;
    }
}

uint64_t atomics_load(const struct atomic_op *op)
{
    struct location *location = locate(op, true);
    if (!location)
        return read_memory(op);
    return load(op, location, choose_age(location, op->order), op->order);
}

uint64_t atomics_peek(const struct atomic_op *op)
{
    struct location *location = locate(op, false);
    REQUIRE("bad model", location != NULL);
    return load(op, location, 0, memory_order_relaxed);
}

void atomics_store(const struct atomic_op *op, uint64_t value)
{
    struct location *location = locate(op, true);
    if (location)
        store(op, location, value, false);
    else
        write_memory(op, value);
}

uint64_t atomics_update(const struct atomic_op *op, enum update how, uint64_t operand)
{
    struct location *location = locate(op, true);
    const uint64_t old = read_memory(op);
    const uint64_t results[] = {
        [EXCHANGE] = operand,  [ADD] = old + operand, [SUB] = old - operand,
        [AND] = old & operand, [OR] = old | operand,  [XOR] = old ^ operand};
    if (location)
        store(op, location, results[how], true);
    else
        write_memory(op, results[how]);
    return old;
}

uint64_t atomics_compare_exchange(const struct atomic_op *op, uint64_t expected, uint64_t desired,
                                  int failure_order)
{
    struct location *location = locate(op, true);
    const uint64_t newest = read_memory(op);
    if (!location) {
        write_memory(op, newest == expected ? desired : newest);
        return newest;
    }
    /* One that fails is only a load, so it may fail on a stale value. */
    const unsigned age = choose_age(location, failure_order);
    if (store_at(location, age)->value != expected)
        return load(op, location, age, failure_order);
    if (newest != expected)
        return load(op, location, 0, failure_order);
    store(op, location, desired, true);
    return expected;
}
