/* What holds for every kind of object. Each program here runs on an rcv_t with all four flags, and
 * as NAME_cond on a dce_cond_t. */
#include "explore/models/shop.h"
#include "explore/tuning.h"

#define SHOP_MODEL(name, size)                                                                     \
    static void name##_program(unsigned flags);                                                    \
    MODEL(name, EVERY_FLAG, size)                                                                  \
    {                                                                                              \
        open_shop(flags);                                                                          \
        name##_program(flags);                                                                     \
    }                                                                                              \
    MODEL(name##_cond, ONCE, size)                                                                 \
    {                                                                                              \
        open_shop(ON_COND);                                                                        \
        name##_program(ON_COND);                                                                   \
    }                                                                                              \
    static void name##_program(__attribute__((unused)) unsigned flags)

static enum way blocking_way(unsigned flags)
{
    return flags == ON_COND ? BY_WAIT : pick(BY_POST);
}

SHOP_MODEL(wait_meets_signal, SMALL)
{
    customer((struct order){.way = blocking_way(flags)});
    deliver((struct delivery){.how = pick(IN_POST)});
    close_shop();
}

SHOP_MODEL(wait_deadline_races_signal, SMALL)
{
    customer((struct order){.way = blocking_way(flags), .timed = true});
    deliver((struct delivery){0});
    close_shop();
}

/* If the older one leaves, the one signal must reach the younger. */
SHOP_MODEL(wait_deadline_passes_signal_on, SMALL)
{
    waiting_customer((struct order){.timed = true});
    waiting_customer((struct order){0});
    deliver((struct delivery){0});
    close_shop();
}

/* One signal for two shelves chooses the older waiter. If a third thread then takes its item, the
 * signal is owed to the younger. */
SHOP_MODEL(wait_hands_signal_on, SMALL)
{
    waiting_customer((struct order){.way = BY_WAIT});
    const struct order *younger = waiting_customer((struct order){.shelf = 1});
    lock_shop();
    add_stock(0, 1);
    add_stock(1, 1);
    REQUIRE("wrong result", signal_shop(SIGNAL, 0) == 1);
    spawn(shoplift, NULL);
    unlock_shop();
    settle();
    if (!younger->rank && !was_shoplifted()) {
        lock_shop();
        signal_shop(SIGNAL, 0);
        unlock_shop();
    }
    close_shop();
}

/* The signaler itself undoes the predicate before it unlocks. */
SHOP_MODEL(wait_signal_withdrawn, SMALL)
{
    waiting_customer((struct order){.way = BY_WAIT, .timed = true});
    waiting_customer((struct order){.shelf = 1});
    lock_shop();
    add_stock(0, 1);
    add_stock(1, 1);
    signal_shop(SIGNAL, 0);
    add_stock(0, -1);
    unlock_shop();
    close_shop();
}

/* The older waiter stays first, also when it was chosen and robbed. */
SHOP_MODEL(wait_keeps_its_place, SMALL)
{
    const struct order *older = waiting_customer((struct order){0});
    const struct order *younger = waiting_customer((struct order){0});
    deliver((struct delivery){0});
    lock_shop();
    const bool robbed = shop.stock[0] > 0;
    add_stock(0, -robbed);
    unlock_shop();
    check_nothing_owed();
    if (robbed)
        deliver((struct delivery){0});
    check_nothing_owed();
    REQUIRE("oldest first", older->rank == 1 && !younger->rank);
    close_shop();
}

SHOP_MODEL(wait_broadcast, SMALL)
{
    waiting_customer((struct order){.extra = 1});
    customer((struct order){.way = BY_WAIT_ACTION});
    deliver((struct delivery){.signal = BROADCAST, .extra = 1});
    close_shop();
}

/* A key's signal reaches its own waiter past an older one, and nobody else. */
SHOP_MODEL(wait_by_key, SMALL)
{
    const struct order *other = waiting_customer((struct order){.shelf = 1, .keyed = true});
    customer((struct order){.shelf = 2, .keyed = true, .timed = true});
    lock_shop();
    add_stock(1, 1);
    unlock_shop();
    deliver((struct delivery){.how = IN_ACTION, .signal = SIGNAL_KEY, .shelf = 2});
    settle();
    REQUIRE("wrong waiter", !other->rank);
    deliver((struct delivery){.signal = BROADCAST_KEY, .shelf = 1});
    close_shop();
}

static SHARED rcv_cancel_t stop;

static void fire(void *unused)
{
    (void)unused;
    rcv_cancel_fire(&stop);
}

SHOP_MODEL(wait_token_races_signal, SMALL)
{
    waiting_customer((struct order){.cancel = &stop});
    spawn(fire, NULL);
    deliver((struct delivery){0});
    close_shop();
    MUST(rcv_cancel_destroy(&stop));
}

/* Up to five sleepers on mixed conditions. Items come one at a time, and each must go to the oldest
 * that waits for it. Only another thread's unlock, which may announce new work, lets a younger one
 * past a waiter that is still waking. */
SHOP_MODEL(wait_oldest_first, LARGE)
{
    enum { COUNT = 5 };
    const struct order *orders[COUNT];
    const bool keyed = pick(2), quiet = flags < RCV_MANUAL_SIGNAL && pick(2);
    for (unsigned i = 0; i < COUNT; i++) {
        const unsigned shelf = pick(SHELVES);
        orders[i] = waiting_customer((struct order){.way = blocking_way(flags),
                                                    .shelf = shelf,
                                                    .keyed = keyed && shelf,
                                                    .timed = !quiet && !pick(3)});
    }
    if (!quiet)
        spawn(shoplift, NULL);
    for (unsigned round = 0; round < COUNT; round++) {
        const unsigned shelf = orders[pick(COUNT)]->shelf;
        deliver((struct delivery){.how = pick(2) ? IN_ACTION : UNDER_LOCK,
                                  .signal = keyed ? SIGNAL_KEY : SIGNAL,
                                  .shelf = shelf});
        check_nothing_owed();
        /* A wait that times out takes a last look, and does that as a newcomer. */
        for (unsigned i = 0; i < COUNT; i++)
            for (unsigned j = 0; j < i && orders[i]->rank && !orders[i]->late; j++)
                if (orders[j]->shelf == orders[i]->shelf && !orders[j]->late &&
                    (quiet || flags >= RCV_MANUAL_SIGNAL ||
                     (flags == RCV_MODE_RCV && orders[j]->way != BY_WAIT)))
                    REQUIRE("oldest first", orders[j]->rank && orders[j]->rank < orders[i]->rank);
    }
    close_shop();
}

/* Each time the waiter is chosen, the signaler comes straight back for the item. */
MODEL(wait_robbed_again_and_again, EVERY_FLAG, LARGE)
{
    open_shop(flags);
    const struct order *order = waiting_customer((struct order){.way = blocking_way(flags)});
    for (unsigned round = 0; !order->rank; round++) {
        REQUIRE("starvation", round <= RCV_DEFEAT_LIMIT);
        deliver((struct delivery){0});
        shoplift(NULL);
        settle();
    }
    close_shop();
}

static void discard_posts(void *unused)
{
    (void)unused;
    rcv_discard_posts(&shop.r);
}

/* What a crowd has in common. */
struct climate {
    bool on_rcv, keyed;
    bool uneven;   /* needs differ, so a single signal is not enough */
    bool may_loop; /* one at most, since two would keep waking each other */
    unsigned shelves, thresholds;
};

static const struct order *any_customer(struct climate *climate)
{
    struct order order = {.way = climate->on_rcv ? pick(WAYS) : BY_WAIT};
    order.shelf = pick(climate->shelves);
    order.keyed = climate->keyed && order.shelf;
    order.extra = climate->uneven && pick(2);
    order.timed = order.way != BY_POST && !pick(3);
    order.cancel = order.way != BY_POST && !pick(4) ? &stop : NULL;
    order.unwinds = !climate->on_rcv;
    order.loops = order.way == BY_WAIT && climate->may_loop;
    order.threshold = order.loops ? 0 : pick(climate->thresholds);
    climate->may_loop &= !order.loops;
    return customer(order);
}

static struct delivery any_delivery(const struct climate *climate)
{
    struct delivery delivery = {.how = pick(4)};
    delivery.signal = (climate->keyed ? SIGNAL_KEY : SIGNAL) + climate->uneven;
    delivery.shelf = pick(climate->shelves);
    delivery.extra = climate->uneven && pick(2);
    delivery.advance = pick(climate->thresholds);
    return delivery;
}

/* Every feature at once. */
SHOP_MODEL(wait_crowd, LARGE)
{
    static void (*const meddlers[])(void *) = {shoplift, fire, discard_posts};
    struct climate climate = {.on_rcv = flags != ON_COND, .keyed = pick(2)};
    climate.uneven = !pick(3);
    climate.may_loop = climate.uneven && pick(2);
    climate.shelves = 1 + pick(SHELVES);
    climate.thresholds = climate.on_rcv && pick(2) ? 4 : 1;

    const struct order *last = NULL;
    for (unsigned i = 0; i < 7; i++) {
        const unsigned role = pick(13);
        if (role < 7)
            last = any_customer(&climate);
        else if (role < 11)
            supplier(any_delivery(&climate));
        else
            spawn(meddlers[pick(climate.on_rcv ? 3 : 2)], NULL);
        if (!pick(4))
            settle();
    }
    if (last && last->unwinds && pick(2))
        cancel_thread(last->thread);
    for (unsigned i = 1 + pick(3); i > 0; i--)
        deliver(any_delivery(&climate));
    close_shop();
}
