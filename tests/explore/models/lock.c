/* The lock of an rcv_t: exclusion, handover, combining, and giving up in line. */
#include <fcntl.h>

#include "explore/models/shop.h"
#include "explore/tuning.h"

static void visit(void *unused)
{
    (void)unused;
    lock_shop();
    add_stock(0, 1);
    unlock_shop();
}

static void visit_twice(void *unused)
{
    visit(unused);
    visit(unused);
}

static void visit_if_free(void *unused) RCV_NO_ANALYSIS
{
    (void)unused;
    const int err = rcv_trylock(&shop.r);
    REQUIRE("wrong result", err == 0 || err == EBUSY);
    if (!err) {
        add_stock(0, 1);
        unlock_shop();
    }
}

MODEL(lock_two, RCV_AUTO, SMALL)
{
    open_shop(flags);
    spawn(visit_twice, NULL);
    visit_twice(NULL);
    close_shop();
    REQUIRE("exactly once", shop.stock[0] == 4);
}

MODEL(lock_three, RCV_AUTO, SMALL)
{
    open_shop(flags);
    spawn(visit, NULL);
    spawn(visit_if_free, NULL);
    visit(NULL);
    close_shop();
}

/* The holder comes straight back, so the sleeper loses until the lock is handed to it. */
MODEL(lock_overtaken, RCV_AUTO, SMALL)
{
    open_shop(flags);
    lock_shop();
    spawn(visit, NULL);
    for (unsigned round = 0; shop.stock[0] == 0; round++) {
        REQUIRE("starvation", round <= RCV_DEFEAT_LIMIT + 1);
        settle();
        unlock_shop();
        lock_shop();
    }
    unlock_shop();
    close_shop();
}

/* Submitters meet a held lock. One may give up in the inbox or in line. */
MODEL(lock_held_against_submitters, BOTH_MODES, SMALL)
{
    open_shop(flags);
    lock_shop();
    add_stock(0, 2);
    waiting_customer((struct order){.timed = true});
    customer((struct order){0});
    unlock_shop();
    close_shop();
}

/* Past its share the holder closes the inbox, and the next submitter has to take over. */
MODEL(lock_holder_share, RCV_AUTO, SMALL)
{
    open_shop(flags);
    lock_shop();
    add_stock(0, 3);
    waiting_customer((struct order){0});
    customer((struct order){.timed = true});
    unlock_shop();
    close_shop();
}

MODEL(lock_crowd, BOTH_MODES, LARGE)
{
    open_shop(flags);
    for (unsigned i = 0; i < 3; i++) {
        spawn(pick(4) ? visit_twice : visit_if_free, NULL);
        supplier((struct delivery){.how = pick(2) ? IN_ACTION : IN_POST});
    }
    visit_twice(NULL);
    close_shop();
}

/* A dump takes the guard alone, whatever the others are doing. */
MODEL(lock_and_dump, RCV_AUTO | DCE_AUTO, LARGE)
{
    static int sink = -1;
    if (sink < 0)
        sink = open("/dev/null", O_WRONLY | O_CLOEXEC);
    const bool on_cond = pick(4) == 0;
    open_shop(on_cond ? ON_COND : flags);
    customer((struct order){.way = pick(WAYS), .threshold = on_cond ? 0 : pick(2)});
    customer((struct order){.way = pick(BY_POST), .timed = true});
    supplier((struct delivery){.how = pick(3)});
    for (unsigned i = pick(40); i > 0; i--)
        preemption_point();
    const int err = on_cond ? dce_dump(&shop.cond, sink) : rcv_dump(&shop.r, sink);
    REQUIRE("wrong result", err == 0 || err == EBUSY);
    close_shop();
}
