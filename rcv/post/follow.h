/* Following a note: the thread tries the lock, and otherwise leaves the backlog to its holder. */
#ifndef RCV_POST_FOLLOW_H
#define RCV_POST_FOLLOW_H

#include "rcv/post/notes.h"

/* `opts` are those of the call that the thread is in, and `pressed` is as in a batch. */

/* Follows the oldest note that is due. False if there is none. */
bool rcv_follow_note(bool pressed, const rcv_opts_t *opts);

/* The same without a note, and with the backlog's guard, which it unlocks. */
void rcv_follow_backlog(struct rcv_backlog *box, bool timed, bool pressed, const rcv_opts_t *opts);

/* Goes before a long sleep that makes no steps: the waits that the thread has left give way. */
void rcv_follow_give_way(void);

#endif
