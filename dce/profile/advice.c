#include "dce/profile/advice.h"

/* A wait that times out would last as long with rcv. A brief one can gain in two ways. */
uint64_t advice_weight(const struct site *site)
{
    return site->counts[WAKEUPS] + site->counts[BRIEF];
}

static uint64_t total(struct site_list sites, enum profile_count what)
{
    uint64_t sum = 0;
    for (size_t i = 0; i < sites.count; i++)
        sum += sites.list[i].counts[what];
    return sum;
}

static const struct site *site_with_most(struct site_list sites, enum profile_count what)
{
    const struct site *best = sites.list;
    for (size_t i = 1; i < sites.count; i++)
        if (sites.list[i].counts[what] > best->counts[what])
            best = &sites.list[i];
    return best;
}

static bool is_busy(uint64_t count, const struct run *run)
{
    return run_rate(run, count) >= ADVICE_BUSY_PER_SECOND;
}

struct advice advice_for(const struct sites *sites, const struct run *run)
{
    const struct site_list waits = sites->on[ON_CONDVAR], locks = sites->on[ON_MUTEX];
    const uint64_t wakeups = total(waits, WAKEUPS), contended = total(locks, WAITS);
    if (run_rate(run, contended) >= ADVICE_CONTENDED_PER_SECOND &&
        (!is_busy(wakeups, run) || contended / ADVICE_CONTENDED_PER_WAKEUP >= wakeups))
        return (struct advice){REPLACE_THE_MUTEX, locks.list};
    if (!is_busy(wakeups, run))
        return (struct advice){run->state == RUN_LEFT_CHILDREN ? TOO_EARLY : NOTHING_TO_GAIN, NULL};
    if (total(waits, FUTILE_BROADCAST) * 100 > wakeups * ADVICE_FUTILE_PERCENT)
        return (struct advice){CONVERT_THE_SITE, site_with_most(waits, FUTILE_BROADCAST)};
    if (is_busy(total(waits, BRIEF), run) && !run->preloaded)
        return (struct advice){TRY_THE_PRELOAD, NULL};
    return (struct advice){CONVERT_THE_SITE, waits.list};
}
