/* Plain submits that combine in front of the lock. */
#include "core/park/thread.h"
#include "explore/models/shop.h"
#include "explore/tuning.h"
#include "rcv/wait/object.h"

static GHOST unsigned joined;
static GHOST bool demolished;

static void submit_in_crowd(rcv_action_fn action, void *arg)
{
    rcv_self()->rivalry =
        (struct rcv_rivalry){.lock = &rcv_object_of(&shop.r)->lock.word, .combines = 1};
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

static GHOST bool leading;

static void look_for_leader(void)
{
    const struct rcv_object *r = rcv_object_of(&shop.r);
    const struct rcv_annex *annex = rcv_object_annex(r);
    leading = annex && annex->group && !(rcv_lock_word(&r->lock) & RCV_GUARD_HELD);
}

/* A member that sleeps behind a slow leader is a waiter, although it is in none of the lists. */
MODEL(group_keeps_its_object, RCV_AUTO, LARGE)
{
    open_shop(flags);
    lock_shop();
    const unsigned leader = spawn(member, NULL);
    preemption_point();
    inspect(look_for_leader);
    suspend(leader, leading);
    spawn(member, NULL);
    settle();
    unlock_shop();
    settle();
    REQUIRE("wrong result", !leading || !demolish_shop());
    suspend(leader, false);
    close_shop();
}

static SHARED rcv_t barrier;
static GHOST unsigned served_members, returned_members, links;

/* Lasts for more than a turn, and then blocks. */
static void extend_chain(void *unused)
{
    (void)unused;
    if (++links <= 2 * explore_tuning.holder_share) {
        MUST(rcv_post(&shop.r, NULL, NULL, extend_chain, NULL, 0));
        return;
    }
    MUST(rcv_lock(&barrier));
    MUST(rcv_unlock(&barrier));
}

static void begin_chain_if_last(void *thread)
{
    served_members += *(uint32_t *)thread != rcv_self()->id;
    if (--joined == 0)
        extend_chain(NULL);
}

static void member_before_a_chain(void *unused)
{
    (void)unused;
    uint32_t thread = rcv_self()->id;
    submit_in_crowd(begin_chain_if_last, &thread);
    returned_members++;
}

static void gather_before_a_chain(void *unused)
{
    (void)unused;
    gather(2, member_before_a_chain);
}

MODEL(group_goes_ahead_of_a_chain, RCV_AUTO, LARGE)
{
    explore_tuning.holder_share = 2;
    open_shop(flags);
    MUST(rcv_lock(&barrier));
    spawn(gather_before_a_chain, NULL);
    settle();
    REQUIRE("starvation", returned_members >= served_members);
    MUST(rcv_unlock(&barrier));
    close_shop();
    MUST(rcv_destroy(&barrier));
}
