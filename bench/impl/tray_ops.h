/* The operations of struct tray_ops as steps, see step.h. */
#ifndef RCV_BENCH_IMPL_TRAY_OPS_H
#define RCV_BENCH_IMPL_TRAY_OPS_H

enum { TRAY_HAS_TASK, TRAY_HAS_SPACE }; /* the conditions of a bounded tray */

struct tray_access {
    struct tray *tray;
    uint64_t number;
    bool was_full;
};

static inline bool has_task(void *arg)
{
    const struct tray *tray = arg;
    return evaluated(tray->claimed < tray->offered);
}

static inline bool has_space(void *arg)
{
    const struct tray *tray = arg;
    return evaluated(tray->offered - tray->claimed < tray->capacity);
}

static inline void add_tasks(void *arg)
{
    const struct tray_access *access = arg;
    struct tray *tray = access->tray;
    tray->offered = access->number == CLOSED ? CLOSED : tray->offered + access->number;
}

static inline void take_task(void *arg)
{
    struct tray_access *access = arg;
    access->number = access->tray->offered == CLOSED ? CLOSED : ++access->tray->claimed;
}

static inline void take_task_making_space(void *arg)
{
    struct tray_access *access = arg;
    access->was_full = access->tray->offered - access->tray->claimed == access->tray->capacity;
    take_task(access);
}

INLINE void offer_to(enum audience audience, void *self, struct tray *tray, uint64_t count)
{
    struct tray_access access = {tray, .number = count};
    const struct step step = step_running(add_tasks, &access, BY_PREDICATE);
    perform(self, step_telling(step, audience, tray->condition));
}

static inline void op_offer_one(void *self, struct tray *tray)
{
    offer_to(ONE_WAITER, self, tray, 1);
}

static inline void op_offer_to_all(void *self, struct tray *tray, uint64_t count)
{
    offer_to(ALL_ON_CONDITION, self, tray, count);
}

static inline uint64_t op_claim(void *self, struct tray *tray)
{
    struct tray_access access = {.tray = tray};
    const struct step step = step_running(take_task, &access, BY_PREDICATE);
    perform(self, step_when(step, has_task, tray, tray->condition));
    return access.number;
}

static inline void op_offer_bounded(void *self, struct tray *tray)
{
    struct tray_access access = {tray, .number = 1};
    struct step step = step_running(add_tasks, &access, BY_PREDICATE);
    step = step_when(step, has_space, tray, TRAY_HAS_SPACE);
    perform(self, step_telling(step, ONE_WAITER, TRAY_HAS_TASK));
}

static inline uint64_t op_claim_bounded(void *self, struct tray *tray)
{
    struct tray_access access = {.tray = tray};
    struct step step = step_running(take_task_making_space, &access, BY_PREDICATE);
    step = step_when(step, has_task, tray, TRAY_HAS_TASK);
    step.only_if = &access.was_full;
    perform(self, step_telling(step, ONE_WAITER, TRAY_HAS_SPACE));
    return access.number;
}

#define TRAY_OPS                                                                                   \
    .offer_one = op_offer_one, .offer_to_all = op_offer_to_all, .claim = op_claim,                 \
    .offer_bounded = op_offer_bounded, .claim_bounded = op_claim_bounded

#endif
