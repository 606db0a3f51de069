#include "rcv/wait/enter.h"

#include "rcv/lock/acquire.h"

int rcv_enter_slowly(struct rcv_object *r, bool holds, const rcv_opts_t *opts)
{
    const bool timed = rcv_opts_limited(opts);
    const struct rcv_outcome outcome = rcv_catch_up(r, holds, opts);
    if (outcome.err || outcome.holds || rcv_acquire_compete(&r->lock, timed))
        return outcome.err;
    rcv_object_guard(r);
    const int err = rcv_acquire(&r->lock, false, timed, opts);
    rcv_line_unguard(&r->lock);
    return err;
}

void rcv_object_lock(struct rcv_object *r)
{
    bool holds;
    if (!rcv_enter_at_once(r, &rcv_default_opts, &holds))
        rcv_enter_slowly(r, holds, &rcv_default_opts);
    rcv_lock_set_role(&r->lock, RCV_HOLDING);
}
