/* Plain submits that combine in front of the lock. */
#include "core/park/thread.h"
#include "explore/models/shop.h"

static GHOST unsigned joined;
static GHOST bool demolished;

static void submit_in_crowd(rcv_action_fn action, void *arg)
{
    rcv_self()->combines = 1;
    MUST(rcv_submit(&shop.r, NULL, NULL, action, arg));
}

static void restock(void *runs)
{
    add_stock(0, 1);
    ++*(int *)runs;
    rcv_signal(&shop.r);
}

static void member(void *unused)
{
    (void)unused;
    int runs = 0;
    submit_in_crowd(restock, &runs);
    REQUIRE("exactly once", runs == 1);
}

static void count_in(void *is_last)
{
    add_stock(0, 1);
    *(bool *)is_last = (unsigned)shop.stock[0] == joined;
}

static void member_that_may_demolish(void *unused)
{
    (void)unused;
    bool is_last = false;
    submit_in_crowd(count_in, &is_last);
    if (is_last)
        demolished = demolish_shop();
}

static void gather(unsigned count, void (*body)(void *))
{
    joined = count;
    lock_shop();
    for (unsigned i = 0; i < count; i++)
        spawn(body, NULL);
    preemption_point();
    unlock_shop();
}

MODEL(group_of_two, RCV_AUTO, SMALL)
{
    open_shop(flags);
    gather(2, member);
    close_shop();
}

MODEL(group_beside_waiters, EVERY_FLAG, LARGE)
{
    open_shop(flags);
    waiting_customer((struct order){.way = pick(WAYS)});
    waiting_customer((struct order){.way = pick(WAYS)});
    gather(3, member);
    close_shop();
}

MODEL(group_is_demolished_by_its_last, RCV_AUTO, LARGE)
{
    open_shop(flags);
    gather(3 + pick(2), member_that_may_demolish);
    join_all();
    REQUIRE("wrong result", demolished || demolish_shop());
}

static void mark(void *flag)
{
    **(bool **)flag = true;
}

static void expect_mark(void *flag)
{
    REQUIRE("post order", *(bool *)flag);
}

static void post_then_join(void *unused)
{
    (void)unused;
    bool marked = false, *const flag = &marked;
    MUST(rcv_post(&shop.r, NULL, NULL, mark, (const void *)&flag, sizeof flag));
    submit_in_crowd(expect_mark, flag);
}

MODEL(group_beside_posts, RCV_AUTO, LARGE)
{
    open_shop(flags);
    spawn(post_then_join, NULL);
    gather(2, member);
    close_shop();
}
