/* What a profile says about the gain from rcv. The thresholds below are the only ones, and
 * tests/preload/measure.sh shows their advice for real programs. rcv-profile.1 quotes them. */
#ifndef RCV_DCE_PROFILE_ADVICE_H
#define RCV_DCE_PROFILE_ADVICE_H

#include "dce/profile/run.h"
#include "dce/profile/sites.h"

enum {
    /* A sleep and its wake-up cost some microseconds, so fewer than this are a small part of a run.
     */
    ADVICE_BUSY_PER_SECOND = 2000,
    /* The preload gains by staying awake through a wait, which pays only for one this short. */
    ADVICE_BRIEF_NS = 200000,
    /* The preload still wakes every waiter of a broadcast, where a predicate lets them sleep. Other
     * futile wake-ups come from a thread that was overtaken, and the preload does help those. */
    ADVICE_FUTILE_PERCENT = 20,
    /* Only a mutex that is held briefly can be contended this often, and only such a one gains. */
    ADVICE_CONTENDED_PER_SECOND = 10000,
    /* Woken threads contend too, so the mutex is the cause only if it has this many times more. */
    ADVICE_CONTENDED_PER_WAKEUP = 10,
};

enum step { NOTHING_TO_GAIN, TRY_THE_PRELOAD, CONVERT_THE_SITE, REPLACE_THE_MUTEX, TOO_EARLY };

struct advice {
    enum step step;
    const struct site *site; /* where to take it, or NULL */
};

/* Sites are ranked by this and then by their waits, highest first. */
uint64_t advice_weight(const struct site *site);

struct advice advice_for(const struct sites *sites, const struct run *run);

#endif
