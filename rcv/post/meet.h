/* Meeting a need (needs.h): the thread waits while there is a holder, or a server that is there,
 * and otherwise takes the lock and runs the posts itself. `opts` end the wait, and the running of
 * other threads' posts. */
#ifndef RCV_POST_MEET_H
#define RCV_POST_MEET_H

#include "rcv/post/backlog.h"

/* The object's `catch_up` hook. */
struct rcv_outcome rcv_meet_own_posts(struct rcv_object *r, bool holds, const rcv_opts_t *opts);

/* The rest need the backlog's guard, and unlock it. */

int rcv_meet_future(struct rcv_backlog *box, const struct rcv_record *record,
                    const rcv_opts_t *opts);

/* Holds a poster back, if the backlog is past the bound. It is `pressed` as in a batch. */
void rcv_meet_bound(struct rcv_backlog *box, bool pressed, const rcv_opts_t *opts);

/* Waits to take the backlog over. True with the lock, for a hold that is `timed` or not. */
bool rcv_meet_take_over(struct rcv_backlog *box, bool timed, const rcv_opts_t *opts);

#endif
