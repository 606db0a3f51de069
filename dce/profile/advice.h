/* What a profile says about the gain from rcv. The thresholds below are the only ones, and
 * tests/preload/measure.sh checks them against real programs. rcv-profile.1 quotes them. */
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
};

enum advice { NOTHING_TO_GAIN, TRY_THE_PRELOAD, CONVERT_THE_FIRST_SITE, TOO_EARLY };

/* Sites are ranked by this, highest first. */
uint64_t advice_weight(const struct site *site);

enum advice advice_for(const struct sites *sites, const struct run *run);

#endif
