#include "rcv/acquire.h"

#include "rcv/backoff.h"
#include "rcv/unlock.h"

/* For a call that was woken in line. Returns with the guard, and true if it has the lock. */
static bool answer(struct rcv_object *r, const struct rcv_call *call)
{
    rcv_backoff_sit_out(&r->lock.word, RCV_EPOCH);
    /* A starving call is woken with the lock, as a rule. Only it writes `defeats` while it is up.
     */
    const bool took =
        !rcv_call_starving(call) && (rcv_lock_try(&r->lock) || rcv_lock_spin(&r->lock));
    rcv_object_guard(r);
    return took || rcv_lock_accept(&r->lock) || rcv_lock_try(&r->lock);
}

/* With the guard. A caller that `holds` the lock gives it up once it is in line. */
static int stand_in_line(struct rcv_object *r, const rcv_opts_t *opts, bool holds)
{
    struct rcv_waiter waiter = {.thread = rcv_self()->id, .contested = rcv_opts_limited(opts)};
    struct rcv_call call = {.node.waiter = &waiter};
    rcv_object_add_to_line(r, &call);
    if (holds)
        rcv_unlock_guarded(r, false);
    else
        rcv_lock_leave_work(&r->lock);

    int err;
    while (!(err = rcv_waiter_wait(&waiter, opts, false)) && !answer(r, &call)) {
        rcv_call_count_defeat(&call, false);
        rcv_call_move(&call, RCV_IN_LINE);
        rcv_waiter_reopen(&waiter);
        rcv_lock_leave_work(&r->lock);
    }
    if (err)
        rcv_object_guard(r);
    rcv_object_unlink(r, &call);
    return err;
}

int rcv_acquire_in_line(struct rcv_object *r, const rcv_opts_t *opts)
{
    return rcv_lock_try(&r->lock) ? 0 : stand_in_line(r, opts, false);
}

void rcv_acquire_as_chosen(struct rcv_object *r, const struct rcv_call *call)
{
    const bool took =
        !rcv_call_starving(call) && (rcv_lock_try(&r->lock) || rcv_lock_spin(&r->lock));
    rcv_object_guard(r);
    if (!took && !rcv_lock_accept(&r->lock))
        rcv_acquire_in_line(r, &rcv_default_opts);
}

bool rcv_acquire_compete(struct rcv_object *r, const rcv_opts_t *opts)
{
    /* Taking turns in long runs keeps the state in one cache, and the other threads asleep. */
    if (!rcv_opts_limited(opts) && rcv_backoff_defer(&r->lock.word, RCV_EPOCH)) {
        rcv_object_guard(r);
        stand_in_line(r, opts, rcv_lock_try(&r->lock));
    } else if (rcv_lock_spin(&r->lock)) {
        return true;
    } else {
        rcv_object_guard(r);
        if (!rcv_lock_try(&r->lock))
            return false;
    }
    rcv_lock_leave_work(&r->lock);
    return true;
}

static RCV_NOINLINE void lock_contended(struct rcv_object *r)
{
    if (rcv_acquire_compete(r, &rcv_default_opts))
        return;
    rcv_acquire_in_line(r, &rcv_default_opts);
    rcv_lock_leave_work(&r->lock);
}

void rcv_object_lock(struct rcv_object *r)
{
    if (!rcv_lock_begin(&r->lock, true))
        lock_contended(r);
    rcv_lock_set_role(&r->lock, RCV_HOLDING);
}

RCV_INLINE int lock_if_free(struct rcv_object *object, bool waits)
{
    if (!object)
        return EINVAL;
    if (!rcv_lock_begin(&object->lock, waits))
        return rcv_lock_role(&object->lock) ? EDEADLK : EBUSY;
    rcv_lock_set_role(&object->lock, RCV_HOLDING);
    return 0;
}

int rcv_trylock(rcv_t *r) RCV_NO_ANALYSIS
{
    return lock_if_free(rcv_object_of(r), false);
}

int rcv_lock(rcv_t *r) RCV_NO_ANALYSIS
{
    const int err = lock_if_free(rcv_object_of(r), true);
    if (err != EBUSY)
        return err;
    lock_contended(rcv_object_of(r));
    rcv_lock_set_role(&rcv_object_of(r)->lock, RCV_HOLDING);
    return 0;
}
