/* What a model is written with. A model is a small threaded program that uses the public API. The
 * explorer runs it again and again, each time under another schedule. See
 * docs/internals/explorer.md. */
#ifndef RCV_EXPLORE_MODEL_H
#define RCV_EXPLORE_MODEL_H

#include <errno.h>

#include <rcv/dce.h>
#include <rcv/queue.h>

#include "harness/scenario.h" /* for EVERY_FLAG and its siblings */

/* Static variables of either kind are zeroed before each schedule. Accesses to SHARED ones are
 * checked, as are stacks and the heap. GHOST ones are a model's own records: any thread may use
 * them at any time, and doing so orders nothing. */
#define SHARED __attribute__((section("explore_shared"), aligned(8)))
#define GHOST __attribute__((section("explore_ghost")))

enum model_size {
    SMALL,  /* up to 4 threads: searched exhaustively, and at random */
    MEDIUM, /* the same, but with too many schedules for the last bound */
    LARGE,  /* searched at random only */
};

void model_register(const char *name, void (*body)(unsigned), unsigned which, enum model_size size);

/* The body is thread 0. It runs with each of the rcv_init flags that `which` names. */
#define MODEL(name, which, size)                                                                   \
    static void name(unsigned flags);                                                              \
    __attribute__((constructor)) static void register_##name(void)                                 \
    {                                                                                              \
        model_register(#name, name, which, size);                                                  \
    }                                                                                              \
    static void name(__attribute__((unused)) unsigned flags)

/* Ends the schedule as a failure of the guarantee that `check` names. */
__attribute__((noreturn, format(printf, 2, 3))) void fail(const char *check, const char *format,
                                                          ...);

#define REQUIRE(check, condition)                                                                  \
    ((condition) ? (void)0 : fail(check, "%s is false in %s", #condition, __func__))
#define MUST(call) REQUIRE("wrong result", (call) == 0)

/* Any number below `count`. The search tries them all. */
unsigned pick(unsigned count);

unsigned spawn(void (*body)(void *), void *arg);
void join_all(void);

/* Returns when every other thread has ended or sleeps. It orders no memory. */
void settle(void);

/* While suspended, a thread neither runs nor times out, and settle does not wait for it. */
void suspend(unsigned thread, bool suspended);

/* Runs `look` with the other threads frozen, and with all that they have done visible. */
void inspect(void (*look)(void));

/* Lets another thread run here. Atomics and system calls do that by themselves. */
void preemption_point(void);

/* As if the memory were unmapped: every earlier access must be ordered before, and none follow. */
void retire(const void *object, size_t size);

/* A deadline that passes whenever the search likes, separately for each thread. */
extern const struct timespec any_time;
bool deadline_has_passed(void);
bool thread_is_late(unsigned thread); /* the same for another thread */

/* Whether any of a thread's timed sleeps may have run out, the library's own among them. */
bool thread_has_timed_out(unsigned thread);

/* Unlocks a robust mutex as its owner's death would: the next to lock it gets EOWNERDEAD. */
void abandon_mutex(pthread_mutex_t *m);

/* Stand-ins for pthread_cancel. run_cancellable returns false if `body` was unwound. */
void cancel_thread(unsigned thread);
bool run_cancellable(void (*body)(void *), void *arg);

#endif
