/* A batch: what a holder does for the waiters in one call. It serves the signals that are due,
 * which means running the chosen actions that are delegated, and lining up the other chosen waiters
 * in chosen.h. All of these need the lock and the guard, and an action runs without the guard. */
#ifndef RCV_WAIT_BATCH_H
#define RCV_WAIT_BATCH_H

#include "rcv/wait/object.h"

struct rcv_batch {
    struct rcv_object *r;
    struct rcv_signal asked;         /* the caller's own */
    struct rcv_signal deferred;      /* the deferred one that is being served */
    struct rcv_signal automatic;     /* its count is 0 while the state is unchanged */
    const struct rcv_call *verified; /* NEXT, and no action has run since it was found ready */

    size_t signalled; /* waiters chosen that the caller's signal covers */
    size_t reached;   /* waiters chosen by their threshold */
    size_t from_line; /* calls that it has taken from there */
    size_t delegated;
    bool acted;
    bool own;                 /* the caller has asked for all of its actions, see holds.h */
    bool pressed;             /* the caller has something to get back to after the unlock */
    int cancel_state;         /* to restore, if any action ran */
    struct rcv_errors errors; /* the same */
};

/* `changed` says that the protected state may have changed since the waiters were looked at. */
void rcv_batch_begin(struct rcv_batch *b, struct rcv_object *r, bool changed);

/* Needs neither the lock nor the object. */
void rcv_batch_end(struct rcv_batch *b);

/* Every earlier verdict is void, and each search starts from the oldest waiter again. */
void rcv_batch_start_over(struct rcv_batch *b);

/* These go round one action or more. The first unlocks the guard and clears WORK, and the second
 * takes the guard again. */
void rcv_batch_enter_actions(struct rcv_batch *b, struct rcv_frame *frame);
void rcv_batch_leave_actions(struct rcv_batch *b, const struct rcv_frame *frame);

/* Serves the signals, and all that follows from them. */
void rcv_batch_serve(struct rcv_batch *b);

/* Evaluates a call that has just come to the holder. Runs its action, or lets it wait. */
void rcv_batch_admit(struct rcv_batch *b, struct rcv_call *call);

/* A chosen call that came out of chosen.h has found its predicate false. It waits again in its old
 * place, and this batch, which is new, goes on with the search that stopped at it. */
void rcv_batch_resume_after(struct rcv_batch *b, struct rcv_call *call);

#endif
