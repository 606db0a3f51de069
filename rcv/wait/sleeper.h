/* The sleep of a waiter that will need the lock itself, or a share of it.
 *
 * Its thread may leave that sleep for a step (holds.h). The waiter keeps its place and may be
 * chosen meanwhile, so others may come to wait for it. If the step then sleeps for long, perhaps
 * for one of them, the waiter gives way: it counts as having LEFT, and signals pass it by. A reader
 * does so at once, since it would be handed its share. */
#ifndef RCV_WAIT_SLEEPER_H
#define RCV_WAIT_SLEEPER_H

#include "rcv/wait/object.h"

/* For one call, through all of its sleeps. Starts zeroed, but for `r`. */
struct rcv_sleeper {
    struct rcv_wait wait;
    struct rcv_object *r;
    struct rcv_call *call;
};

/* Returns 0 once the call has been chosen and woken. After an error it has LEFT, and EINTR says
 * that a signal has passed it by. */
int rcv_sleep_until_chosen(struct rcv_sleeper *sleeper, struct rcv_call *call,
                           const rcv_opts_t *opts);

/* After 0 or EINTR, for a writer. Returns with the lock and the guard. The call is then WAKING, or
 * INACTIVE if it has given way. */
void rcv_sleep_until_locked(struct rcv_object *r, struct rcv_call *call);

#endif
