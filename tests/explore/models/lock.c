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

/* Submitters meet a held lock. One may give up in line. */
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

/* Past its share the holder calls the next submitter, which takes the lock itself. */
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

static SHARED rcv_cancel_t token;
static GHOST unsigned visits, refusals;

static void restock(void *unused)
{
    (void)unused;
    add_stock(0, 1);
}

enum manner { LOCKS, READS, SUBMITS, MANNERS };

static void visit_within(enum manner manner, const rcv_opts_t *opts) RCV_NO_ANALYSIS
{
    const int err = manner == LOCKS   ? rcv_lock_opts(&shop.r, opts)
                    : manner == READS ? rcv_read_lock_opts(&shop.r, opts)
                                      : rcv_submit_opts(&shop.r, NULL, NULL, restock, NULL, opts);
    REQUIRE("wrong result", !err || (err == ETIMEDOUT && deadline_has_passed()) ||
                                (err == ECANCELED && rcv_cancel_fired(&token)));
    if (!err && manner == LOCKS) {
        restock(NULL);
        MUST(rcv_unlock(&shop.r));
    } else if (!err && manner == READS) {
        REQUIRE("mutual exclusion", shop.stock[0] >= 0);
        MUST(rcv_read_unlock(&shop.r));
    }
    visits += !err;
    refusals += err != 0;
}

static void visit_in_time(void *unused)
{
    (void)unused;
    visit_within(pick(MANNERS), &(rcv_opts_t){.deadline = &any_time});
}

static void visit_until_cancelled(void *unused)
{
    (void)unused;
    visit_within(pick(MANNERS), &(rcv_opts_t){.cancel = &token});
}

/* Whether it is called, handed the lock or served as it gives up, the other gets its turn. */
MODEL(lock_given_up, BOTH_MODES, MEDIUM)
{
    open_shop(flags);
    lock_shop();
    spawn(visit_in_time, NULL);
    spawn(visit, NULL);
    unlock_shop();
    visit(NULL);
    close_shop();
}

MODEL(lock_passes_a_slow_thread, BOTH_MODES, SMALL)
{
    open_shop(flags);
    lock_shop();
    const unsigned slow = spawn(visit, NULL);
    settle();
    suspend(slow, true);
    unlock_shop();
    MUST(rcv_lock_opts(&shop.r, &(rcv_opts_t){.cancel = &token}));
    spawn(visit_until_cancelled, NULL);
    settle();
    unlock_shop();
    settle();
    REQUIRE("slow thread", visits == 1);
    suspend(slow, false);
    close_shop();
}

static GHOST unsigned turns;

static void visit_in_turn(void *unused)
{
    const unsigned mine = turns++;
    lock_shop();
    REQUIRE("oldest first", (unsigned)shop.stock[0] == mine);
    restock(unused);
    unlock_shop();
}

/* Whoever is called out of turn, those who slept before keep their order. The rival is timed,
 * since a thread that takes turns has a slow sleeper passed. */
MODEL(lock_keeps_its_order, RCV_AUTO, SMALL)
{
    open_shop(flags);
    lock_shop();
    for (unsigned i = 0; i < 3; i++) {
        spawn(visit_in_turn, NULL);
        settle();
    }
    for (unsigned i = 0; i < 2; i++) {
        unlock_shop();
        MUST(rcv_lock_opts(&shop.r, &(rcv_opts_t){.cancel = &token}));
    }
    unlock_shop();
    close_shop();
}

/* The second was in line before the first was called, so only its own last look finds the lock. */
MODEL(lock_is_free_at_the_deadline, DCE_AUTO, SMALL)
{
    open_shop(flags);
    lock_shop();
    const unsigned slow = spawn(visit, NULL);
    settle();
    suspend(slow, true);
    const unsigned timed = spawn(visit_in_time, NULL);
    settle();
    unlock_shop();
    const bool was_late = thread_is_late(timed);
    preemption_point();
    settle();
    REQUIRE("false timeout", was_late || !refusals);
    suspend(slow, false);
    close_shop();
}

static void write_until_cancelled(void *unused)
{
    (void)unused;
    visit_within(pick(2) ? LOCKS : SUBMITS, &(rcv_opts_t){.cancel = &token});
}

static void read_patiently(void *unused)
{
    (void)unused;
    visit_within(READS, NULL);
}

MODEL(lock_is_shared_again, BOTH_MODES, SMALL)
{
    open_shop(flags);
    MUST(rcv_read_lock(&shop.r));
    spawn(write_until_cancelled, NULL);
    settle();
    spawn(read_patiently, NULL);
    rcv_cancel_fire(&token);
    settle();
    REQUIRE("gone but counted", visits == 1 && refusals == 1);
    MUST(rcv_read_trylock(&shop.r));
    MUST(rcv_read_unlock(&shop.r));
    MUST(rcv_read_unlock(&shop.r));
    close_shop();
}

MODEL(lock_crowd_with_limits, BOTH_MODES, LARGE)
{
    static void (*const visitors[])(void *) = {visit_twice, visit_in_time, visit_until_cancelled,
                                               read_patiently};
    open_shop(flags);
    for (unsigned i = 0; i < 6; i++)
        spawn(visitors[pick(4)], NULL);
    visit_twice(NULL);
    rcv_cancel_fire(&token);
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
