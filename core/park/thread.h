/* The library's only thread-local state. */
#ifndef RCV_CORE_THREAD_H
#define RCV_CORE_THREAD_H

#include "core/os/errors.h"
#include "core/os/locals.h"
#include "core/os/threads.h"
#include "core/park/counters.h"

/* How one way to stay awake has fared, in waits. */
struct rcv_spin_record {
    uint16_t skips;   /* waits that go by before the next try */
    uint8_t failures; /* lately, less the successes */
};

#define RCV_NO_YIELD_BAN UINT64_MAX

/* What spin.c has learnt about this thread's waits. Times are in nanoseconds. */
struct rcv_spin_history {
    uint64_t took_core; /* when it last came back from a yield */
    uint64_t began;     /* when its present wait began to spin, or 0 if it did not */
    uint64_t no_yield_until;
    struct {
        const void *counter; /* only compared, since it may be gone */
        size_t count;
        uint64_t time;
    } progress; /* as it last noted that */
    struct rcv_spin_record pauses, yields, lagging;
    uint16_t quick_yields; /* since the last that lost a time slice */
    bool woke_sleeper;     /* since its last wait */
    bool is_confined;      /* it has one core, and its pauses keep failing */
    bool has_spun;         /* for the present wait, before it joined the queue */
};

/* What rcv/lock/backoff.c has learnt about the last lock that the thread lost. */
struct rcv_rivalry {
    const void *lock;    /* its word; only compared, since it may be gone */
    uint32_t streak;     /* times that the thread has taken it since it last lost it or waited */
    uint32_t owes;       /* nanoseconds that it has yet to leave it alone */
    uint32_t cold_hold;  /* nanoseconds that its actions take after another core has had it */
    uint32_t shares;     /* times that it competes for it before it asks again if it is busy */
    uint32_t combines;   /* how many more of its contended submits join a group */
    uint64_t crowded_at; /* when its last contended submit ended, if that met a crowd */
};

/* What rcv/wait/block.c has learnt from the last action that another thread ran for this one. */
struct rcv_lag {
    const void *object; /* only compared, since it may be gone */
    uint32_t served_at; /* the epoch in the lock's word then */
    uint32_t waits;     /* that it still counts as lagging there */
};

struct rcv_thread {
    uint32_t id;     /* 0 until the thread's first call */
    uint32_t number; /* see numbers.h */
    struct rcv_rivalry rivalry;
    uint32_t line_move;  /* nanoseconds that its looks at a busy lock have taken */
    uint32_t guard_gap;  /* nanoseconds that it pauses when another thread has a busy guard */
    uint32_t lone_posts; /* times that it runs posts as they come before it asks again to gather */
    uint32_t random;
    int *errno_at; /* for errors.h */
    _Atomic uint64_t *counters;
    bool shares_counters;
    struct rcv_spin_history history;
    struct rcv_lag lag;
    struct rcv_exit_hook at_exit;
};

RCV_DECLARE_LOCAL(struct rcv_thread, rcv_this_thread);
#define rcv_this_thread RCV_LOCAL(rcv_this_thread)

RCV_COLD void rcv_thread_start(void);

/* True in the child of a fork, where a mutex may be held under the id that its holder had before.
 */
bool rcv_thread_forked(void);

static inline struct rcv_thread *rcv_self(void)
{
    if (rcv_this_thread.id == 0)
        rcv_thread_start();
    return &rcv_this_thread;
}

/* After it has woken fellow waiters, which is no reason to pause longer in its next wait. */
static inline void rcv_thread_expect_no_answer(void)
{
    rcv_this_thread.history.woke_sleeper = false;
}

void rcv_count_batch(size_t size);

static inline void rcv_count(unsigned counter, uint64_t amount)
{
    const struct rcv_thread *self = rcv_self();
    _Atomic uint64_t *cell = &self->counters[counter];
    if (self->shares_counters)
        atomic_fetch_add_explicit(cell, amount, memory_order_relaxed);
    else
        atomic_store_explicit(cell, atomic_load_explicit(cell, memory_order_relaxed) + amount,
                              memory_order_relaxed);
}

/* Marsaglia's xorshift. */
static inline uint32_t rcv_thread_random(struct rcv_thread *self)
{
    self->random ^= self->random << 13;
    self->random ^= self->random >> 17;
    self->random ^= self->random << 5;
    return self->random;
}

#endif
