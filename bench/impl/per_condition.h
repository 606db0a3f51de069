/* A monitor with a condvar for each condition, see step.h. The including file supplies mutex_type,
 * cond_type, the calls on them, and SIGNAL_UNDER_LOCK. */
#ifndef RCV_BENCH_IMPL_PER_CONDITION_H
#define RCV_BENCH_IMPL_PER_CONDITION_H

struct condition {
    alignas(CACHE_LINE) cond_type cond;
};

struct monitor {
    mutex_type mutex;
    /* Keeps these two, which are read outside the lock, off its cache line. */
    char padding[CACHE_LINE];
    struct condition *conditions;
    size_t count;
};

static inline void monitor_init(struct monitor *m, size_t conditions, unsigned flags)
{
    (void)flags;
    MUTEX_INIT(&m->mutex);
    m->conditions = (struct condition *)allocate(conditions, sizeof *m->conditions);
    m->count = conditions;
    for (size_t i = 0; i < conditions; i++)
        COND_INIT(&m->conditions[i].cond);
}

/* None of the three libraries holds a resource in an idle mutex or condvar. */
static inline void monitor_destroy(struct monitor *m)
{
    free(m->conditions);
}

INLINE void tell(struct monitor *m, struct step step)
{
    if (step.audience == ONE_WAITER && (!step.only_if || *step.only_if))
        COND_SIGNAL(&m->conditions[step.enables].cond);
    if (step.audience == ALL_ON_CONDITION)
        COND_BROADCAST(&m->conditions[step.enables].cond);
    for (size_t i = 0; step.audience == EVERY_WAITER && i < m->count; i++)
        COND_SIGNAL(&m->conditions[i].cond); /* only where each condition has one waiter */
}

INLINE void perform(struct monitor *m, struct step step)
{
    MUTEX_LOCK(&m->mutex);
    for (bool woken = false; must_wait(step, woken); woken = true)
        COND_WAIT(&m->conditions[step.awaits].cond, &m->mutex);
    step.action(step.action_arg);
    if (SIGNAL_UNDER_LOCK)
        tell(m, step);
    MUTEX_UNLOCK(&m->mutex);
    if (!SIGNAL_UNDER_LOCK)
        tell(m, step);
}

#endif
