/* Who is left with a backlog: turns, timed calls, and taking over. */
#include "explore/models/office.h"
#include "explore/tuning.h"

static rcv_t *const first = &desks[0].r;
static SHARED rcv_cancel_t unfired;

static void look(void *unused)
{
    (void)unused;
    REQUIRE("mutual exclusion", desks[0].read <= tally.read);
}

static void make_a_timed_call(void) RCV_NO_ANALYSIS
{
    const rcv_opts_t stoppable = {.cancel = &unfired};
    const unsigned way = pick(4);
    if (way == 0) {
        MUST(rcv_submit_opts(first, NULL, NULL, look, NULL, &stoppable));
    } else if (way == 1) {
        const int err =
            rcv_submit_opts(first, NULL, NULL, look, NULL, &(rcv_opts_t){.deadline = &any_time});
        REQUIRE("wrong result", err == 0 || err == ETIMEDOUT);
    } else if ((way == 2 ? rcv_lock_opts(first, &stoppable) : rcv_trylock(first)) == 0) {
        look(NULL);
        MUST(rcv_unlock(first));
    }
}

/* Once the other thread has begun the chain, it stays there unless that thread's wait runs out. */
static void call_beside(const struct letter *chain, unsigned flags)
{
    open_office(flags);
    const unsigned runner = spawn(send_letter, (void *)chain);
    preemption_point();
    if (tally.read)
        make_a_timed_call();
    REQUIRE("post runner", !(tally.readers & own_bit()) || thread_has_timed_out(runner));
    close_office(0);
}

MODEL(timed_beside_a_chain, BOTH_MODES, SMALL)
{
    static const struct letter chain = {.hops = 3};
    call_beside(&chain, flags);
}

MODEL(timed_beside_two_objects, BOTH_MODES, SMALL)
{
    static const struct letter chain = {.hops = 4, .stride = 1, .ring = 2};
    call_beside(&chain, flags);
}

static GHOST unsigned returned;

static void send_twice(void *letter)
{
    send_letter(letter);
    returned++;
    send_letter(letter);
    returned++;
}

/* The poster waits to take over. Once that has run out, the holder runs all, and nobody waits. */
MODEL(timed_before_a_post, BOTH_MODES, SMALL)
{
    static const struct letter chain = {.hops = 1};
    open_office(flags);
    MUST(rcv_trylock(first));
    const unsigned poster = spawn(send_twice, (void *)&chain);
    settle();
    REQUIRE("take over", returned == (thread_has_timed_out(poster) ? 2 : 0) ||
                             (returned == 0 && thread_is_late(poster)));
    MUST(rcv_unlock(first));
    REQUIRE("post runner", !(tally.readers & own_bit()) || thread_has_timed_out(poster));
    close_office(0);
}

static void send_under_a_lock(void *letter)
{
    MUST(rcv_lock(&desks[1].r));
    send_letter(letter);
    returned++;
    MUST(rcv_unlock(&desks[1].r));
}

MODEL(turn_is_not_awaited_under_a_lock, ONCE, SMALL)
{
    static const struct letter letter = {0};
    open_office(flags);
    MUST(rcv_trylock(first));
    spawn(send_under_a_lock, (void *)&letter);
    settle();
    REQUIRE("take over", returned == 1);
    MUST(rcv_unlock(first));
    close_office(0);
}

/* An untimed holder runs one post of another's chain, and gives the rest back. */
MODEL(turn_goes_back_to_its_chain, BOTH_MODES, SMALL)
{
    static const struct letter chain = {.hops = 4};
    open_office(flags);
    const unsigned runner = spawn(send_letter, (void *)&chain);
    preemption_point();
    if (tally.read) {
        MUST(rcv_lock(first));
        const unsigned before = tally.by_first_thread;
        MUST(rcv_unlock(first));
        REQUIRE("post runner", tally.by_first_thread <= before + 1 || thread_has_timed_out(runner));
    }
    close_office(0);
}

static void send_a_stream(void *unused)
{
    (void)unused;
    for (int number = 1; number <= 2 * RCV_POST_CREDITS + 2; number++)
        post_letter((struct letter){.sender = 1, .number = (uint8_t)number});
}

/* The holder is relieved whether the poster is held back or not. */
MODEL(turn_ends_beside_a_stream, ONCE, MEDIUM)
{
    open_office(flags);
    MUST(rcv_lock(first));
    spawn(send_a_stream, NULL);
    MUST(rcv_unlock(first));
    close_office(0);
}

static GHOST rcv_future_t *request;

static void expect_answer(void *unused)
{
    (void)unused;
    REQUIRE("late future", rcv_future_poll(request) == 0);
}

MODEL(turn_ends_after_a_future, BOTH_MODES, SMALL)
{
    static const struct letter letter = {0};
    open_office(flags);
    MUST(rcv_lock(first));
    request = post_with_future(letter);
    MUST(rcv_post(first, NULL, NULL, expect_answer, NULL, 0));
    MUST(rcv_unlock(first));
    rcv_future_release(request);
    close_office(0);
}

static void call_somehow(void *unused) RCV_NO_ANALYSIS
{
    (void)unused;
    const unsigned way = pick(4);
    if (way == 0) {
        make_a_timed_call();
    } else if (way == 1) {
        MUST(rcv_read_lock(first));
        look(NULL);
        MUST(rcv_read_unlock(first));
    } else if (way == 2) {
        rcv_future_t *future = post_with_future((struct letter){.hops = (uint8_t)pick(2)});
        MUST(rcv_future_wait(future, NULL));
        rcv_future_release(future);
    } else {
        post_letter((struct letter){.hops = 2, .stride = (uint8_t)pick(2), .ring = 2});
        MUST(rcv_submit(first, NULL, NULL, look, NULL));
    }
}

MODEL(turn_crowd, BOTH_MODES, LARGE)
{
    open_office(flags);
    for (unsigned i = 0; i < 4; i++)
        spawn(call_somehow, NULL);
    call_somehow(NULL);
    close_office(0);
}
