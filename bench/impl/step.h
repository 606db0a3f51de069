/* Every operation is one step: wait for a predicate, run an action, tell those whom it concerns.
 *
 * An implementation defines
 *
 *     struct monitor;
 *     static void monitor_init(struct monitor *m, size_t conditions, unsigned flags);
 *     static void monitor_destroy(struct monitor *m);
 *     INLINE void perform(struct monitor *m, struct step step);
 *
 * and then includes monitor_ops.h and ring_ops.h, which write each operation as a step. Most of a
 * step is constant there, so the compiler leaves what one would have written by hand: code under a
 * plain mutex has its predicate and action inlined, and pays for no callback. */
#ifndef RCV_BENCH_IMPL_STEP_H
#define RCV_BENCH_IMPL_STEP_H

#include "impl/actions.h"

/* A library with another type of predicate defines these first, and so needs no trampoline. */
#ifndef PRED_RESULT
#define PRED_RESULT bool
#define PRED_ARG void *
#endif

/* How a library that has a choice should find the waiter. */
enum lookup { BY_PREDICATE, BY_KEY, BY_THRESHOLD, BY_TICKET };
enum audience { NOBODY, ONE_WAITER, ALL_ON_CONDITION, EVERY_WAITER };

struct step {
    PRED_RESULT (*pred)(PRED_ARG arg); /* NULL if the step does not wait */
    void *pred_arg;
    size_t awaits; /* the number of the condition that `pred` tests */
    void (*action)(void *arg);
    void *action_arg;
    enum audience audience; /* whom the action can make ready */
    size_t enables;         /* the number of their condition, unless it is every waiter */
    const bool *only_if; /* unless NULL, the action says there whether that condition was false */
    enum lookup lookup;
    uint64_t sequence; /* BY_THRESHOLD: the number awaited, or advanced to */
};

INLINE struct step step_running(void (*action)(void *), void *arg, enum lookup lookup)
{
    const struct step step = {NULL, NULL, 0, action, arg, NOBODY, 0, NULL, lookup, 0};
    return step;
}

INLINE struct step step_when(struct step step, PRED_RESULT (*pred)(PRED_ARG), void *arg,
                             size_t condition)
{
    step.pred = pred;
    step.pred_arg = arg;
    step.awaits = condition;
    return step;
}

INLINE struct step step_telling(struct step step, enum audience audience, size_t condition)
{
    step.audience = audience;
    step.enables = condition;
    return step;
}

/* Key 0 means none. */
INLINE uint64_t step_key(size_t condition)
{
    return condition + 1;
}

INLINE bool evaluated(bool result)
{
    bump(&tally.evaluations, 1);
    return result;
}

/* The condition of the classic loop: for (bool woken = false; must_wait(step, woken); ...). */
INLINE bool must_wait(struct step step, bool woken)
{
    if (!step.pred || step.pred(step.pred_arg))
        return false;
    if (woken)
        bump(&tally.futile_wakeups, 1);
    return true;
}

#endif
