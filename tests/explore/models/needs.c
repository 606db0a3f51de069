/* Whoever needs a post can run it: locks, futures and held-back posters, beside threads that are
 * not there. */
#include "explore/models/office.h"
#include "explore/tuning.h"

static rcv_t *const first = &desks[0].r;
static SHARED rcv_cancel_t go_on;
static SHARED rcv_t gate;
static GHOST unsigned done;

static bool never(void *unused)
{
    (void)unused;
    return false;
}

static void nothing(void *unused)
{
    (void)unused;
}

static void wait_for_main(void *unused)
{
    const int err =
        rcv_submit_opts(&gate, never, NULL, nothing, unused, &(rcv_opts_t){.cancel = &go_on});
    REQUIRE("wrong result", err == ECANCELED);
}

/* Posts, and then needs that post in one of four ways. */
static void need_a_post(void *sender) RCV_NO_ANALYSIS
{
    const uint8_t me = sender ? 2 : 1;
    const struct letter letter = {.sender = me, .number = 1, .recorded = pick(2)};
    const unsigned way = pick(4);
    if (way == 0) {
        rcv_future_t *future = post_with_future(letter);
        MUST(rcv_future_wait(future, NULL));
        rcv_future_release(future);
    } else if (way == 1) {
        for (unsigned i = 0; i <= RCV_POST_CREDITS; i++)
            post_letter((struct letter){0});
    } else {
        post_letter(letter);
        MUST((way == 2 ? rcv_lock : rcv_read_lock)(first));
        REQUIRE("post order", desks[0].latest[me] == 1);
        MUST((way == 2 ? rcv_unlock : rcv_read_unlock)(first));
    }
    done++;
}

static SHARED pthread_mutex_t stall; /* a wait that the library does not see */

static void forward_and_stall(void *unused)
{
    (void)unused;
    post_letter((struct letter){0});
    MUST(pthread_mutex_lock(&stall));
    MUST(pthread_mutex_unlock(&stall));
}

static void make_a_note(void *unused)
{
    MUST(rcv_submit(&desks[1].r, NULL, NULL, forward_and_stall, unused));
}

MODEL(need_beside_a_thread_with_a_note, BOTH_MODES, SMALL)
{
    open_office(flags);
    MUST(pthread_mutex_lock(&stall));
    spawn(make_a_note, NULL);
    settle();
    spawn(need_a_post, NULL);
    settle();
    REQUIRE("absent thread", done == 1);
    MUST(pthread_mutex_unlock(&stall));
    close_office(0);
}

static void hold_briefly(void) RCV_NO_ANALYSIS
{
    MUST(rcv_lock_opts(first, &(rcv_opts_t){.cancel = &go_on}));
    preemption_point();
    MUST(rcv_unlock(first));
}

/* A timed holder leaves the backlog to the thread with the note, but not those who need it. */
MODEL(need_behind_a_timed_holder, ONCE, MEDIUM)
{
    open_office(flags);
    MUST(pthread_mutex_lock(&stall));
    spawn(make_a_note, NULL);
    settle();
    spawn(need_a_post, NULL);
    hold_briefly();
    settle();
    REQUIRE("absent thread", done == 1);
    MUST(pthread_mutex_unlock(&stall));
    close_office(0);
}

static void start_server(void)
{
    spawn(serve_desk, &desks[0]);
    settle();
    REQUIRE("wrong result", rcv_destroy(first) == EBUSY); /* after which this thread sees it */
}

static void send_server_away(void *unused)
{
    MUST(rcv_post(&desks[1].r, NULL, NULL, wait_for_main, unused, 0));
}

/* The need may fall asleep before the server does. */
MODEL(need_beside_a_server_that_is_away, ONCE, MEDIUM)
{
    open_office(flags);
    start_server();
    MUST(rcv_post(first, NULL, NULL, send_server_away, NULL, 0));
    spawn(need_a_post, NULL);
    settle();
    REQUIRE("absent thread", done == 1);
    rcv_cancel_fire(&go_on);
    stop_servers();
    close_office(0);
}

static void let_server_go_on(void *unused)
{
    (void)unused;
    rcv_cancel_fire(&go_on);
}

/* Nobody needs the second post but the server's own action elsewhere. */
MODEL(need_of_the_server_itself, ONCE, SMALL)
{
    open_office(flags);
    start_server();
    MUST(rcv_post(first, NULL, NULL, send_server_away, NULL, 0));
    if (pick(2))
        settle();
    MUST(rcv_post(first, NULL, NULL, let_server_go_on, NULL, 0));
    wait_for_main(NULL);
    stop_servers();
    close_office(0);
}

static void post_one(void *unused)
{
    (void)unused;
    post_letter((struct letter){0});
    done++;
}

MODEL(need_for_room_ends_with_a_withdrawal, ONCE, SMALL)
{
    rcv_future_t *futures[RCV_POST_CREDITS];
    open_office(flags);
    MUST(rcv_lock(first));
    for (unsigned i = 0; i < RCV_POST_CREDITS; i++)
        futures[i] = post_with_future((struct letter){0});
    spawn(post_one, NULL);
    for (unsigned i = 0; i < RCV_POST_CREDITS; i++) {
        MUST(rcv_future_withdraw(futures[i]));
        rcv_future_release(futures[i]);
        tally.dropped++;
    }
    settle();
    REQUIRE("gone but counted", done == 1);
    MUST(rcv_unlock(first));
    close_office(0);
}

static void await_future(void *future)
{
    const int err = rcv_future_wait(future, pick(2) ? &(rcv_opts_t){.deadline = &any_time} : NULL);
    REQUIRE("wrong result", !err || err == ENOENT || (err == ETIMEDOUT && deadline_has_passed()));
    rcv_future_release(future);
}

static void expect_withdrawal(void *future)
{
    REQUIRE("wrong result", rcv_future_wait(future, NULL) == ENOENT);
    done++;
}

MODEL(need_of_a_future_ends_with_its_withdrawal, ONCE, SMALL)
{
    open_office(flags);
    MUST(rcv_lock(first));
    rcv_future_t *earlier = post_with_future((struct letter){0});
    rcv_future_t *later = post_with_future((struct letter){0});
    spawn(await_future, earlier);
    spawn(expect_withdrawal, later);
    MUST(rcv_future_withdraw(later));
    tally.dropped++;
    settle();
    REQUIRE("gone but counted", done == 1);
    MUST(rcv_unlock(first));
    close_office(0);
    rcv_future_release(later);
}

/* A thread that waits for a future is no waiter of the object's. */
MODEL(need_outlives_its_object, ONCE, SMALL)
{
    open_office(flags);
    MUST(rcv_lock(first));
    spawn(await_future, post_with_future((struct letter){0}));
    preemption_point();
    if (pick(2))
        tally.dropped += (unsigned)rcv_discard_posts(first);
    MUST(rcv_unlock(first));
    MUST(rcv_destroy(first));
    retire(first, sizeof *first);
    close_office(1);
}

static void serve_and_go_away(void *unused)
{
    (void)unused;
    const int err = rcv_serve(first, &(rcv_opts_t){.deadline = &any_time});
    REQUIRE("wrong result", err == ETIMEDOUT);
}

MODEL(need_crowd, BOTH_MODES, LARGE)
{
    static const struct letter away = {.hops = 2, .stride = 1, .ring = 2, .copies = 2};
    open_office(flags);
    if (pick(2))
        spawn(serve_and_go_away, NULL);
    spawn(send_letter, (void *)&away);
    spawn(need_a_post, NULL);
    spawn(need_a_post, first);
    hold_briefly();
    close_office(0);
}
