#include "core/park/wake.h"

#include <pthread.h>

#include "core/park/guard.h"
#include "core/park/tuning.h"

/* The list is static, since the object may be gone once one of its waiters is up. While it is not
 * empty, some thread that has been woken to help has yet to do so. */
static RCV_PROCESS_WIDE struct {
    _Atomic uint32_t guard;
    struct rcv_wake_list list;
} crowd;

static void forget_crowd(void)
{
    atomic_init(&crowd.guard, 0);
    crowd.list.count = 0;
}

__attribute__((constructor)) static void watch_forks(void)
{
    pthread_atfork(NULL, NULL, forget_crowd);
}

static struct rcv_wake_list take(struct rcv_wake_list *from, size_t most)
{
    struct rcv_wake_list taken = {.first = from->first};
    for (; from->count && taken.count < most; taken.count++)
        if (--from->count)
            from->first = from->first->next;
    return taken;
}

static void poke_each(struct rcv_wake_list list, uint32_t bits)
{
    while (list.count)
        rcv_parker_poke(take(&list, 1).first, bits);
}

void rcv_wake_all(struct rcv_wake_list *list)
{
    if (list->count <= 2 * (size_t)RCV_DIRECT_WAKES) {
        poke_each(*list, RCV_PARKER_WOKEN);
        return;
    }
    const struct rcv_wake_list direct = take(list, RCV_DIRECT_WAKES);
    rcv_guard_lock(&crowd.guard);
    rcv_wake_add(&crowd.list, list->first);
    crowd.list.last = list->last;
    crowd.list.count += list->count - 1;
    rcv_guard_unlock(&crowd.guard);
    poke_each(direct, RCV_PARKER_WOKEN | RCV_PARKER_HELPS);
}

void rcv_wake_help(void)
{
    rcv_guard_lock(&crowd.guard);
    const struct rcv_wake_list next = take(&crowd.list, 2);
    rcv_guard_unlock(&crowd.guard);
    poke_each(next, RCV_PARKER_WOKEN | RCV_PARKER_HELPS);
}
