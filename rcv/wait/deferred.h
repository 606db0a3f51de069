/* Signals that are served later: those sent from inside an action, and those that a chosen waiter
 * owes. Keeping one never fails. A keyed signal is counted on a waiter with that key, and without
 * such a waiter there is nothing to keep. All of these need the guard. */
#ifndef RCV_WAIT_DEFERRED_H
#define RCV_WAIT_DEFERRED_H

#include "rcv/wait/call.h"

void rcv_deferred_add(struct rcv_waitq *q, struct rcv_signal signal);

/* Gives the kept signals back, one key at a time. The count is 0 if there are none. */
struct rcv_signal rcv_deferred_take(struct rcv_waitq *q);

/* For a call that has just stopped waiting: another takes over the signals counted on it. */
void rcv_deferred_move_off(struct rcv_waitq *q, struct rcv_call *call);

#endif
