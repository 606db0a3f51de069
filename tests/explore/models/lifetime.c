/* Objects that go the moment their contract allows it, while other threads are on their way out. */
#include "explore/models/shop.h"

static bool has_items(void *unused)
{
    (void)unused;
    return shop.stock[0] > 0;
}

static void take_item(void *unused)
{
    (void)unused;
    add_stock(0, -1);
}

MODEL(destroy_after_submit, EVERY_FLAG, SMALL)
{
    open_shop(flags);
    supplier((struct delivery){.how = pick(2) ? UNDER_LOCK : IN_ACTION + pick(2)});
    MUST(rcv_submit(&shop.r, has_items, NULL, take_item, NULL));
    REQUIRE("wrong result", demolish_shop());
}

/* The last user of a reference count, as in the bug that most mutexes have had. */
static SHARED unsigned users;

static void leave_last_destroys(void *unused)
{
    (void)unused;
    lock_shop();
    const bool last = --users == 0;
    unlock_shop();
    if (last)
        REQUIRE("wrong result", demolish_shop());
}

MODEL(destroy_after_unlock, RCV_AUTO, SMALL)
{
    open_shop(flags);
    users = 3;
    spawn(leave_last_destroys, NULL);
    spawn(leave_last_destroys, NULL);
    leave_last_destroys(NULL);
}

/* A destroy that succeeds has seen the last of a waiter that timed out or was served. */
MODEL(destroy_races_waiter, BOTH_MODES, SMALL)
{
    open_shop(flags);
    waiting_customer((struct order){.way = pick(2) ? BY_WAIT : BY_SUBMIT, .timed = true});
    if (pick(2))
        deliver((struct delivery){0});
    if (!demolish_shop())
        close_shop();
}

static void destroy_after_broadcast(unsigned waiters, bool cancels)
{
    open_shop(ON_COND);
    const struct order *first = waiting_customer((struct order){.timed = true, .unwinds = true});
    for (unsigned i = 1; i < waiters; i++)
        waiting_customer((struct order){.shelf = i % 2, .timed = i > 1});
    const bool with_mutex = pick(2);
    const bool notifies_first = pick(2);
    lock_shop();
    if (notifies_first)
        dce_notify_all(&shop.cond);
    add_stock(0, 4);
    add_stock(1, 4);
    if (cancels)
        cancel_thread(first->thread);
    if (!notifies_first)
        dce_broadcast(&shop.cond);
    if (!with_mutex)
        unlock_shop();
    REQUIRE("wrong result", demolish_shop());
    if (with_mutex)
        unlock_shop();
}

MODEL(destroy_cond_after_broadcast, ONCE, MEDIUM)
{
    destroy_after_broadcast(2, false);
}

MODEL(destroy_cond_after_cancel, ONCE, SMALL)
{
    destroy_after_broadcast(1, true);
}

MODEL(destroy_cond_crowd, ONCE, LARGE)
{
    destroy_after_broadcast(5, pick(2));
}

MODEL(destroy_cond_after_wait, ONCE, SMALL)
{
    open_shop(ON_COND);
    lock_shop();
    supplier((struct delivery){.how = pick(2) ? UNDER_LOCK : IN_ACTION});
    MUST(dce_wait(&shop.cond, &shop.mutex, has_items, NULL));
    REQUIRE("wrong result", demolish_shop());
    unlock_shop();
}

static void wait_perhaps_in_vain(void *unused)
{
    lock_shop();
    const int err = dce_wait(&shop.cond, &shop.mutex, has_items, unused);
    REQUIRE("wrong result", err == (has_items(unused) ? 0 : EINVAL));
    unlock_shop();
}

/* A waiter is released with its predicate false. Either it waits again first and the destroy is
 * refused, or it finds the object gone. */
MODEL(destroy_cond_races_futile_wake, ONCE, SMALL)
{
    open_shop(ON_COND);
    spawn(wait_perhaps_in_vain, NULL);
    settle();
    dce_wake_all(&shop.cond);
    if (!demolish_shop()) {
        deliver((struct delivery){0});
        close_shop();
    }
}
