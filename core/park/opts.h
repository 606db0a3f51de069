/* Checks on a caller's rcv_opts_t. */
#ifndef RCV_CORE_OPTS_H
#define RCV_CORE_OPTS_H

#include <errno.h>

#include <rcv/cancel.h>

#include "core/os/sys.h"

/* The options that a call takes. */
enum {
    RCV_TAKES_LIMITS = 1, /* deadline and cancel */
    RCV_TAKES_KEY = 2,
    RCV_TAKES_THRESHOLD = 4,
    RCV_TAKES_FUTURE = 8, /* future and discard */
    RCV_TAKES_ORDER = 16,
    RCV_TAKES_GIVING_UP = 32,
};

/* Stands for a NULL pointer, so that inner code need not test for one. Static, so that the plain
 * calls have their tests of it folded away. */
static const rcv_opts_t rcv_default_opts = {0};

static inline bool rcv_opts_limited(const rcv_opts_t *opts)
{
    return opts->deadline || opts->cancel;
}

static inline bool rcv_opts_cancelled(const rcv_opts_t *opts)
{
    return opts->cancel && rcv_cancel_fired(opts->cancel);
}

bool rcv_opts_expired(const rcv_opts_t *opts);

static inline bool rcv_opts_ended(const rcv_opts_t *opts)
{
    return rcv_opts_cancelled(opts) || rcv_opts_expired(opts);
}

bool rcv_opts_valid(const rcv_opts_t *opts, unsigned takes);

/* Replaces a NULL *opts with the defaults. Returns 0, EINVAL, or ECANCELED for a fired token. */
static inline int rcv_opts_admit(const rcv_opts_t **opts, unsigned takes)
{
    if (!*opts) {
        *opts = &rcv_default_opts;
        return 0;
    }
    if (!rcv_opts_valid(*opts, takes))
        return EINVAL;
    return rcv_opts_cancelled(*opts) ? ECANCELED : 0;
}

/* The time of rcv_deadline_in, for a time_t of so many bytes. */
struct rcv_moment {
    int64_t seconds;
    int32_t nanoseconds;
};
struct rcv_moment rcv_moment_in(uint64_t nanoseconds, size_t time_size);

#endif
