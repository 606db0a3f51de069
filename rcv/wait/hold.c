/* The calls that take the lock for the program, and give it back. */
#include "rcv/wait/enter.h"
#include "rcv/wait/unlock.h"

static inline int begin_hold(struct rcv_object *r)
{
    rcv_lock_set_role(&r->lock, RCV_HOLDING);
    rcv_holds.locks++;
    return 0;
}

int rcv_trylock(rcv_t *r) RCV_NO_ANALYSIS
{
    struct rcv_object *object = rcv_object_of(r);
    if (!object)
        return EINVAL;
    if (rcv_lock_try_idle(&object->lock, true))
        return begin_hold(object);
    return rcv_lock_role(&object->lock) ? EDEADLK : EBUSY;
}

static RCV_NOINLINE int lock_slowly(struct rcv_object *r, bool holds, const rcv_opts_t *opts)
{
    if (!holds && rcv_lock_role(&r->lock))
        return EDEADLK;
    const int err = rcv_enter_slowly(r, holds, opts);
    if (!err)
        return begin_hold(r);
    rcv_end_call(opts);
    return err;
}

RCV_INLINE int lock(struct rcv_object *r, const rcv_opts_t *opts)
{
    const int err = r ? rcv_opts_admit(&opts, RCV_TAKES_LIMITS) : EINVAL;
    if (err)
        return err;
    bool holds;
    return rcv_enter_at_once(r, opts, &holds) ? begin_hold(r) : lock_slowly(r, holds, opts);
}

int rcv_lock(rcv_t *r) RCV_NO_ANALYSIS
{
    return lock(rcv_object_of(r), NULL);
}

int rcv_lock_opts(rcv_t *r, const rcv_opts_t *opts) RCV_NO_ANALYSIS
{
    return lock(rcv_object_of(r), opts);
}

int rcv_unlock(rcv_t *r) RCV_NO_ANALYSIS
{
    struct rcv_object *object = rcv_object_of(r);
    if (!object)
        return EINVAL;
    if (rcv_lock_role(&object->lock) != RCV_HOLDING)
        return EPERM;
    rcv_holds.locks--;
    rcv_object_unlock(object);
    rcv_end_call(&rcv_default_opts);
    return 0;
}
