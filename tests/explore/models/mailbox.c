/* One object's mailbox: posters against the holder, and against those who drop posts. */
#include "explore/models/office.h"
#include "explore/tuning.h"

static rcv_t *const first = &desks[0].r;

static void post_two(void *unused)
{
    (void)unused;
    post_letter((struct letter){.sender = 1, .number = 1});
    post_letter((struct letter){.sender = 1, .number = 2});
}

static void unlock_first(void)
{
    MUST(rcv_unlock(first));
}

/* An append takes only the backlog's guard, and races the holder's take and the closing. */
MODEL(mailbox_append_meets_close, ONCE, SMALL)
{
    open_office(flags);
    MUST(rcv_lock(first));
    post_letter((struct letter){.recorded = pick(2)});
    spawn(post_two, NULL);
    unlock_first();
    close_office(0);
}

static void post_one(void *unused)
{
    (void)unused;
    post_letter((struct letter){0});
}

/* One poster makes the backlog, and the other finds it without the object's guard. */
MODEL(mailbox_is_published, ONCE, SMALL)
{
    open_office(flags);
    MUST(rcv_lock(first));
    spawn(post_one, NULL);
    spawn(post_one, NULL);
    settle();
    unlock_first();
    close_office(0);
}

/* One action posts more than a first chunk holds. */
MODEL(mailbox_grows, ONCE, MEDIUM)
{
    open_office(flags);
    spawn(post_one, NULL);
    post_letter((struct letter){.desk = 2, .hops = 1, .stride = 1, .copies = 8});
    close_office(0);
}

static void post_then_lock(void *unused)
{
    (void)unused;
    post_letter((struct letter){.sender = 3, .number = 1});
    MUST(rcv_lock(first));
    REQUIRE("post order", desks[0].latest[3] == 1);
    unlock_first();
}

/* An action opens the backlog of an object whose lock is free. The other thread may append at once,
 * and must then see the backlog when it locks. */
MODEL(mailbox_opens_beside_a_free_lock, ONCE, SMALL)
{
    open_office(flags);
    spawn(post_then_lock, NULL);
    MUST(rcv_submit(&desks[1].r, NULL, NULL, post_one, NULL));
    close_office(0);
}

static void discard(void *unused)
{
    (void)unused;
    const size_t count = rcv_discard_posts(first);
    tally.dropped += (unsigned)count;
}

MODEL(mailbox_discard, ONCE, SMALL)
{
    open_office(flags);
    MUST(rcv_lock(first));
    post_letter((struct letter){.number = 1, .recorded = pick(2)});
    post_letter((struct letter){.number = 2, .recorded = pick(2)});
    spawn(discard, NULL);
    unlock_first();
    close_office(0);
}

static void withdraw(void *future)
{
    const int err = rcv_future_withdraw(future);
    REQUIRE("wrong result", err == 0 || err == EALREADY);
    tally.dropped += !err;
    rcv_future_release(future);
}

MODEL(mailbox_withdraw, ONCE, SMALL)
{
    open_office(flags);
    MUST(rcv_lock(first));
    post_letter((struct letter){0});
    spawn(withdraw, post_with_future((struct letter){0}));
    if (pick(2))
        discard(NULL);
    unlock_first();
    close_office(0);
}

static void count_post(void *unused)
{
    (void)unused;
    tally.read++;
}

static GHOST bool forwarded;

static void forward_to_first(void *unused)
{
    tally.sent++;
    MUST(rcv_post(first, NULL, NULL, count_post, unused, 0));
    forwarded = true;
}

static void submit_forwarding(void *unused)
{
    MUST(rcv_submit(&desks[1].r, NULL, NULL, forward_to_first, unused));
}

/* The other thread may still have a note for the object, or be running its post. */
MODEL(mailbox_outlives_its_object, ONCE, SMALL)
{
    open_office(flags);
    spawn(submit_forwarding, NULL);
    preemption_point();
    const bool reached = forwarded;
    const unsigned way = reached ? pick(3) : 0;
    if (way == 1) {
        discard(NULL);
    } else if (way == 2) {
        MUST(rcv_lock(first));
        unlock_first();
    }
    const bool gone = reached && rcv_destroy(first) == 0;
    if (gone) {
        REQUIRE("exactly once", tally.read + tally.dropped == 1);
        retire(first, sizeof *first);
    }
    close_office(gone);
}

static void flood(void *sender)
{
    for (uint8_t number = 1; number <= RCV_POST_CREDITS + 2; number++)
        post_letter((struct letter){.sender = sender != NULL, .number = number});
}

MODEL(mailbox_holds_a_poster_back, BOTH_MODES, SMALL)
{
    open_office(flags);
    MUST(rcv_lock(first));
    spawn(flood, NULL);
    settle();
    REQUIRE("post bound", tally.sent == RCV_POST_CREDITS + 1);
    if (pick(2))
        discard(NULL);
    unlock_first();
    close_office(0);
}

static void look(void *unused)
{
    (void)unused;
    post_letter((struct letter){.sender = 2, .number = 1, .recorded = pick(2)});
    MUST(rcv_lock(first));
    REQUIRE("post order", desks[0].latest[2] == 1);
    unlock_first();
}

MODEL(mailbox_crowd, BOTH_MODES, LARGE)
{
    open_office(flags);
    spawn(flood, NULL);
    spawn(flood, first);
    spawn(look, NULL);
    spawn(withdraw, post_with_future((struct letter){0}));
    close_office(0);
}
