/* Waking several threads. The caller wakes them all itself, with one system call for each bell, so
 * none of them waits for another to run. */
#ifndef RCV_CORE_WAKE_H
#define RCV_CORE_WAKE_H

#include "core/park/parker.h"
#include "core/park/tuning.h"

/* System calls that are yet to be made. Starts with `count` 0. */
struct rcv_wake_calls {
    size_t count;
    struct rcv_wake_call calls[RCV_WAKE_CALLS];
};

/* Marks a parker, as rcv_parker_mark. If there is no room, it makes the earlier calls first. */
void rcv_wake_calls_add(struct rcv_wake_calls *calls, struct rcv_parker *parker, uint32_t bits);
void rcv_wake_calls_make(struct rcv_wake_calls *calls);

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

void rcv_wake_all(struct rcv_wake_list *list);

#endif
