/* Combining, for a lock that many cores want at once. Plain submits form a group in front of the
 * lock, with one exchange each. Only the first, the leader, competes for the lock. It runs the
 * others' actions while each of them waits on its own cache line.
 *
 * A leader never sleeps with a group behind it. If it does not get the lock soon, it goes the
 * ordinary way. Then, or when it has done its share, the next member leads. */
#ifndef RCV_WAIT_GROUP_H
#define RCV_WAIT_GROUP_H

#include "rcv/wait/object.h"

enum rcv_combined {
    RCV_DISMISSED,     /* the action has not run */
    RCV_RAN_IN_FRONT,  /* it has, as one of its group's first two */
    RCV_RAN_IN_A_CROWD /* it has, further back */
};

/* For a thread that has found the lock taken, and has no work put off. It may have some afterwards.
 */
enum rcv_combined rcv_combine(struct rcv_object *r, rcv_action_fn action, void *arg);

#endif
