/* Cancellation tokens and their trees. */
#include "explore/models/shop.h"

static SHARED rcv_cancel_t parent, child, grandchild;
static SHARED int reason;

static void fire(void *token)
{
    rcv_cancel_fire(token);
}

static void give_reason_and_fire(void *token)
{
    reason = 1;
    rcv_cancel_fire(token);
}

static void demolish(rcv_cancel_t *token)
{
    MUST(rcv_cancel_destroy(token));
    retire(token, sizeof *token);
}

static bool never(void *unused)
{
    (void)unused;
    return false;
}

static void must_not_run(void *unused)
{
    (void)unused;
    fail("exactly once", "an action ran with its predicate false");
}

static void wait_for(rcv_cancel_t *token)
{
    const rcv_opts_t opts = {.cancel = token};
    REQUIRE("wrong result",
            rcv_submit_opts(&shop.r, never, NULL, must_not_run, NULL, &opts) == ECANCELED);
}

MODEL(token_publishes_writes, ONCE, SMALL)
{
    spawn(give_reason_and_fire, &parent);
    preemption_point();
    if (rcv_cancel_fired(&parent)) {
        REQUIRE("wrong result", reason == 1);
        demolish(&parent);
    }
}

/* The child may be made before, during or after the fire, and goes while that is returning. */
MODEL(token_child_ends_wait, BOTH_MODES, SMALL)
{
    open_shop(flags);
    spawn(give_reason_and_fire, &parent);
    MUST(rcv_cancel_init(&child, &parent));
    wait_for(&child);
    REQUIRE("wrong result", reason == 1 && rcv_cancel_fired(&child));
    demolish(&child);
    demolish(&parent);
    close_shop();
}

MODEL(token_two_fires, ONCE, SMALL)
{
    open_shop(RCV_MODE_RCV);
    MUST(rcv_cancel_init(&child, &parent));
    MUST(rcv_cancel_init(&grandchild, &child));
    REQUIRE("wrong result", rcv_cancel_destroy(&child) == EBUSY);
    spawn(fire, &parent);
    spawn(fire, &child);
    wait_for(&grandchild);
    demolish(&grandchild);
    close_shop();
}

static void come_and_go(void *token)
{
    rcv_cancel_t own;
    MUST(rcv_cancel_init(&own, token));
    if (pick(2))
        wait_for(&own);
    MUST(rcv_cancel_destroy(&own));
}

MODEL(token_tree, BOTH_MODES, LARGE)
{
    rcv_cancel_t *const tokens[] = {&parent, &child, &grandchild};
    open_shop(flags);
    MUST(rcv_cancel_init(&child, &parent));
    MUST(rcv_cancel_init(&grandchild, pick(2) ? &child : &parent));
    for (unsigned i = 0; i < 2; i++) {
        spawn(come_and_go, tokens[pick(3)]);
        customer((struct order){.way = pick(BY_POST), .timed = pick(2), .cancel = tokens[pick(3)]});
    }
    spawn(fire, tokens[pick(3)]);
    supplier((struct delivery){0});
    spawn(fire, &parent);
    join_all();
    for (unsigned i = 3; i--;)
        demolish(tokens[i]);
    close_shop();
}
