/* Waiters of different kinds on one rcv_t, and chosen threads that are slow to wake. */
#include "explore/models/shop.h"
#include "explore/tuning.h"

static struct delivery any_notice(void)
{
    return (struct delivery){.how = pick(2) ? UNDER_LOCK : IN_ACTION,
                             .signal = pick(2) ? SIGNAL : BROADCAST,
                             .insists = pick(2)};
}

/* With nobody to rob it, one item goes to the older of any two waiters. */
MODEL(mix_older_goes_first, EVERY_FLAG, SMALL)
{
    open_shop(flags);
    const struct order *older = waiting_customer((struct order){.way = BY_WAIT + pick(2)});
    const struct order *younger =
        waiting_customer((struct order){.way = pick(2) ? BY_SUBMIT : BY_POST});
    deliver(any_notice());
    check_nothing_owed();
    REQUIRE("oldest first", older->rank == 1 && !younger->rank);
    close_shop();
}

MODEL(mix_in_turn, EVERY_FLAG, LARGE)
{
    enum { COUNT = 6 };
    const struct order *orders[COUNT];
    open_shop(flags);
    for (unsigned i = 0, posts = 0; i < COUNT; i++) {
        orders[i] = waiting_customer((struct order){.way = pick(posts < 2 ? WAYS : BY_POST)});
        posts += orders[i]->way == BY_POST;
    }
    for (unsigned served = 0; served < COUNT;) {
        struct delivery delivery = any_notice();
        delivery.extra = delivery.signal == BROADCAST ? (int)pick(COUNT - served) : 0;
        deliver(delivery);
        check_nothing_owed();
        served += 1 + (unsigned)delivery.extra;
        for (unsigned i = 0; i < COUNT; i++)
            REQUIRE("oldest first", orders[i]->rank == (i < served ? i + 1 : 0));
    }
    close_shop();
}

/* Each time rcv_wait is chosen, a second signal runs a delegated action that takes the item. */
MODEL(mix_overtaken_by_signals, RCV_MANUAL, LARGE)
{
    open_shop(flags);
    const struct order *victim = waiting_customer((struct order){.way = BY_WAIT});
    for (unsigned round = 0; !victim->rank; round++) {
        REQUIRE("starvation", round <= RCV_DEFEAT_LIMIT);
        waiting_customer((struct order){0});
        lock_shop();
        add_stock(0, 1);
        signal_shop(SIGNAL, 0);
        signal_shop(SIGNAL, 0);
        unlock_shop();
        settle();
    }
    close_shop();
}

/* The first item's waiter does not run. The second item must reach the other all the same. */
MODEL(mix_slow_waiter, EVERY_FLAG, SMALL)
{
    open_shop(flags);
    const struct order *slow = waiting_customer((struct order){.way = BY_WAIT});
    const struct order *quick =
        waiting_customer((struct order){.way = pick(2) ? BY_WAIT : BY_SUBMIT});
    const struct delivery delivery = any_notice();
    suspend(slow->thread, true);
    deliver(delivery);
    deliver(delivery);
    settle();
    REQUIRE("signal owed", quick->rank);
    suspend(slow->thread, false);
    close_shop();
}

/* Both items are there before the deadline passes, and the signal is with a thread that does not
 * run. */
MODEL(mix_deadline_behind_slow_waiter, BOTH_MODES, SMALL)
{
    open_shop(flags);
    const struct order *slow = waiting_customer((struct order){.way = BY_WAIT});
    const struct order *timed = waiting_customer((struct order){.timed = true});
    suspend(slow->thread, true);
    suspend(timed->thread, true);
    const bool in_time = !thread_is_late(timed->thread);
    deliver((struct delivery){.extra = 1});
    suspend(timed->thread, false);
    settle();
    REQUIRE("false timeout", !in_time || timed->result == 0);
    suspend(slow->thread, false);
    close_shop();
}
