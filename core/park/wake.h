/* Waking many threads at once. Each wake-up is a system call, so for a crowd the caller makes only
 * the first few, and each thread that it wakes makes two more until none is left. They all draw on
 * one list, so a thread that is slow to wake holds nobody up while another is not.
 *
 * Only sleepers count towards these numbers. Any other thread costs no system call, and may be in
 * an action that waits for one further down the list. */
#ifndef RCV_CORE_WAKE_H
#define RCV_CORE_WAKE_H

#include "core/park/parker.h"
#include "core/park/spin.h"

/* Parkers whose threads stay until they are woken. Starts zeroed. */
struct rcv_wake_list {
    struct rcv_parker *first, *last;
    size_t count;
};

static inline void rcv_wake_add(struct rcv_wake_list *list, struct rcv_parker *parker)
{
    *(list->count++ ? &list->last->next : &list->first) = parker;
    list->last = parker;
}

/* A real-time thread leaves no wake-ups to others, whose priority may be lower. Asking is a system
 * call, which a program that forbids spinning may not allow. */
static inline bool rcv_wake_may_share(void)
{
    return rcv_spin_allowed() && rcv_sys_is_time_shared();
}

void rcv_wake_all(struct rcv_wake_list *list);

/* For a thread that has been woken with RCV_PARKER_HELPS. */
void rcv_wake_help(struct rcv_crowd *crowd);

#endif
