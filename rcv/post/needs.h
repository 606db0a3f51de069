/* The threads that sleep for a backlog's sake. Each has a need:
 *
 *   TAKE_OVER  the lock, to run the backlog; met if there is none left for it
 *   OWN_POSTS  that its posts have started, since it is about to lock or submit
 *   ROOM       the same, or that the backlog has shrunk to half of the bound
 *   FUTURE     that one post has started, or has been dropped
 *
 * A need sleeps only while the lock has a holder, or a server is there. So an unlock that leaves
 * one unmet hands the lock on or comes straight back, and a server that goes away wakes them all.
 * They touch the object only while the backlog is open, so it may be destroyed as they wake.
 *
 * All of these need the backlog's guard. The caller wakes `threads` once it has unlocked that. */
#ifndef RCV_POST_NEEDS_H
#define RCV_POST_NEEDS_H

#include "rcv/post/backlog.h"

struct rcv_need {
    struct rcv_place place;   /* IN_LINE while it is in the backlog's list of its kind */
    struct rcv_waiter waiter; /* `served` if it has been handed the lock */
    struct rcv_position position;
    const struct rcv_record *record; /* of a FUTURE, whose handle keeps it alive */
    enum rcv_need_kind kind;
};

static inline struct rcv_need *rcv_need_at(struct rcv_link *link)
{
    return link ? RCV_CONTAINER(link, struct rcv_need, place.link) : NULL;
}

bool rcv_need_is_met(const struct rcv_backlog *box, const struct rcv_need *need);

/* The most posts that may start before anyone has to look at it again. 0 if it is met. */
size_t rcv_need_distance(const struct rcv_backlog *box, const struct rcv_need *need);

/* The least of that among all that sleep. */
size_t rcv_needs_distance(const struct rcv_backlog *box);

void rcv_needs_add(struct rcv_backlog *box, struct rcv_need *need);
void rcv_needs_remove(struct rcv_backlog *box, struct rcv_need *need);

/* One that is not met, or NULL. To `inherit` the backlog it must be untimed and want the lock. */
struct rcv_need *rcv_needs_find(const struct rcv_backlog *box, bool inherit);

void rcv_needs_wake(struct rcv_backlog *box, struct rcv_need *need, struct rcv_wake_list *threads);
void rcv_needs_wake_met(struct rcv_backlog *box, struct rcv_wake_list *threads);

/* The same after posts have been dropped, which meets needs out of their order. */
void rcv_needs_wake_relieved(struct rcv_backlog *box, struct rcv_wake_list *threads);
void rcv_needs_wake_all(struct rcv_backlog *box, struct rcv_wake_list *threads);

#endif
