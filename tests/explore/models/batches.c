/* What only an rcv_t has: batches, signals noted in actions, thresholds and the plain wait. */
#include "explore/models/shop.h"

static bool has_items(void *shelf)
{
    return *(const int *)shelf > 0;
}

/* Step n moves an item from shelf n to the one below. */
static void pass_down(void *shelf)
{
    const unsigned from = (unsigned)((int *)shelf - shop.stock);
    add_stock(from, -1);
    add_stock(from - 1, 1);
}

static GHOST struct step {
    unsigned shelf;
    rcv_opts_t opts;
} steps[6];

static void take_step(void *arg)
{
    const struct step *step = arg;
    int *shelf = &shop.stock[step->shelf];
    MUST(rcv_submit_opts(&shop.r, has_items, shelf, pass_down, shelf, &step->opts));
}

static void relay(void *unused)
{
    (void)unused;
    take_step(&(struct step){.shelf = 1});
}

/* The younger waiter's action enables the older, and one broadcast serves both. */
MODEL(batch_enables_older, EVERY_FLAG, SMALL)
{
    open_shop(flags);
    const struct order *older = waiting_customer((struct order){.timed = flags & RCV_MODE_DCE});
    spawn(relay, NULL);
    settle();
    lock_shop();
    add_stock(1, 1);
    const size_t released = rcv_broadcast(&shop.r);
    REQUIRE("wrong result", flags & RCV_MODE_DCE ? released == 1 : released == 2 && older->rank);
    unlock_shop();
    close_shop();
}

/* A chain of actions, in several orders of arrival. One broadcast must take both items all the
 * way down. */
MODEL(batch_chain, EVERY_FLAG, LARGE)
{
    open_shop(flags);
    const unsigned first = pick(6), stride = pick(2) ? 1 : 5;
    const uint64_t key = pick(2);
    struct step *step = steps;
    for (unsigned i = 0; i < 6; i++, step++) {
        *step = (struct step){.shelf = 1 + (first + i * stride) % 6 / 2, .opts = {.key = key}};
        spawn(take_step, step);
        settle();
    }
    lock_shop();
    add_stock(3, 2);
    spawn(shoplift, NULL);
    signal_shop(pick(2) ? BROADCAST : BROADCAST_KEY, (unsigned)key);
    unlock_shop();
    join_all();
    close_shop();
}

/* Each step needs the one with the threshold below, and one advance must take them in turn. */
MODEL(threshold_chain, EVERY_FLAG, SMALL)
{
    open_shop(flags);
    const struct order *last = waiting_customer((struct order){.way = BY_POST, .threshold = 3});
    for (unsigned shelf = 1; shelf <= 2; shelf++) {
        steps[shelf] = (struct step){.shelf = shelf, .opts = {.threshold = 3 - shelf}};
        spawn(take_step, &steps[shelf]);
        settle();
    }
    deliver((struct delivery){.signal = SIGNAL_KEY, .shelf = 2, .advance = 3});
    settle();
    REQUIRE("signal owed", last->rank);
    close_shop();
}

/* A waiter that its key released must not hold back the automatic signal for another. */
MODEL(batch_key_beside_automatic, BOTH_MODES, SMALL)
{
    open_shop(flags);
    const struct order *unkeyed = waiting_customer((struct order){.way = BY_POST});
    waiting_customer((struct order){.way = BY_WAIT, .shelf = 1, .keyed = true});
    lock_shop();
    add_stock(1, 1);
    signal_shop(SIGNAL_KEY, 1);
    add_stock(0, 1);
    unlock_shop();
    REQUIRE("signal owed", unkeyed->rank);
    close_shop();
}

static void add_two_and_signal(void *key)
{
    const unsigned shelf = *(const unsigned *)key;
    add_stock(shelf, 2);
    for (unsigned i = 0; i < 2; i++)
        REQUIRE("wrong result", signal_shop(shelf ? SIGNAL_KEY : SIGNAL, shelf) == 0);
}

/* The oldest waiter carries the noted signals, and may leave with them at any moment. */
MODEL(batch_noted_signals, BOTH_MANUAL, SMALL)
{
    open_shop(flags);
    unsigned shelf = pick(2);
    waiting_customer((struct order){.shelf = shelf, .keyed = shelf, .timed = true});
    waiting_customer((struct order){.shelf = shelf, .keyed = shelf});
    MUST(rcv_submit(&shop.r, NULL, NULL, add_two_and_signal, &shelf));
    close_shop();
}

MODEL(threshold_races_advance, EVERY_FLAG, SMALL)
{
    open_shop(flags);
    customer((struct order){.threshold = 1, .timed = true});
    deliver((struct delivery){.how = pick(IN_POST), .advance = 1});
    close_shop();
}

/* A waiter that is reached with its predicate false goes on as an ordinary one. */
MODEL(threshold_then_predicate, EVERY_FLAG, SMALL)
{
    open_shop(flags);
    waiting_customer((struct order){.threshold = 2});
    waiting_customer((struct order){.threshold = 1, .shelf = 1});
    deliver((struct delivery){.advance = 1});
    check_nothing_owed();
    deliver((struct delivery){.shelf = 1});
    close_shop();
}

/* Lowest threshold first and then oldest first, while some leave from the middle of the heap. */
MODEL(threshold_order, EVERY_FLAG, LARGE)
{
    enum { COUNT = 7 };
    const struct order *orders[COUNT];
    open_shop(flags);
    deliver((struct delivery){.extra = COUNT});
    for (unsigned i = 0; i < COUNT; i++)
        orders[i] = waiting_customer((struct order){.threshold = 1 + pick(5), .timed = !pick(3)});
    for (uint64_t sequence = 0; sequence < 5;) {
        sequence += 1 + pick(3);
        deliver((struct delivery){.how = pick(4), .advance = sequence});
        check_nothing_owed();
    }
    close_shop();
    for (unsigned i = 0; i < COUNT; i++)
        for (unsigned j = 0; j < i; j++)
            if (orders[i]->rank && orders[j]->rank)
                REQUIRE("oldest first", (orders[j]->threshold <= orders[i]->threshold) ==
                                            (orders[j]->rank < orders[i]->rank));
}

static SHARED int frame;

static void watch_sequence(void *unused)
{
    (void)unused;
    if (rcv_sequence(&shop.r) == 1)
        REQUIRE("wrong result", frame == 1);
}

MODEL(threshold_read_without_lock, RCV_AUTO, SMALL)
{
    open_shop(flags);
    spawn(watch_sequence, NULL);
    frame = 1;
    REQUIRE("wrong result", rcv_advance(&shop.r, 1) == 0);
    close_shop();
}

static GHOST bool plain_done;

static void wait_in_a_loop(void *unused) RCV_NO_ANALYSIS
{
    (void)unused;
    lock_shop();
    while (shop.stock[0] == 0)
        MUST(rcv_wait(&shop.r, NULL, NULL));
    plain_done = true;
    unlock_shop();
}

MODEL(plain_wait, EVERY_FLAG, SMALL)
{
    open_shop(flags);
    spawn(wait_in_a_loop, NULL);
    deliver((struct delivery){.how = pick(4)});
    settle();
    REQUIRE("signal owed", plain_done);
    close_shop();
}

/* The plain waiter's own release runs the action that it is about to wait for. */
MODEL(plain_wait_after_own_batch, BOTH_MODES, SMALL)
{
    open_shop(flags);
    spawn(relay, NULL);
    lock_shop();
    add_stock(1, 1);
    while (shop.stock[0] == 0)
        MUST(rcv_wait(&shop.r, NULL, NULL));
    unlock_shop();
    close_shop();
}
