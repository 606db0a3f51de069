/* How a call ends: it unlocks, and then runs its thread's errands, see errands.h. */
#ifndef RCV_RCV_OWNER_H
#define RCV_RCV_OWNER_H

#include <pthread.h>

#include "rcv/errands.h"
#include "rcv/object.h"

/* `opts`, here and below, are those of the call that the thread is in. They end any wait. */

/* Runs one errand, of which there must be some. */
void rcv_owner_run_errand(const rcv_opts_t *opts);

/* The same, but it runs a turn at most. */
void rcv_owner_run_errand_briefly(const rcv_opts_t *opts);

/* For a thread that is about to wait for a lock, whose holder may be waiting for one of its posts.
 * Each errand that it has now gets a turn. */
void rcv_owner_run_errands_first(const rcv_opts_t *opts);

/* For a thread that is about to sleep on `parker`: what it waits for may depend on its errands. */
void rcv_owner_run_errands_until(struct rcv_parker *parker, const rcv_opts_t *opts);

/* Goes last in a call that may have run an action. Inside an action it leaves them for later. */
void rcv_owner_run_errands(const rcv_opts_t *opts);

static inline void rcv_owner_finish_call(const rcv_opts_t *opts)
{
    if (RCV_RARELY(rcv_errands.owned || rcv_errands.overrun))
        rcv_owner_run_errands(opts);
}

/* The next two need the guard, and unlock it. */

/* Runs a turn if the backlog is still this thread's to run. */
void rcv_owner_resume(struct rcv_object *r, enum rcv_owner_waits waits, const rcv_opts_t *opts);

/* Makes a poster that has gone past the bound wait until there is room again, or take over. */
void rcv_owner_hold_back(struct rcv_object *r, const rcv_opts_t *opts);

/* The rest need the lock alone. The first two leave the errands to the caller. */
void rcv_unlock_slowly(struct rcv_object *r);

RCV_INLINE void rcv_object_unlock(struct rcv_object *r)
{
    if (RCV_RARELY(!rcv_lock_unlock_fast(&r->lock)))
        rcv_unlock_slowly(r);
}

struct rcv_own_action {
    struct rcv_object *r, *outer;
};
RCV_COLD void rcv_unlock_on_cancel(void *own_action);

/* Runs the caller's own action, unlocks, and ends the call. */
RCV_INLINE void rcv_act_and_unlock(struct rcv_object *r, rcv_action_fn action, void *arg,
                                   const rcv_opts_t *opts)
{
    int *const errno_at = rcv_self()->errno_at;
    const int saved = *errno_at;
    struct rcv_object *const outer = rcv_errands.acting;
    rcv_errands.acting = r;
    rcv_lock_set_role(&r->lock, RCV_IN_ACTION);
    /* The caller has no way to unlock if it is cancelled inside its own action. */
    pthread_cleanup_push(rcv_unlock_on_cancel, (&(struct rcv_own_action){r, outer}));
    action(arg);
    pthread_cleanup_pop(0);
    rcv_errands.acting = outer;
    *errno_at = saved;
    rcv_object_unlock(r);
    rcv_owner_finish_call(opts);
}

#endif
