/* The line: the threads that sleep for a lock, oldest first. All of these need the guard.
 *
 * An unlock calls the first, which leaves the line to compete for the lock, and goes back to the
 * front if it loses. While the lock is free, the line is empty or some thread is `waking` like
 * this. That thread sets WORK again, so unlocks stay fast while it wakes up.
 *
 * That call is awaited until its answer, which keeps the line in order. But one slow thread must
 * not hold up the rest. Those that lie down to sleep before it is up are called out of turn, and an
 * unlock that finds the call 100 ms old goes on to the next. */
#ifndef RCV_LOCK_LINE_H
#define RCV_LOCK_LINE_H

#include "core/park/wake.h"
#include "rcv/lock/lock.h"

/* A place goes OUT, IN_LINE, CALLED, and from each of the last two to either other. */
enum rcv_standing { RCV_OUT, RCV_IN_LINE, RCV_CALLED };

/* On the stack of its thread, which stays until a wake that is on its way has come. */
struct rcv_place {
    struct rcv_link link; /* the layer above may use it while the place is OUT */
    struct rcv_waiter *waiter;
    uint16_t called_at; /* of its call, or 0 if that was out of turn; in line, of the awaited one */
    uint8_t standing, defeats;
    bool reads, timed;
    bool delegates; /* a holder may take it OUT and act for it */
};

static inline struct rcv_place *rcv_place_at(struct rcv_link *link)
{
    return link ? RCV_CONTAINER(link, struct rcv_place, link) : NULL;
}

/* A thread is defeated when it wakes and finds the lock taken, or its predicate false again. A
 * handover stops every other thread until its heir is awake, so one that was `slow` to wake needs
 * many more defeats to earn it. */
static inline bool rcv_place_starving(const struct rcv_place *place)
{
    return place->defeats >= RCV_DEFEAT_LIMIT * RCV_SLOW_DEFEATS;
}

static inline void rcv_place_count_defeat(struct rcv_place *place, bool slow)
{
    if (!rcv_place_starving(place))
        place->defeats = (uint8_t)(place->defeats + (slow ? 1 : RCV_SLOW_DEFEATS));
}

static inline struct rcv_place *rcv_line_first(const struct rcv_lock *lock)
{
    return rcv_place_at(lock->line);
}

/* The oldest place that delegates. */
static inline struct rcv_place *rcv_line_next_action(const struct rcv_lock *lock)
{
    return rcv_place_at(lock->next_action);
}

/* A place that has been defeated joins at the front, but behind one that is starving. */
void rcv_line_join(struct rcv_lock *lock, struct rcv_place *place);

/* Takes a place OUT. For one that was CALLED, that is its answer. */
void rcv_line_leave(struct rcv_lock *lock, struct rcv_place *place);

/* Without the guard, for a thread that was CALLED and is now up. */
void rcv_line_get_up(struct rcv_lock *lock, const struct rcv_place *place);

/* Stops awaiting a thread that is not up, so that the next in line is called. This is for a thread
 * that joins to take turns: to call that one out of turn would starve the rest. */
void rcv_line_pass_a_sleeper(struct rcv_lock *lock);

/* These add to `threads`, which the caller wakes once it has unlocked the guard. */

void rcv_line_call(struct rcv_lock *lock, struct rcv_place *place, struct rcv_wake_list *threads);

/* Calls the first, or a newcomer if a call is awaited. A reader is called with all the others. */
void rcv_line_call_next(struct rcv_lock *lock, struct rcv_wake_list *threads);

/* Takes every reader OUT, to be handed a share. Returns how many, and sets `timed` if any is. */
uint32_t rcv_line_admit_readers(struct rcv_lock *lock, bool *timed, struct rcv_wake_list *threads);

/* Unlocks the guard after a change to the line or the backlog. Readers that were kept out by what
 * has gone come in. */
void rcv_line_unguard(struct rcv_lock *lock);

#endif
