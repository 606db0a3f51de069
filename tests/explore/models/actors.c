/* Posts between objects, within the bound and past it. */
#include "explore/models/office.h"
#include "explore/tuning.h"

static rcv_t *const first = &desks[0].r;

MODEL(actors_cross, ONCE, SMALL)
{
    static const struct letter letter = {.desk = 1, .hops = 1, .stride = 1, .ring = 2};
    open_office(flags);
    spawn(send_letter, (void *)&letter);
    post_letter((struct letter){.hops = 1, .stride = 1, .ring = 2});
    close_office(0);
}

/* Every action goes past the next object's bound. */
MODEL(actors_overrun_each_other, BOTH_MODES, LARGE)
{
    static SHARED struct letter letters[DESKS];
    const uint8_t ring = (uint8_t)(2 + pick(2));
    open_office(flags);
    for (uint8_t desk = 0; desk < ring; desk++) {
        letters[desk] = (struct letter){
            .desk = desk, .hops = 1, .stride = 1, .ring = ring, .copies = 3, .recorded = !pick(3)};
        spawn(send_letter, &letters[desk]);
    }
    if (pick(2)) {
        spawn(serve_desk, &desks[0]);
        settle();
        REQUIRE("deadlock", tally.read == 5U * ring);
        stop_servers();
    }
    close_office(0);
}

static GHOST bool returned;

static void send_and_note(void *letter)
{
    send_letter(letter);
    returned = true;
}

/* Within the bound the forwarding thread leaves its post to the holder. Past it, it waits. */
MODEL(actors_forward_to_a_holder, ONCE, SMALL)
{
    static SHARED struct letter letter;
    letter = (struct letter){.desk = 2, .hops = 1, .stride = 1, .copies = (uint8_t)pick(3)};
    open_office(flags);
    MUST(rcv_lock(first));
    spawn(send_and_note, &letter);
    settle();
    REQUIRE("post bound", returned == (letter.copies < RCV_POST_CREDITS));
    MUST(rcv_lock(&desks[2].r));
    MUST(rcv_unlock(&desks[2].r));
    MUST(rcv_unlock(first));
    close_office(0);
}

static void post_and_wait(void *unused)
{
    (void)unused;
    rcv_future_t *future = post_with_future((struct letter){.number = 1});
    if (pick(2))
        MUST(rcv_future_wait(future, NULL));
    rcv_future_release(future);
    MUST(rcv_lock(first));
    REQUIRE("post order", desks[0].latest[0] == 1);
    MUST(rcv_unlock(first));
}

MODEL(actors_wait_inside_an_action, BOTH_MODES, SMALL)
{
    static const struct letter letter = {0};
    open_office(flags);
    spawn(send_letter, (void *)&letter);
    MUST(rcv_submit(&desks[1].r, NULL, NULL, post_and_wait, NULL));
    close_office(0);
}

static void pause_briefly(void *unused)
{
    (void)unused;
    preemption_point();
}

static void submit_timed(void *desk)
{
    static SHARED rcv_cancel_t unfired;
    MUST(rcv_submit_opts(&((struct desk *)desk)->r, NULL, NULL, pause_briefly, NULL,
                         &(rcv_opts_t){.cancel = &unfired}));
}

/* Each sender may be held back by the other's object while a timed call has its lock. */
MODEL(actors_overrun_beside_timed_calls, DCE_AUTO, LARGE)
{
    static const struct letter letters[] = {
        {.desk = 0, .hops = 2, .stride = 1, .ring = 2, .copies = 3},
        {.desk = 1, .hops = 2, .stride = 1, .ring = 2, .copies = 3}};
    open_office(flags);
    for (unsigned desk = 0; desk < 2; desk++) {
        spawn(send_letter, (void *)&letters[desk]);
        spawn(submit_timed, &desks[desk]);
    }
    close_office(0);
}
