/* Where a queue keeps its items: in a ring (ring.h) if it is bounded, and otherwise in a chain of
 * blocks (chain.h). A rendezvous has neither.
 *
 * A store has two ends, each with a guard of its own, so producers and consumers share no lock. A
 * thread that needs both guards takes the consumers' first.
 *
 * A store can be diverted: both ends are shut, and it belongs to the holder of the queue's lock. */
#ifndef RCV_RCV_STORE_H
#define RCV_RCV_STORE_H

#include <stdalign.h>

#include "core/park/guard.h"
#include "core/park/tuning.h"
#include "rcv/alloc.h"

enum rcv_side { RCV_PUSH, RCV_POP };

/* In each end's guard, where one test of the word tells a call that it has an open ring. */
enum {
    RCV_END_DIVERTED = RCV_GUARD_FREE_BIT,
    RCV_END_CHAINED = RCV_GUARD_FREE_BIT << 1, /* constant */
};

#define RCV_UNBOUNDED SIZE_MAX

struct rcv_end {
    alignas(RCV_CACHE_LINE) _Atomic uint32_t guard;
    uint32_t slip;              /* see unlocked.h */
    size_t stalled_at;          /* `moved` when it last found nothing to do */
    size_t at;                  /* the slot that it uses next */
    _Atomic size_t moved;       /* items so far, modulo the width; read without the guard too */
    struct rcv_block *block;    /* of a chain: the one that `at` is in */
    size_t known;               /* of a chain's consumers: items that they have seen to be there */
    char apart[RCV_CACHE_LINE]; /* processors fetch lines in pairs */
};

/* A long chain's recent growth, in items. It belongs to the producers. */
struct rcv_waves {
    uint64_t grown_at;
    size_t peak, surplus;
};

struct rcv_store {
    /* These change only while it is diverted. */
    size_t capacity, item_size;
    size_t size;          /* slots in the ring, or in an ordinary block of the chain */
    unsigned char *slots; /* of a ring */
    size_t stride;        /* of a ring */

    struct rcv_end ends[2];
    _Atomic(struct rcv_block *) spare; /* of a chain: an empty block, or NULL */
    struct rcv_waves waves;
};

static inline size_t rcv_smaller(size_t a, size_t b)
{
    return a < b ? a : b;
}

static inline size_t rcv_larger(size_t a, size_t b)
{
    return a > b ? a : b;
}

/* The ring or the chain is set up afterwards. */
void rcv_store_init(struct rcv_store *store, size_t capacity, size_t item_size);

static inline bool rcv_store_is_chain(const struct rcv_store *store)
{
    return store->capacity == RCV_UNBOUNDED;
}

/* The exact length, with both ends held for a moment. False if it is diverted. */
bool rcv_store_measure(struct rcv_store *store, size_t *length);

/* For the holder of the queue's lock. Each does nothing if it has been done. */
void rcv_store_divert(struct rcv_store *store);
void rcv_store_resume(struct rcv_store *store);

/* Needs the end's guard, or the queue's lock. */
static inline bool rcv_end_is_diverted(const struct rcv_end *end)
{
    return atomic_load_explicit(&end->guard, memory_order_relaxed) & RCV_END_DIVERTED;
}

static inline size_t rcv_end_moved(const struct rcv_end *end)
{
    return atomic_load_explicit(&end->moved, memory_order_relaxed);
}

/* Exact while it is diverted, and otherwise an estimate. */
static inline size_t rcv_store_length(const struct rcv_store *store)
{
    const size_t popped = rcv_end_moved(&store->ends[RCV_POP]);
    const size_t pushed = rcv_end_moved(&store->ends[RCV_PUSH]);
    /* The two readings are not of one moment. */
    return pushed - popped > SIZE_MAX / 2 ? 0 : rcv_smaller(pushed - popped, store->capacity);
}

#endif
