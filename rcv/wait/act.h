/* A caller that has the lock runs its own action. */
#ifndef RCV_WAIT_ACT_H
#define RCV_WAIT_ACT_H

#include "core/os/threads.h"
#include "rcv/wait/unlock.h"

/* The caller has no way to unlock if it is cancelled inside its own action. */
RCV_COLD static void rcv_unlock_on_cancel(void *arg)
{
    struct rcv_frame *frame = arg;
    rcv_frame_leave(frame);
    rcv_end_action(frame, true);
    rcv_unlock_slowly(RCV_CONTAINER(frame->lock, struct rcv_object, lock));
    rcv_end_call(&rcv_default_opts);
}

/* Runs the action, unlocks, and ends the call. */
RCV_INLINE void rcv_act_and_unlock(struct rcv_object *r, rcv_action_fn action, void *arg,
                                   const rcv_opts_t *opts)
{
    int *const errno_at = rcv_self()->errno_at;
    const struct rcv_errors saved = rcv_errors_save_at(errno_at);
    struct rcv_frame frame;
    rcv_frame_enter(&frame, &r->lock, rcv_actor());
    rcv_lock_set_role(&r->lock, RCV_IN_ACTION);
    RCV_CLEANUP_PUSH(rcv_unlock_on_cancel, &frame);
    action(arg);
    RCV_CLEANUP_POP(0);
    rcv_frame_leave(&frame);
    rcv_end_action(&frame, true);
    rcv_errors_restore_at(errno_at, saved);
    rcv_object_unlock(r);
    rcv_end_call(opts);
}

#endif
