#include "core/park/wake.h"

#include <pthread.h>
#include <string.h>

#include "core/park/guard.h"
#include "core/park/tuning.h"

/* The threads of one call that are still to be woken. While there are any, some thread that has
 * been woken to help has yet to do so. One that comes late may help the next call instead. */
struct rcv_crowd {
    _Atomic uint32_t guard;
    struct rcv_wake_list list;
};

/* Static, since the object may be gone once one of its waiters is up. */
enum { CROWDS = 8 };
static RCV_PROCESS_WIDE struct rcv_crowd crowds[CROWDS];

static void forget_crowds(void)
{
    memset(crowds, 0, sizeof crowds);
}

__attribute__((constructor)) static void watch_forks(void)
{
    pthread_atfork(NULL, NULL, forget_crowds);
}

/* Returns an empty crowd with its guard, or NULL. */
static struct rcv_crowd *find_room(void)
{
    for (struct rcv_crowd *crowd = crowds; crowd < crowds + CROWDS; crowd++) {
        if (!rcv_guard_try(&crowd->guard))
            continue;
        if (!crowd->list.count)
            return crowd;
        rcv_guard_unlock(&crowd->guard);
    }
    return NULL;
}

static struct rcv_parker *pop(struct rcv_wake_list *list)
{
    struct rcv_parker *parker = list->first;
    if (--list->count)
        list->first = parker->next;
    return parker;
}

/* With the guard, which it unlocks. */
static void wake_helpers(struct rcv_crowd *crowd, size_t sleepers)
{
    struct rcv_wake_list taken = {.first = crowd->list.first};
    for (; sleepers && crowd->list.count; taken.count++)
        sleepers -= rcv_parker_sleeps(pop(&crowd->list));
    rcv_guard_unlock(&crowd->guard);

    while (taken.count) {
        struct rcv_parker *parker = pop(&taken);
        parker->crowd = crowd;
        rcv_parker_poke(parker, RCV_PARKER_WOKEN | RCV_PARKER_HELPS);
    }
}

void rcv_wake_all(struct rcv_wake_list *list)
{
    const bool shares = list->count > 2 * (size_t)RCV_DIRECT_WAKES && rcv_wake_may_share();
    struct rcv_crowd *crowd = shares ? find_room() : NULL;
    if (crowd) {
        crowd->list = *list;
        wake_helpers(crowd, RCV_DIRECT_WAKES);
        return;
    }
    while (list->count)
        rcv_unpark(pop(list));
}

void rcv_wake_help(struct rcv_crowd *crowd)
{
    rcv_guard_lock(&crowd->guard);
    wake_helpers(crowd, 2);
}
