/* How a thread with notes, or a server, sleeps. */
#ifndef RCV_POST_SLEEP_H
#define RCV_POST_SLEEP_H

#include "rcv/post/notes.h"

/* The thread's `sleep` hook. */
int rcv_sleep_with_notes(struct rcv_parker *parker, const rcv_opts_t *opts, struct rcv_wait *wait);

/* With the backlog's guard, which it unlocks: those who wait for its server now see to themselves.
 */
void rcv_server_go_away(struct rcv_backlog *box);
void rcv_server_come_back(struct rcv_backlog *box);

/* Nanoseconds until the deadline, as far as they can be counted. */
uint64_t rcv_time_left(const rcv_opts_t *opts);

#endif
