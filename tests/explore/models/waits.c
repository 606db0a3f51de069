/* What holds for every kind of object. Each program here runs on an rcv_t with all four flags, and
 * as NAME_cond on a dce_cond_t. */
#include "explore/models/shop.h"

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
    spawn(shoplift, NULL);
    deliver((struct delivery){0});
    check_nothing_owed();
    if (was_shoplifted())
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
 * that waits for it. */
SHOP_MODEL(wait_oldest_first, LARGE)
{
    enum { COUNT = 5 };
    const struct order *orders[COUNT];
    const bool keyed = pick(2);
    for (unsigned i = 0; i < COUNT; i++) {
        const unsigned shelf = pick(SHELVES);
        const enum way way = blocking_way(flags);
        /* A wait that times out takes a last look, and does that as a newcomer. */
        orders[i] = waiting_customer((struct order){.way = way,
                                                    .shelf = shelf,
                                                    .keyed = keyed && shelf,
                                                    .timed = way != BY_WAIT && !pick(3)});
    }
    spawn(shoplift, NULL);
    for (unsigned round = 0; round < COUNT; round++) {
        const unsigned shelf = orders[pick(COUNT)]->shelf;
        deliver((struct delivery){.how = pick(2) ? IN_ACTION : UNDER_LOCK,
                                  .signal = keyed ? SIGNAL_KEY : SIGNAL,
                                  .shelf = shelf});
        check_nothing_owed();
        for (unsigned i = 0; i < COUNT; i++)
            for (unsigned j = 0; j < i && orders[i]->rank; j++)
                if (orders[j]->shelf == orders[i]->shelf && !orders[j]->result)
                    REQUIRE("oldest first", orders[j]->rank && orders[j]->rank < orders[i]->rank);
    }
    close_shop();
}

/* Every feature at once. A single signal is enough only where all on a shelf need one item. */
SHOP_MODEL(wait_crowd, LARGE)
{
    const bool on_rcv = flags != ON_COND, keyed = pick(2), uneven = !pick(3);
    const unsigned shelves = 1 + pick(SHELVES), thresholds = on_rcv && pick(2) ? 4 : 1;
    const enum signal signal = (keyed ? SIGNAL_KEY : SIGNAL) + uneven;
    unsigned unwinding = 0;
    for (unsigned i = 0; i < 7; i++) {
        const unsigned shelf = pick(shelves), role = pick(12);
        const enum way way = on_rcv ? pick(WAYS) : BY_WAIT;
        if (role < 7) {
            const struct order *order =
                customer((struct order){.way = way,
                                        .shelf = shelf,
                                        .extra = uneven ? (int)pick(2) : 0,
                                        .keyed = keyed && shelf,
                                        .timed = way != BY_POST && !pick(3),
                                        .unwinds = !on_rcv,
                                        .cancel = way != BY_POST && !pick(4) ? &stop : NULL,
                                        .threshold = pick(thresholds)});
            if (!on_rcv && !pick(3))
                unwinding = order->thread;
        } else if (role < 11) {
            supplier((struct delivery){.how = pick(4),
                                       .signal = signal,
                                       .shelf = shelf,
                                       .extra = uneven ? (int)pick(2) : 0,
                                       .advance = pick(thresholds)});
        } else {
            spawn(pick(2) ? shoplift : fire, NULL);
        }
        if (!pick(4))
            settle();
    }
    if (unwinding)
        cancel_thread(unwinding);
    deliver((struct delivery){.signal = signal, .advance = pick(thresholds)});
    close_shop();
}
