/* The calls of a reader. */
#include "rcv/wait/read.h"

#include "rcv/lock/acquire.h"
#include "rcv/lock/shares.h"
#include "rcv/wait/chosen.h"
#include "rcv/wait/enter.h"
#include "rcv/wait/sleeper.h"
#include "rcv/wait/unlock.h"

static inline int begin_read(struct rcv_object *r)
{
    rcv_reads_add(&r->lock);
    rcv_holds.locks++;
    return 0;
}

/* False if the caller cannot be a reader. */
static inline bool end_read(struct rcv_object *r)
{
    if (!rcv_reads_remove(&r->lock)) {
        if (!rcv_holds.unknown_reads || !(rcv_lock_word(&r->lock) & RCV_SHARED))
            return false;
        rcv_holds.unknown_reads--;
    }
    rcv_holds.locks -= rcv_holds.locks != 0; /* a share from before a fork is not counted */
    return true;
}

static int check_newcomer(const struct rcv_object *r)
{
    const enum rcv_role role = rcv_lock_role(&r->lock);
    if (role != RCV_NOT_HOLDING && role != RCV_READING)
        return EDEADLK;
    return rcv_shares_count(rcv_lock_word(&r->lock)) >= RCV_MOST_SHARES ? EAGAIN : 0;
}

/* Takes a share if that means no wait and passes no writer or post. */
static bool acquire_now(struct rcv_object *r, bool timed)
{
    rcv_object_guard(r);
    const bool entered =
        !rcv_lock_has_backlog(&r->lock) && rcv_shares_enter(&r->lock, timed, false);
    rcv_line_unguard(&r->lock);
    return entered;
}

/* A post is a write, so the reader may have to take the whole lock to see its own run. */
static int acquire(struct rcv_object *r, const rcv_opts_t *opts)
{
    const struct rcv_outcome outcome = rcv_catch_up(r, false, opts);
    if (outcome.err)
        return outcome.err;
    if (outcome.holds) {
        rcv_object_guard(r);
        rcv_unlock_to_wait(r, false);
    }
    const bool timed = rcv_opts_limited(opts);
    if (rcv_acquire_compete_to_read(&r->lock, timed))
        return 0;
    rcv_object_guard(r);
    const int err = rcv_acquire(&r->lock, true, timed, opts);
    rcv_line_unguard(&r->lock);
    return err;
}

/* Gives up a share and the guard. The last reader unlocks as a writer does. */
static void release(struct rcv_object *r, bool timed, bool to_wait)
{
    const uint32_t word = rcv_lock_word(&r->lock), others = rcv_shares_count(word) - 1;
    if (others) {
        rcv_detector_unlocking(&r->lock);
        rcv_shares_unguard(&r->lock, others,
                           (word & (RCV_TIMED_HOLD | RCV_WORK | RCV_WATCHED)) |
                               (rcv_object_watched(r) ? RCV_WATCHED : 0));
        return;
    }
    rcv_shares_promote(&r->lock);
    if (timed)
        rcv_lock_mark_timed(&r->lock);
    (to_wait ? rcv_unlock_to_wait : rcv_unlock_guarded)(r, false);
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
    return acquire_now(object, true) ? begin_read(object) : EBUSY;
}

static RCV_NOINLINE int lock_slowly(struct rcv_object *r, const rcv_opts_t *opts)
{
    int err = check_newcomer(r);
    if (err)
        return err;
    if (rcv_reads_count(&r->lock))
        return acquire_now(r, rcv_opts_limited(opts)) ? begin_read(r) : EDEADLK;
    if (!opts->deadline)
        rcv_detector_will_wait(&r->lock, false);
    if (!(err = acquire(r, opts)))
        return begin_read(r);
    rcv_end_call(opts);
    return err;
}

RCV_INLINE int lock(struct rcv_object *r, const rcv_opts_t *opts)
{
    const int err = r ? rcv_opts_admit(&opts, RCV_TAKES_LIMITS) : EINVAL;
    if (err)
        return err;
    return rcv_shares_try(&r->lock, !opts->deadline, rcv_opts_limited(opts)) ? begin_read(r)
                                                                             : lock_slowly(r, opts);
}

int rcv_read_lock(rcv_t *r) RCV_NO_ANALYSIS
{
    return lock(rcv_object_of(r), NULL);
}

int rcv_read_lock_opts(rcv_t *r, const rcv_opts_t *opts) RCV_NO_ANALYSIS
{
    return lock(rcv_object_of(r), opts);
}

static RCV_NOINLINE void unlock_slowly(struct rcv_object *r)
{
    rcv_object_guard(r);
    release(r, false, false);
}

int rcv_read_unlock(rcv_t *r) RCV_NO_ANALYSIS
{
    struct rcv_object *object = rcv_object_of(r);
    if (!object)
        return EINVAL;
    if (!end_read(object))
        return EPERM;
    if (!rcv_shares_drop(&object->lock))
        unlock_slowly(object);
    rcv_end_call(&rcv_default_opts);
    return 0;
}

/* For a reader whose sleep has ended without a share. If it may give up, its limits end this wait
 * too. But while older waiters are chosen, its signal may still be with them. */
static int acquire_again(struct rcv_object *r, const rcv_opts_t *opts)
{
    if (!(opts->flags & RCV_READER_GIVES_UP))
        return acquire(r, &rcv_default_opts);
    rcv_object_guard(r);
    const bool lingers = rcv_chosen_any(r) && rcv_opts_expired(opts);
    rcv_object_unguard(r);
    const struct timespec limit = rcv_deadline_in(RCV_LONG_HOLD_NS);
    return acquire(r, lingers ? &(rcv_opts_t){.deadline = &limit, .cancel = opts->cancel} : opts);
}

/* Enters with a share. The predicate may be false again if it had to get its own. */
static struct rcv_outcome sleep_once(struct rcv_object *r, rcv_pred_fn pred, void *arg,
                                     const rcv_opts_t *opts, struct rcv_sleeper *sleeper)
{
    struct rcv_waiter waiter = {.thread = rcv_self()->id, .contested = true};
    struct rcv_call call = {
        .node = {.pred = pred, .pred_arg = arg, .key = opts->key, .waiter = &waiter},
        .place = {.waiter = &waiter, .reads = true},
        .threshold = opts->threshold,
    };
    rcv_detector_will_wait(&r->lock, true);
    rcv_object_guard(r);
    rcv_object_pin(r, &call);
    rcv_object_enlist(r, &call);
    release(r, rcv_opts_limited(opts), true);

    const int err = rcv_sleep_until_chosen(sleeper, &call, opts);
    if (!err) {
        rcv_count(RCV_WAKEUPS, 1);
        rcv_detector_locked(&r->lock, false);
        return (struct rcv_outcome){0, true};
    }
    const int missed = acquire_again(r, opts);
    rcv_object_leave(r, &call);
    return (struct rcv_outcome){err == EINTR ? missed : err, !missed};
}

static struct rcv_outcome await(struct rcv_object *r, rcv_pred_fn pred, void *arg,
                                const rcv_opts_t *opts)
{
    struct rcv_sleeper sleeper = {.r = r};
    if (!pred && !opts->threshold)
        return sleep_once(r, NULL, NULL, opts, &sleeper);
    struct rcv_outcome outcome = {0, true};
    while (outcome.holds) {
        if (rcv_object_allows(r, opts->threshold, pred, arg))
            return (struct rcv_outcome){0, true};
        if (outcome.err)
            break;
        outcome = sleep_once(r, pred, arg, opts, &sleeper);
    }
    return outcome;
}

int rcv_read_wait(struct rcv_object *r, rcv_pred_fn pred, void *arg, const rcv_opts_t *opts)
{
    enum { TAKES = RCV_TAKES_LIMITS | RCV_TAKES_KEY | RCV_TAKES_THRESHOLD | RCV_TAKES_GIVING_UP };
    const bool twice =
        rcv_reads_count(&r->lock) > 1; /* its other share would keep every writer out */
    if (!end_read(r))
        return EPERM;
    struct rcv_outcome outcome = {twice ? EDEADLK : rcv_opts_admit(&opts, TAKES), true};
    if (!outcome.err)
        outcome = await(r, pred, arg, opts);
    if (!outcome.err || !opts || !(opts->flags & RCV_READER_GIVES_UP)) {
        begin_read(r);
        return outcome.err;
    }
    if (outcome.holds) {
        rcv_object_guard(r);
        release(r, rcv_opts_limited(opts), false);
    }
    rcv_end_call(outcome.err == EINVAL || twice ? &rcv_default_opts : opts);
    return outcome.err;
}
