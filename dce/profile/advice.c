#include "dce/profile/advice.h"

/* A wait that times out would last as long with rcv. A brief one can gain in two ways. */
uint64_t advice_weight(const struct site *site)
{
    return site->counts[WAKEUPS] + site->counts[BRIEF];
}

static bool is_busy(uint64_t count, const struct run *run)
{
    return run_rate(run, count) >= ADVICE_BUSY_PER_SECOND;
}

enum advice advice_for(const struct sites *sites, const struct run *run)
{
    uint64_t wakeups = 0, brief = 0;
    for (size_t i = 0; i < sites->count; i++) {
        wakeups += sites->list[i].counts[WAKEUPS];
        brief += sites->list[i].counts[BRIEF];
    }
    if (!is_busy(wakeups, run))
        return run->state == RUN_LEFT_CHILDREN ? TOO_EARLY : NOTHING_TO_GAIN;
    return is_busy(brief, run) && !run->preloaded ? TRY_THE_PRELOAD : CONVERT_THE_FIRST_SITE;
}
