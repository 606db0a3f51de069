/* What only a dce_cond_t has: signals without the mutex, and pthread_cancel. */
#include "explore/models/shop.h"

/* A notify that cannot look at the predicates picks the oldest, which has to pass it on. */
MODEL(cond_notify_without_mutex, ONCE, SMALL)
{
    open_shop(ON_COND);
    waiting_customer((struct order){.shelf = 2});
    waiting_customer((struct order){.shelf = 1});
    spawn(shoplift, NULL);
    deliver((struct delivery){.how = AFTER_UNLOCK, .signal = pick(2), .shelf = 1});
    close_shop();
}

MODEL(cond_notify_with_mutex, ONCE, SMALL)
{
    open_shop(ON_COND);
    waiting_customer((struct order){.shelf = 1, .timed = true});
    customer((struct order){0});
    lock_shop();
    add_stock(0, 1);
    dce_notify_one(&shop.cond);
    unlock_shop();
    close_shop();
}

/* As with pthreads, a notify may come before the change that it announces. */
MODEL(cond_notify_before_change, ONCE, SMALL)
{
    open_shop(ON_COND);
    waiting_customer((struct order){.shelf = 1 + pick(2), .timed = true});
    waiting_customer((struct order){0});
    const bool all = pick(2);
    lock_shop();
    (all ? dce_notify_all : dce_notify_one)(&shop.cond);
    add_stock(0, 1);
    if (all)
        add_stock(1, 1);
    unlock_shop();
    close_shop();
}

MODEL(cond_notify_crowd, ONCE, LARGE)
{
    open_shop(ON_COND);
    const struct order *first = waiting_customer((struct order){.shelf = pick(3), .unwinds = true});
    for (unsigned i = 0; i < 4; i++) {
        customer((struct order){.shelf = pick(3), .timed = !pick(3)});
        if (pick(2))
            settle();
    }
    spawn(shoplift, NULL);
    supplier((struct delivery){.how = pick(3), .shelf = pick(3)});
    for (unsigned round = 0; round < 3; round++) {
        const bool all = pick(2);
        lock_shop();
        (all ? dce_notify_all : dce_notify_one)(&shop.cond);
        add_stock(pick(3), all ? 2 : 1);
        if (!pick(4))
            cancel_thread(first->thread);
        unlock_shop();
    }
    close_shop();
}

MODEL(cond_two_notifies, ONCE, SMALL)
{
    open_shop(ON_COND);
    waiting_customer((struct order){0});
    waiting_customer((struct order){.shelf = 1});
    supplier((struct delivery){.how = AFTER_UNLOCK, .shelf = 1});
    deliver((struct delivery){.how = AFTER_UNLOCK});
    close_shop();
}

static SHARED unsigned arrived;

static bool all_arrived(void *unused)
{
    (void)unused;
    return arrived == 3;
}

static void arrive(void *unused)
{
    lock_shop();
    if (++arrived < 3) {
        MUST(dce_wait(&shop.cond, &shop.mutex, all_arrived, unused));
        unlock_shop();
    } else {
        unlock_shop();
        REQUIRE("wrong result", dce_wake_all(&shop.cond) == 2);
    }
}

MODEL(cond_barrier, ONCE, SMALL)
{
    open_shop(ON_COND);
    spawn(arrive, NULL);
    spawn(arrive, NULL);
    arrive(NULL);
    close_shop();
}

/* As the preload library runs an unchanged program. */
static void wait_in_a_loop(void *unused)
{
    lock_shop();
    while (shop.stock[0] == 0)
        MUST(dce_wait(&shop.cond, &shop.mutex, NULL, unused));
    add_stock(0, -1);
    unlock_shop();
}

MODEL(cond_plain_wait, ONCE, SMALL)
{
    open_shop(ON_COND);
    spawn(wait_in_a_loop, NULL);
    spawn(wait_in_a_loop, NULL);
    deliver((struct delivery){0});
    deliver((struct delivery){.how = AFTER_UNLOCK});
    close_shop();
}

static void cancel(void *order)
{
    cancel_thread(((const struct order *)order)->thread);
}

static SHARED rcv_cancel_t token;

/* A cancelled waiter must not take the signal with it, nor stay in its token's list. */
MODEL(cond_pthread_cancel, ONCE, SMALL)
{
    open_shop(ON_COND);
    struct order *older = waiting_customer((struct order){.unwinds = true, .cancel = &token});
    waiting_customer((struct order){0});
    spawn(cancel, older);
    deliver((struct delivery){0});
    close_shop();
    MUST(rcv_cancel_destroy(&token));
}

static void open_robust_shop(void)
{
    pthread_mutexattr_t attributes;
    open_shop(ON_COND);
    MUST(pthread_mutexattr_init(&attributes));
    MUST(pthread_mutexattr_setrobust(&attributes, PTHREAD_MUTEX_ROBUST));
    MUST(pthread_mutex_init(&shop.mutex, &attributes));
}

static void wait_and_repair(void *unused)
{
    lock_shop();
    const int err = dce_wait(&shop.cond, &shop.mutex, NULL, unused);
    REQUIRE("wrong result", err == EOWNERDEAD);
    unlock_shop();
}

/* The chosen waiter learns that the signaler died, so its signal goes to the next. */
MODEL(cond_owner_dies, ONCE, SMALL)
{
    open_robust_shop();
    spawn(wait_and_repair, NULL);
    settle();
    waiting_customer((struct order){0});
    lock_shop();
    add_stock(0, 1);
    dce_signal(&shop.cond);
    abandon_mutex(&shop.mutex);
    close_shop();
}

static void wait_without_mutex(void *unused)
{
    REQUIRE("wrong result", dce_wait(&shop.cond, &shop.mutex, NULL, unused) == EPERM);
}

/* Only the failed unlock reveals the misuse, and by then the caller may have been chosen. */
MODEL(cond_wait_without_mutex, ONCE, SMALL)
{
    open_robust_shop();
    spawn(wait_without_mutex, NULL);
    customer((struct order){0});
    deliver((struct delivery){0});
    close_shop();
}
