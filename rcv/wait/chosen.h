/* The waiters that have been chosen and must take the lock themselves: all of them in DCE mode, and
 * rcv_wait in either mode.
 *
 * Those that one holder chooses form a run, and act in that order: the holder wakes the first, and
 * each wakes the next when it unlocks. Runs do not wait for each other, so a thread that is slow to
 * wake holds up only what was chosen together with it. In an object that is `unordered`,
 * each call is a run of its own.
 *
 * All runs are on one list, through the nodes' `link`. A run starts with a call that is NEXT or
 * WAKING, and goes on through those that are CHOSEN. All of these need the lock and the guard. */
#ifndef RCV_WAIT_CHOSEN_H
#define RCV_WAIT_CHOSEN_H

#include "rcv/wait/object.h"

/* Needs only the guard. While it is true, some signal may still be on its way. */
static inline bool rcv_chosen_any(const struct rcv_object *r)
{
    return rcv_waitq_oldest(&r->waitq) && rcv_queue_state(&r->waitq)->chosen;
}

/* The end of the present holder's run, or NULL. */
static inline struct rcv_call *rcv_chosen_last(const struct rcv_object *r)
{
    return r->choosing ? rcv_call_of(rcv_node_at(rcv_queue_state(&r->waitq)->chosen->prev)) : NULL;
}

/* Goes through the calls that are NEXT. NULL is before the first and after the last. */
static inline struct rcv_call *rcv_chosen_next(const struct rcv_object *r,
                                               const struct rcv_call *call)
{
    struct rcv_call *next =
        rcv_call_at(call ? rcv_list_next(r->to_wake, &call->place.link) : r->to_wake);
    return next && next->state == RCV_NEXT ? next : NULL;
}

/* The node of the oldest of them, or NULL. */
static inline const struct rcv_node *rcv_chosen_oldest_next(const struct rcv_object *r)
{
    const struct rcv_node *oldest = NULL;
    for (const struct rcv_call *next = NULL; (next = rcv_chosen_next(r, next));)
        if (!oldest || next->node.ticket < oldest->ticket)
            oldest = &next->node;
    return oldest;
}

/* One that is NEXT and is to have the lock handed to it, or NULL. Nothing may run ahead of it. */
struct rcv_call *rcv_chosen_starving(const struct rcv_object *r);

/* Adds a claimed call, which is inactive, to the present holder's run. */
void rcv_chosen_add(struct rcv_object *r, struct rcv_call *call);

/* Makes the object `unordered`, and each call that has been chosen a run of its own. */
void rcv_chosen_drop_order(struct rcv_object *r);

/* For a call that goes on after a wait: what it chooses now joins the youngest run. */
static inline void rcv_chosen_extend_last_run(struct rcv_object *r)
{
    r->choosing = rcv_chosen_any(r);
}

/* Deactivates a call. If it was the first of its run, the second is now NEXT. A broadcast or
 * advance that it owes goes on after the rest of the run. Its signal is the caller's to pass on. */
void rcv_chosen_remove(struct rcv_object *r, struct rcv_call *call);

/* The same, and passes that signal on. It needs only the guard, if some thread is yet to unlock. */
void rcv_chosen_take_back(struct rcv_object *r, struct rcv_call *call);

/* Sends back to the queue each call that is NEXT and no longer ready. False if there was one.
 * `verified`, which may be NULL, is known to be ready. */
bool rcv_chosen_confirm(struct rcv_object *r, const struct rcv_call *verified);

/* At the unlock, after that: the calls that are NEXT are about to be woken. */
void rcv_chosen_send_off(struct rcv_object *r);

/* Whether a later signal may find a run to take over. Needs only the guard. */
bool rcv_chosen_may_stall(const struct rcv_object *r);

/* Lets `signal` wake the rest of an earlier run whose first call is still on its way. */
void rcv_chosen_take_over(struct rcv_object *r, const struct rcv_signal *signal);

#endif
