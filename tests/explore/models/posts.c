/* Posts. The bound on pending posts is lowered to two. */
#include "explore/models/shop.h"
#include "explore/tuning.h"

enum { POSTERS = 6 };

/* How many of each thread's posts have run. */
static SHARED unsigned progress[POSTERS];

struct letter {
    unsigned poster, number;
};

static void read_letter(void *arg)
{
    const struct letter *letter = arg;
    REQUIRE("post order", progress[letter->poster]++ == letter->number);
    add_stock(1, 1);
}

static void send_letters(unsigned poster, unsigned count)
{
    for (struct letter letter = {poster, 0}; letter.number < count; letter.number++)
        MUST(rcv_post(&shop.r, NULL, NULL, read_letter, &letter, sizeof letter));
}

/* The posts come before this thread's next lock or submit. */
static void post_then_look(void *slot)
{
    const unsigned poster = (unsigned)((unsigned *)slot - progress), count = 1 + pick(3);
    send_letters(poster, count);
    if (pick(2)) {
        MUST(rcv_submit(&shop.r, NULL, NULL, read_letter, &(struct letter){poster, count}));
    } else {
        lock_shop();
        REQUIRE("post order", progress[poster] == count);
        unlock_shop();
    }
}

MODEL(post_order, BOTH_MODES, SMALL)
{
    open_shop(flags);
    lock_shop();
    spawn(post_then_look, &progress[0]);
    unlock_shop();
    close_shop();
}

/* Each post makes another, so only a handover lets the thread in line have the lock. */
static void post_again(void *left)
{
    const unsigned next = *(const unsigned *)left - 1;
    const int err = next ? rcv_post(&shop.r, NULL, NULL, post_again, &next, sizeof next) : 0;
    REQUIRE("wrong result", err == 0 || err == EAGAIN);
    add_stock(1, 1);
}

MODEL(post_chain, BOTH_MODES, SMALL)
{
    open_shop(flags);
    lock_shop();
    MUST(rcv_post(&shop.r, NULL, NULL, post_again, &(unsigned){3}, sizeof(unsigned)));
    spawn(shoplift, NULL);
    unlock_shop();
    close_shop();
    REQUIRE("exactly once", shop.stock[1] == 3);
}

static void expect_relief(void *unused)
{
    (void)unused;
    lock_shop();
    REQUIRE("starvation", (unsigned)shop.stock[1] <= RCV_HOLDER_SHARE);
    unlock_shop();
}

MODEL(post_chain_is_cut_short, RCV_AUTO, SMALL)
{
    open_shop(flags);
    lock_shop();
    spawn(expect_relief, NULL);
    settle();
    MUST(rcv_post(&shop.r, NULL, NULL, post_again, &(unsigned){5}, sizeof(unsigned)));
    unlock_shop();
    close_shop();
}

MODEL(post_with_predicate, EVERY_FLAG, SMALL)
{
    open_shop(flags);
    const struct order *order = customer((struct order){.way = BY_POST});
    deliver((struct delivery){.how = pick(4)});
    close_shop();
    REQUIRE("exactly once", order->rank == 1);
}

/* Two guarded posts fill the bound. A third is refused, and a plain post still gets through. */
MODEL(post_bound, BOTH_MODES, SMALL)
{
    open_shop(flags);
    waiting_customer((struct order){.way = BY_POST});
    waiting_customer((struct order){.way = BY_POST});
    const struct order *third = customer((struct order){.way = BY_POST, .shelf = 2});
    send_letters(0, 1);
    settle();
    REQUIRE("post bound", third->result == EAGAIN);
    close_shop();
    REQUIRE("exactly once", progress[0] == 1);
}

MODEL(post_crowd, EVERY_FLAG, LARGE)
{
    open_shop(flags);
    for (unsigned poster = 0; poster < 4; poster++)
        spawn(post_then_look, &progress[poster]);
    customer((struct order){.way = pick(WAYS)});
    spawn(shoplift, NULL);
    deliver((struct delivery){.how = pick(4)});
    if (pick(2))
        MUST(rcv_post(&shop.r, NULL, NULL, post_again, &(unsigned){4}, sizeof(unsigned)));
    close_shop();
}

static SHARED rcv_t actors[2];
static GHOST unsigned mail_sent, mail_read;

struct mail {
    unsigned to, hops;
};

static bool always(void *unused)
{
    (void)unused;
    return true;
}

static void forward(void *arg)
{
    const struct mail *mail = arg;
    mail_read++;
    if (!mail->hops)
        return;
    /* The predicate makes a post at the bound fail, where it would wait for the other's lock. */
    const struct mail next = {1 - mail->to, mail->hops - 1};
    const int err = rcv_post(&actors[next.to], always, NULL, forward, &next, sizeof next);
    REQUIRE("wrong result", err == 0 || err == EAGAIN);
    mail_sent += !err;
}

static void start_mail(void *actor)
{
    const struct mail mail = {(unsigned)((rcv_t *)actor - actors), 3};
    mail_sent++;
    MUST(rcv_post(actor, NULL, NULL, forward, &mail, sizeof mail));
}

/* Each holder posts to the other's object, so neither may wait there for good. */
MODEL(post_between_actors, ONCE, LARGE)
{
    for (unsigned i = 0; i < 4; i++)
        spawn(start_mail, &actors[i % 2]);
    join_all();
    REQUIRE("exactly once", mail_read == mail_sent);
    MUST(rcv_destroy(&actors[0]));
    MUST(rcv_destroy(&actors[1]));
}
