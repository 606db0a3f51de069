#include "explore/models/shop.h"

enum { MAX_RECORDS = 8, MAX_NEED = 3, PLENTY = 100 };

SHARED struct shop shop;

static GHOST struct {
    unsigned flags;
    struct order orders[MAX_RECORDS];
    struct delivery deliveries[MAX_RECORDS];
    unsigned order_count, delivery_count, served;
    /* Predicates' arguments: equal needs share one, so that they form a group. */
    struct need {
        unsigned shelf;
        int count;
    } needs[SHELVES][MAX_NEED];
    int stock[SHELVES];
    uint64_t sequence;
    bool occupied, shoplifted;
} books;

/* An action's argument. It is on the customer's stack, or in a post. */
struct receipt {
    struct order *order;
    bool stamped;
};

static bool on_cond(void)
{
    return books.flags == ON_COND;
}

void open_shop(unsigned flags)
{
    books.flags = flags;
    MUST(on_cond() ? dce_cond_init(&shop.cond) : rcv_init(&shop.r, flags));
}

void lock_shop(void) RCV_NO_ANALYSIS
{
    MUST(on_cond() ? pthread_mutex_lock(&shop.mutex) : rcv_lock(&shop.r));
}

void unlock_shop(void) RCV_NO_ANALYSIS
{
    MUST(on_cond() ? pthread_mutex_unlock(&shop.mutex) : rcv_unlock(&shop.r));
}

void add_stock(unsigned shelf, int count)
{
    REQUIRE("mutual exclusion", !books.occupied);
    books.occupied = true;
    preemption_point();
    books.stock[shelf] = shop.stock[shelf] += count;
    books.occupied = false;
    REQUIRE("predicate false", shop.stock[shelf] >= 0);
}

static bool in_stock(void *arg)
{
    const struct need *need = arg;
    REQUIRE("mutual exclusion", !books.occupied);
    return shop.stock[need->shelf] >= need->count;
}

static void buy(void *arg)
{
    struct receipt *receipt = arg;
    struct order *order = receipt->order;
    REQUIRE("exactly once", !order->rank && !order->dropped);
    REQUIRE("exactly once", !order->returned || (order->way == BY_POST && order->result == 0));
    REQUIRE("predicate false", order->threshold <= books.sequence);
    order->rank = ++books.served;
    add_stock(order->shelf, -1 - order->extra);
    receipt->stamped = true;
}

static void refund(void *arg)
{
    struct order *order = ((const struct receipt *)arg)->order;
    REQUIRE("exactly once", !order->rank && !order->dropped);
    order->dropped = true;
}

static int wait_holding(rcv_pred_fn pred, void *arg, const rcv_opts_t *opts) RCV_NO_ANALYSIS
{
    return on_cond() ? dce_wait_opts(&shop.cond, &shop.mutex, pred, arg, opts)
                     : rcv_wait_opts(&shop.r, pred, arg, opts);
}

static int call_library(struct receipt *receipt) RCV_NO_ANALYSIS
{
    const struct order *order = receipt->order;
    struct need *need = &books.needs[order->shelf][order->extra];
    *need = (struct need){order->shelf, 1 + order->extra};
    const rcv_opts_t opts = {.deadline = order->timed ? &any_time : NULL,
                             .cancel = order->cancel,
                             .key = order->keyed ? order->shelf : 0,
                             .threshold = order->threshold,
                             .discard = order->way == BY_POST ? refund : NULL};
    if (order->way == BY_POST)
        return rcv_post_opts(&shop.r, in_stock, need, buy, receipt, sizeof *receipt, &opts);
    if (order->way == BY_SUBMIT)
        return rcv_submit_opts(&shop.r, in_stock, need, buy, receipt, &opts);
    lock_shop();
    if (order->way == BY_WAIT_ACTION)
        return rcv_wait_action_opts(&shop.r, in_stock, need, buy, receipt, &opts);

    int err = order->loops ? 0 : wait_holding(in_stock, need, &opts);
    while (order->loops && !err && !in_stock(need))
        err = wait_holding(NULL, NULL, &opts);
    if (!err)
        buy(receipt);
    else if (err == ETIMEDOUT && !order->threshold && !order->loops)
        REQUIRE("wrong result", !in_stock(need));
    unlock_shop();
    return err;
}

static void place_order(void *arg)
{
    struct order *order = arg;
    struct receipt receipt = {.order = order};
    const int err = order->result = call_library(&receipt);
    order->returned = true;
    order->late = order->timed && deadline_has_passed();
    if (order->way == BY_POST) {
        REQUIRE("wrong result", err == 0 || (err == EAGAIN && !order->rank));
        return;
    }
    REQUIRE("exactly once", (err == 0) == (order->rank != 0));
    REQUIRE("exactly once", (err == 0) == receipt.stamped);
    if (err == ETIMEDOUT)
        REQUIRE("wrong result", deadline_has_passed());
    else if (err)
        REQUIRE("wrong result", err == ECANCELED && rcv_cancel_fired(order->cancel));
}

static void place_order_cancellably(void *arg)
{
    struct order *order = arg;
    if (run_cancellable(place_order, order))
        return;
    order->returned = true;
    order->result = ECANCELED;
    unlock_shop(); /* fails unless the cleanup took the mutex */
}

struct order *customer(struct order order)
{
    struct order *record = &books.orders[books.order_count++];
    *record = order;
    if (on_cond())
        record->way = BY_WAIT;
    record->thread = spawn(order.unwinds ? place_order_cancellably : place_order, record);
    return record;
}

struct order *waiting_customer(struct order order)
{
    struct order *record = customer(order);
    settle();
    return record;
}

void shoplift(void *unused)
{
    (void)unused;
    lock_shop();
    if (shop.stock[0] > 0) {
        books.shoplifted = true;
        add_stock(0, -1);
    }
    unlock_shop();
}

bool was_shoplifted(void)
{
    return books.shoplifted;
}

size_t signal_shop(enum signal signal, unsigned shelf)
{
    switch (signal) {
    case SIGNAL:
        return on_cond() ? dce_signal(&shop.cond) : rcv_signal(&shop.r);
    case BROADCAST:
        return on_cond() ? dce_broadcast(&shop.cond) : rcv_broadcast(&shop.r);
    case SIGNAL_KEY:
        return on_cond() ? dce_signal_key(&shop.cond, shelf) : rcv_signal_key(&shop.r, shelf);
    default:
        return on_cond() ? dce_broadcast_key(&shop.cond, shelf) : rcv_broadcast_key(&shop.r, shelf);
    }
}

static void announce(const struct delivery *delivery)
{
    if (delivery->advance) {
        if (books.sequence < delivery->advance)
            books.sequence = delivery->advance;
        rcv_advance(&shop.r, delivery->advance);
    }
    const bool by_key = delivery->signal >= SIGNAL_KEY && delivery->shelf;
    if (by_key || delivery->insists || on_cond() || (books.flags & RCV_MANUAL_SIGNAL))
        signal_shop(delivery->signal, delivery->shelf);
}

static void restock(void *arg)
{
    const struct delivery *delivery = arg;
    add_stock(delivery->shelf, 1 + delivery->extra);
    if (delivery->how != AFTER_UNLOCK)
        announce(delivery);
}

static void deliver_on_cond(const struct delivery *delivery)
{
    lock_shop();
    add_stock(delivery->shelf, 1 + delivery->extra);
    if (delivery->how == AFTER_UNLOCK) {
        unlock_shop();
        (delivery->signal == SIGNAL ? dce_notify_one : dce_notify_all)(&shop.cond);
    } else if (delivery->signal < SIGNAL_KEY) {
        (delivery->signal == SIGNAL ? dce_signal_unlock : dce_broadcast_unlock)(&shop.cond,
                                                                                &shop.mutex);
    } else {
        (delivery->signal == SIGNAL_KEY ? dce_signal_key_unlock : dce_broadcast_key_unlock)(
            &shop.cond, &shop.mutex, delivery->shelf);
    }
}

void deliver(struct delivery delivery)
{
    if (on_cond() && delivery.how != UNDER_LOCK) {
        deliver_on_cond(&delivery);
    } else if (delivery.how == IN_ACTION) {
        MUST(rcv_submit(&shop.r, NULL, NULL, restock, &delivery));
    } else if (delivery.how == IN_POST) {
        MUST(rcv_post(&shop.r, NULL, NULL, restock, &delivery, sizeof delivery));
    } else {
        lock_shop();
        restock(&delivery);
        unlock_shop();
        if (delivery.how == AFTER_UNLOCK)
            announce(&delivery);
    }
}

static void run_supplier(void *delivery)
{
    deliver(*(const struct delivery *)delivery);
}

void supplier(struct delivery delivery)
{
    books.deliveries[books.delivery_count] = delivery;
    spawn(run_supplier, &books.deliveries[books.delivery_count++]);
}

static bool is_pending(const struct order *order)
{
    return order->way == BY_POST ? !order->result && !order->rank && !order->dropped
                                 : !order->returned;
}

void check_nothing_owed(void)
{
    settle();
    for (const struct order *order = books.orders; order < books.orders + books.order_count;
         order++) {
        if (is_pending(order) && (order->rank || (books.stock[order->shelf] > order->extra &&
                                                  order->threshold <= books.sequence)))
            fail("signal owed", "all is quiet, and the order of thread %u %s", order->thread,
                 order->rank ? "is served but not woken" : "is ready but not served");
    }
}

bool demolish_shop(void)
{
    const int err = on_cond() ? dce_cond_destroy(&shop.cond) : rcv_destroy(&shop.r);
    REQUIRE("wrong result", err == 0 || err == EBUSY);
    if (!err && on_cond())
        retire(&shop.cond, sizeof shop.cond);
    else if (!err)
        retire(&shop.r, sizeof shop.r);
    return !err;
}

static bool has_pending(void)
{
    bool any = false;
    for (unsigned i = 0; i < books.order_count; i++)
        any |= is_pending(&books.orders[i]);
    return any;
}

void close_shop(void)
{
    check_nothing_owed();
    if (has_pending()) {
        lock_shop();
        for (unsigned shelf = 0; shelf < SHELVES; shelf++)
            books.stock[shelf] = shop.stock[shelf] += PLENTY;
        books.sequence = PLENTY;
        if (!on_cond())
            rcv_advance(&shop.r, PLENTY);
        signal_shop(BROADCAST, 0);
        unlock_shop();
        check_nothing_owed();
    }
    join_all();
    REQUIRE("wrong result", demolish_shop());
}
