/* Posts that are waited for, withdrawn or discarded. */
#include "explore/models/shop.h"

enum { RAN = 1, DISCARDED = 2 };

static SHARED rcv_future_t *future;
static GHOST int fate;

static void meet_fate(int *copy, int which)
{
    REQUIRE("exactly once", !fate);
    fate = *copy = which;
}

static void run(void *copy)
{
    meet_fate(copy, RAN);
    if (future)
        REQUIRE("wrong result", rcv_future_wait(future, NULL) == EDEADLK);
}

static void discard(void *copy)
{
    meet_fate(copy, DISCARDED);
}

static bool has_items(void *unused)
{
    (void)unused;
    return shop.stock[0] > 0;
}

static void post_for_item(rcv_future_t **handle)
{
    const rcv_opts_t opts = {.future = handle, .discard = discard};
    MUST(rcv_post_opts(&shop.r, has_items, NULL, run, &(int){0}, sizeof(int), &opts));
}

static void check_outcome(rcv_future_t *handle, int err)
{
    REQUIRE("wrong result", err == 0 || err == ENOENT);
    REQUIRE("exactly once", *(const int *)rcv_future_data(handle) == (err ? DISCARDED : RAN));
}

static void await(void *unused)
{
    (void)unused;
    const int err = rcv_future_wait(future, &(rcv_opts_t){.deadline = &any_time});
    if (err != ETIMEDOUT)
        check_outcome(future, err);
}

static void withdraw(void *unused)
{
    (void)unused;
    const int err = rcv_future_withdraw(future);
    REQUIRE("exactly once", err == EALREADY || (err == 0 && fate == DISCARDED));
}

static void discard_all(void *unused)
{
    (void)unused;
    if (rcv_discard_posts(&shop.r))
        REQUIRE("exactly once", fate == DISCARDED);
}

/* The handle and the object both go while the holder is on its way out. */
MODEL(future_wait_then_destroy, BOTH_MODES, SMALL)
{
    rcv_future_t *handle;
    open_shop(flags);
    supplier((struct delivery){0});
    post_for_item(&handle);
    const int early = rcv_future_poll(handle);
    check_outcome(handle, early == EAGAIN ? rcv_future_wait(handle, NULL) : early);
    rcv_future_release(handle);
    REQUIRE("wrong result", demolish_shop());
}

MODEL(future_released_early, RCV_AUTO, SMALL)
{
    rcv_future_t *handle;
    open_shop(flags);
    post_for_item(&handle);
    supplier((struct delivery){0});
    if (rcv_future_poll(handle) != EAGAIN)
        check_outcome(handle, 0);
    rcv_future_release(handle);
    close_shop();
    REQUIRE("exactly once", fate == RAN);
}

static void end_with_future(void)
{
    check_outcome(future, rcv_future_wait(future, NULL));
    close_shop();
    check_outcome(future, rcv_future_poll(future));
    rcv_future_release(future);
}

/* The post is in the backlog or among the waiters when it is taken back. */
MODEL(future_withdraw_races_run, RCV_AUTO | DCE_MANUAL, SMALL)
{
    open_shop(flags);
    const bool in_backlog = pick(2);
    if (!in_backlog)
        post_for_item(&future);
    lock_shop();
    if (in_backlog)
        post_for_item(&future);
    spawn(pick(2) ? withdraw : discard_all, NULL);
    add_stock(0, 1);
    signal_shop(SIGNAL, 0);
    unlock_shop();
    end_with_future();
}

/* A wait on the handle looks at the object, which goes as soon as the post is withdrawn. */
MODEL(future_outlives_object, RCV_AUTO, SMALL)
{
    open_shop(flags);
    post_for_item(&future);
    spawn(await, NULL);
    (pick(2) ? withdraw : discard_all)(NULL);
    REQUIRE("wrong result", demolish_shop());
    join_all();
    rcv_future_release(future);
}

MODEL(future_discard_without_handle, RCV_AUTO, SMALL)
{
    open_shop(flags);
    spawn(discard_all, NULL);
    supplier((struct delivery){0});
    post_for_item(NULL);
    close_shop();
    REQUIRE("exactly once", fate);
}

MODEL(future_crowd, EVERY_FLAG, LARGE)
{
    static void (*const roles[])(void *) = {await, await, withdraw, discard_all};
    open_shop(flags);
    lock_shop();
    post_for_item(&future);
    for (unsigned i = 0; i < 4; i++)
        spawn(roles[pick(4)], NULL);
    customer((struct order){.way = pick(BY_POST), .shelf = 1, .timed = true});
    supplier((struct delivery){.how = pick(IN_POST)});
    unlock_shop();
    end_with_future();
}
