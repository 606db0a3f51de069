/* The threads of one schedule, of which one runs at a time. */
#ifndef RCV_EXPLORE_SCHED_H
#define RCV_EXPLORE_SCHED_H

#include "explore/runtime/hooks.h"
#include "explore/tuning.h" /* ahead of the defaults */

#include "core/park/thread.h"
#include "explore/model.h"
#include "explore/runtime/fiber.h"
#include "rcv/post/notes.h"

/* A vector clock: for each thread, the last of its epochs that happens before. */
struct clock {
    uint16_t of[MAX_THREADS];
};

static inline void clock_join(struct clock *restrict into, const struct clock *restrict other)
{
    for (unsigned i = 0; i < MAX_THREADS; i++)
        into->of[i] = into->of[i] > other->of[i] ? into->of[i] : other->of[i];
}

#define NEVER UINT64_MAX

enum thread_state { RUNNABLE, ON_FUTEX, ON_MUTEX, JOINING, SETTLING, ENDED };

struct thread {
    unsigned id;
    enum thread_state state;
    const void *object; /* the futex or mutex */
    const void *pc;     /* where it last blocked */
    struct clock clock;
    uint64_t now, deadline; /* its own time and the end of its sleep, in nanoseconds */
    uint32_t seat;
    bool cancellable, cancelled, suspended;
    uintptr_t stack_pointer; /* while it is switched out */
    uintptr_t lowest_lent;   /* no other thread has touched its live stack below this */
    void (*body)(void *);
    void *arg;
    struct rcv_thread library_state; /* its rcv_this_thread, while it is switched out */
    struct rcv_thread_holds holds;   /* the same */
    struct rcv_thread_notes notes;
};

extern struct thread threads[MAX_THREADS];
extern struct thread *me; /* NULL outside a schedule */

void sched_init(void);

/* Runs the schedule that the search has set up. Returns NULL, or "check: what went wrong". */
const char *sched_run(void (*model)(unsigned), unsigned flags);

/* The most threads that the last schedule had. */
unsigned sched_thread_count(void);

/* Returns once another thread has made this one RUNNABLE, or its deadline has passed. */
void sched_block(enum thread_state state, const void *object, const void *pc);

/* Switches to another thread if one can run. That is no preemption. */
void sched_give_way(void);

/* Lists the threads that are in `state` on `object`, and returns how many. */
unsigned sched_find(enum thread_state state, const void *object, unsigned found[MAX_THREADS]);

#endif
