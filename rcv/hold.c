/* The calls that take the lock for the program, and give it back. */
#include "rcv/acquire.h"
#include "rcv/owner.h"

static inline int begin_hold(struct rcv_object *r)
{
    rcv_lock_set_role(&r->lock, RCV_HOLDING);
    rcv_errands.locks++;
    return 0;
}

int rcv_trylock(rcv_t *r) RCV_NO_ANALYSIS
{
    struct rcv_object *object = rcv_object_of(r);
    if (!object)
        return EINVAL;
    if (rcv_lock_try(&object->lock, true))
        return begin_hold(object);
    return rcv_lock_role(&object->lock) ? EDEADLK : EBUSY;
}

static RCV_NOINLINE int lock_contended(struct rcv_object *r)
{
    if (rcv_lock_role(&r->lock))
        return EDEADLK;
    rcv_owner_run_errands_first(&rcv_default_opts);
    rcv_acquire_contended(r);
    return begin_hold(r);
}

int rcv_lock(rcv_t *r) RCV_NO_ANALYSIS
{
    struct rcv_object *object = rcv_object_of(r);
    if (!object)
        return EINVAL;
    return rcv_lock_begin(&object->lock, true, false) ? begin_hold(object) : lock_contended(object);
}

int rcv_unlock(rcv_t *r) RCV_NO_ANALYSIS
{
    struct rcv_object *object = rcv_object_of(r);
    if (!object)
        return EINVAL;
    if (rcv_lock_role(&object->lock) != RCV_HOLDING)
        return EPERM;
    rcv_errands.locks--;
    rcv_object_unlock(object);
    rcv_owner_finish_call(&rcv_default_opts);
    return 0;
}
