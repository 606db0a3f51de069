/* The calls of a reader. */
#include "rcv/read.h"

#include "rcv/owner.h"
#include "rcv/read_acquire.h"
#include "rcv/shares.h"

_Thread_local struct rcv_reads rcv_reads RCV_TLS_MODEL;

static inline int begin_read(struct rcv_object *r)
{
    rcv_reads_add(&r->lock);
    rcv_errands.locks++;
    return 0;
}

/* False if the caller cannot be a reader. */
static inline bool forget_read(struct rcv_object *r)
{
    if (rcv_reads_remove(&r->lock))
        return true;
    if (!rcv_reads.unknown || !(rcv_lock_word(&r->lock) & RCV_SHARED))
        return false;
    rcv_reads.unknown--;
    return true;
}

static int check_newcomer(const struct rcv_object *r)
{
    const enum rcv_role role = rcv_lock_role(&r->lock);
    if (role != RCV_NOT_HOLDING && role != RCV_READING)
        return EDEADLK;
    return rcv_shares_count(rcv_lock_word(&r->lock)) >= RCV_MOST_SHARES ? EAGAIN : 0;
}

int rcv_read_trylock(rcv_t *r) RCV_NO_ANALYSIS
{
    struct rcv_object *object = rcv_object_of(r);
    if (!object)
        return EINVAL;
    if (rcv_shares_try(&object->lock, false, true))
        return begin_read(object);
    const int err = check_newcomer(object);
    if (err)
        return err;
    /* With the guard held, the holder may be a reader on its way in or out. */
    if ((rcv_lock_word(&object->lock) & (RCV_LOCKED | RCV_SHARED | RCV_GUARD_HELD)) == RCV_LOCKED)
        return EBUSY;
    return rcv_read_acquire_now(object, true) ? begin_read(object) : EBUSY;
}

static RCV_NOINLINE int lock_contended(struct rcv_object *r)
{
    const int err = check_newcomer(r);
    if (err)
        return err;
    if (rcv_reads_count(&r->lock))
        return rcv_read_acquire_now(r, false) ? begin_read(r) : EDEADLK;
    rcv_detector_will_wait(&r->lock, false);
    rcv_read_acquire(r);
    return begin_read(r);
}

int rcv_read_lock(rcv_t *r) RCV_NO_ANALYSIS
{
    struct rcv_object *object = rcv_object_of(r);
    if (!object)
        return EINVAL;
    return rcv_shares_try(&object->lock, true, false) ? begin_read(object) : lock_contended(object);
}

static RCV_NOINLINE void unlock_slowly(struct rcv_object *r)
{
    rcv_object_guard(r);
    rcv_read_release(r, false);
}

int rcv_read_unlock(rcv_t *r) RCV_NO_ANALYSIS
{
    struct rcv_object *object = rcv_object_of(r);
    if (!object)
        return EINVAL;
    if (!forget_read(object))
        return EPERM;
    rcv_errands.locks--;
    if (!rcv_shares_drop(&object->lock))
        unlock_slowly(object);
    rcv_owner_finish_call(&rcv_default_opts);
    return 0;
}

/* Enters and returns with a share. The predicate may be false again if it had to get its own. */
static int sleep_once(struct rcv_object *r, rcv_pred_fn pred, void *arg, const rcv_opts_t *opts)
{
    struct rcv_waiter waiter = {.thread = rcv_self()->id, .contested = true};
    struct rcv_call call = {
        .node = {.pred = pred, .pred_arg = arg, .key = opts->key, .waiter = &waiter},
        .threshold = opts->threshold,
        .reads = true,
    };
    rcv_detector_will_wait(&r->lock, true);
    rcv_object_guard(r);
    rcv_object_pin(r, &call);
    rcv_object_enlist(r, &call);
    rcv_read_release(r, rcv_opts_limited(opts));

    /* A share must not be handed to a thread that is away on errands, which may need the lock. So
     * it stops waiting, and gives them a turn as it gets a share itself. */
    const bool leaves = rcv_errands_any() && !rcv_opts_ended(opts);
    const int err = leaves ? 0 : rcv_waiter_wait(&waiter, opts, false);
    if (leaves ? !rcv_waiter_give_up(&waiter) : !err) {
        rcv_count(RCV_WAKEUPS, 1);
        rcv_detector_locked(&r->lock, false);
        return 0;
    }
    rcv_read_acquire(r);
    rcv_object_leave(r, &call);
    return err;
}

static int await(struct rcv_object *r, rcv_pred_fn pred, void *arg, const rcv_opts_t *opts)
{
    if (!pred && !opts->threshold)
        return sleep_once(r, NULL, NULL, opts);
    for (int err = 0; !rcv_object_allows(r, opts->threshold, pred, arg);
         err = sleep_once(r, pred, arg, opts))
        if (err)
            return err;
    return 0;
}

int rcv_read_wait(struct rcv_object *r, rcv_pred_fn pred, void *arg, const rcv_opts_t *opts)
{
    if (rcv_reads_count(&r->lock) > 1)
        return EDEADLK; /* its other share would keep every writer out */
    if (!forget_read(r))
        return EPERM;
    int err = rcv_opts_admit(&opts, RCV_TAKES_LIMITS | RCV_TAKES_KEY | RCV_TAKES_THRESHOLD);
    if (!err)
        err = await(r, pred, arg, opts);
    rcv_reads_add(&r->lock);
    return err;
}
