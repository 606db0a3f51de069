/* Many waiters that one call releases: through a bell, by a token, and by a broadcast's relay. Here
 * three threads share a bell, and a waker keeps two system calls back. */
#include "explore/models/shop.h"

static SHARED rcv_cancel_t token, child;

static void stock_up(int count)
{
    lock_shop();
    add_stock(0, count);
    unlock_shop();
}

MODEL(crowd_served, RCV_AUTO, SMALL)
{
    open_shop(flags);
    waiting_customer((struct order){.timed = true});
    waiting_customer((struct order){0});
    waiting_customer((struct order){0});
    deliver((struct delivery){.extra = 2});
    close_shop();
}

MODEL(crowd_member_cancelled, ONCE, SMALL)
{
    open_shop(ON_COND);
    const struct order *first = waiting_customer((struct order){.unwinds = true});
    waiting_customer((struct order){.loops = true});
    waiting_customer((struct order){.loops = true});
    stock_up(3);
    cancel_thread(first->thread);
    dce_wake_all(&shop.cond);
    close_shop();
}

/* The first call rings bells at which the second one's waiters sleep too. */
MODEL(crowd_after_crowd, RCV_AUTO, LARGE)
{
    open_shop(flags);
    for (unsigned i = 0; i < 6; i++)
        waiting_customer((struct order){.shelf = i % 2});
    deliver((struct delivery){.extra = 2});
    deliver((struct delivery){.extra = 2, .shelf = 1});
    close_shop();
}

/* A neighbour's ring may come at any point of a thread's way into its sleep. */
MODEL(crowd_at_one_bell, RCV_AUTO, MEDIUM)
{
    open_shop(flags);
    customer((struct order){.cancel = &token});
    customer((struct order){.cancel = &token});
    deliver((struct delivery){0});
    if (pick(2))
        rcv_cancel_fire(&token);
    else
        deliver((struct delivery){0});
    join_all();
    close_shop();
}

/* Any of them may leave for another reason, just before its turn or just after. */
MODEL(crowd_on_token, RCV_AUTO, MEDIUM)
{
    open_shop(flags);
    const unsigned timed = pick(3);
    for (unsigned i = 0; i < 3; i++)
        waiting_customer((struct order){.cancel = &token, .timed = i == timed});
    rcv_cancel_fire(&token);
    join_all();
    MUST(rcv_cancel_destroy(&token));
    retire(&token, sizeof token);
    close_shop();
}

MODEL(crowd_on_token_tree, ONCE, LARGE)
{
    open_shop(pick(2) ? ON_COND : RCV_MODE_RCV);
    waiting_customer((struct order){.cancel = &token});
    MUST(rcv_cancel_init(&child, &token));
    for (unsigned i = 0; i < 4; i++)
        waiting_customer((struct order){.cancel = pick(3) ? &token : &child, .timed = !pick(3)});
    supplier((struct delivery){0});
    rcv_cancel_fire(&token);
    join_all();
    MUST(rcv_cancel_destroy(&child));
    MUST(rcv_cancel_destroy(&token));
    close_shop();
}

/* The third is woken, waits again, or leaves by itself. */
MODEL(relay_to_third, ONCE, MEDIUM)
{
    open_shop(ON_COND);
    waiting_customer((struct order){0});
    waiting_customer((struct order){0});
    waiting_customer((struct order){.timed = pick(2)});
    deliver((struct delivery){.signal = BROADCAST, .extra = 2 * (int)pick(2)});
    shoplift(NULL);
    close_shop();
}

MODEL(relay_cancelled, ONCE, MEDIUM)
{
    open_shop(ON_COND);
    const struct order *first = waiting_customer((struct order){.unwinds = true});
    const struct order *second = waiting_customer((struct order){.unwinds = true});
    waiting_customer((struct order){0});
    lock_shop();
    add_stock(0, 3);
    cancel_thread(first->thread);
    cancel_thread(second->thread);
    dce_broadcast_unlock(&shop.cond, &shop.mutex);
    stock_up(0);
    close_shop();
}

MODEL(relay_destroyed, ONCE, MEDIUM)
{
    open_shop(ON_COND);
    waiting_customer((struct order){0});
    waiting_customer((struct order){0});
    waiting_customer((struct order){.timed = pick(2)});
    deliver((struct delivery){.signal = BROADCAST, .extra = 2});
    REQUIRE("wrong result", demolish_shop());
    join_all();
}

MODEL(relay_past_slow_threads, ONCE, SMALL)
{
    open_shop(ON_COND);
    const struct order *first = waiting_customer((struct order){0});
    const struct order *second = waiting_customer((struct order){0});
    const struct order *third = waiting_customer((struct order){.cancel = &token});
    suspend(first->thread, true);
    suspend(second->thread, true);
    deliver((struct delivery){.signal = BROADCAST, .extra = 2});
    if (pick(2))
        rcv_cancel_fire(&token);
    else
        deliver((struct delivery){0});
    settle();
    REQUIRE("signal owed", third->returned && third->result == 0);
    suspend(first->thread, false);
    suspend(second->thread, false);
    close_shop();
}

MODEL(relay_among_many, ONCE, LARGE)
{
    open_shop(ON_COND);
    const struct order *orders[5];
    for (unsigned i = 0; i < 5; i++)
        orders[i] =
            waiting_customer((struct order){.extra = !pick(3), .timed = !pick(4), .unwinds = true});
    for (unsigned round = 0; round < 2; round++) {
        deliver((struct delivery){.how = pick(3), .signal = BROADCAST, .extra = (int)pick(4)});
        if (pick(2))
            cancel_thread(orders[pick(5)]->thread);
    }
    close_shop();
}
