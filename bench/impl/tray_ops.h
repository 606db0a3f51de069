/* The operations of struct tray_ops as steps, see step.h. */
#ifndef RCV_BENCH_IMPL_TRAY_OPS_H
#define RCV_BENCH_IMPL_TRAY_OPS_H

struct tray_access {
    struct tray *tray;
    uint64_t number;
};

static inline bool has_task(void *arg)
{
    const struct tray *tray = arg;
    return evaluated(tray->claimed < tray->offered);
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

INLINE void offer_to(enum audience audience, void *self, struct tray *tray, uint64_t count)
{
    struct tray_access access = {tray, count};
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
    struct tray_access access = {tray, 0};
    const struct step step = step_running(take_task, &access, BY_PREDICATE);
    perform(self, step_when(step, has_task, tray, tray->condition));
    return access.number;
}

#define TRAY_OPS .offer_one = op_offer_one, .offer_to_all = op_offer_to_all, .claim = op_claim

#endif
