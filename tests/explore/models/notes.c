/* When a thread follows its notes: after its locks, before it waits, and in a rescue. */
#include "explore/models/office.h"

static SHARED rcv_t gate, workers[3];
static SHARED int tickets;
static GHOST unsigned finished, depth;
static GHOST bool holds_outer;

static void open_gate(unsigned flags)
{
    MUST(rcv_init(&gate, flags));
}

static void close_gate(void)
{
    join_all();
    MUST(rcv_destroy(&gate));
    for (unsigned i = 0; i < 3; i++)
        MUST(rcv_destroy(&workers[i]));
}

static void post(unsigned worker, rcv_action_fn action)
{
    MUST(rcv_post(&workers[worker], NULL, NULL, action, NULL, 0));
}

static bool has_ticket(void *unused)
{
    (void)unused;
    return tickets > 0;
}

static void take_ticket(void *unused)
{
    REQUIRE("predicate false", has_ticket(unused));
    tickets--;
}

static void add_ticket(void *unused)
{
    (void)unused;
    tickets++;
    rcv_signal(&gate);
}

static void supply(void *unused)
{
    MUST(rcv_submit(&gate, NULL, NULL, add_ticket, unused));
}

static void take(void *unused) RCV_NO_ANALYSIS
{
    if (pick(2)) {
        MUST(rcv_submit(&gate, has_ticket, NULL, take_ticket, unused));
    } else {
        MUST(rcv_lock(&gate));
        MUST(rcv_wait(&gate, has_ticket, NULL));
        take_ticket(NULL);
        MUST(rcv_unlock(&gate));
    }
    finished++;
}

static void watch(void *unused)
{
    MUST(rcv_read_lock(&gate));
    MUST(rcv_wait(&gate, has_ticket, unused));
    REQUIRE("predicate false", has_ticket(NULL));
    MUST(rcv_read_unlock(&gate));
    finished++;
}

static void forward_supply(void *unused)
{
    (void)unused;
    post(2, supply);
}

static void ask(void *unused)
{
    post(1, pick(2) ? supply : forward_supply);
    (pick(2) ? take : watch)(unused);
}

static void start_asking(void *unused) RCV_NO_ANALYSIS
{
    if (pick(2)) {
        post(0, ask);
        return;
    }
    MUST(rcv_lock(&workers[0]));
    ask(unused);
    MUST(rcv_unlock(&workers[0]));
}

/* No timer is needed for that. */
MODEL(note_is_followed_before_a_wait, EVERY_FLAG, SMALL)
{
    open_gate(flags);
    spawn(start_asking, NULL);
    settle();
    REQUIRE("own reply", finished == 1);
    close_gate();
}

static void fan_out(void *unused)
{
    (void)unused;
    post(1, pick(2) ? take : watch);
    post(2, supply);
}

/* The first action waits for the second, which is a note of the same thread. */
MODEL(note_is_rescued, EVERY_FLAG, SMALL)
{
    open_gate(flags);
    post(0, fan_out);
    REQUIRE("exactly once", finished == 1);
    close_gate();
}

static void lock_gate(void *unused)
{
    (void)unused;
    MUST(rcv_lock(&gate));
    MUST(rcv_unlock(&gate));
}

static SHARED rcv_cancel_t replied;

static void reply(void *unused)
{
    (void)unused;
    rcv_cancel_fire(&replied);
}

static void fan_out_to_a_lock(void *unused)
{
    (void)unused;
    post(1, lock_gate);
    post(2, reply);
}

static void start_fan(void *action)
{
    post(0, *(const rcv_action_fn *)action);
}

/* The holder of the lock that the first action wants waits for the second. */
MODEL(note_is_rescued_from_a_lock, ONCE, SMALL)
{
    static const rcv_action_fn fan = fan_out_to_a_lock;
    static SHARED rcv_t idle;
    open_gate(flags);
    MUST(rcv_lock(&gate));
    spawn(start_fan, (void *)&fan);
    REQUIRE("wrong result", rcv_submit_opts(&idle, has_ticket, NULL, take_ticket, NULL,
                                            &(rcv_opts_t){.cancel = &replied}) == ECANCELED);
    MUST(rcv_unlock(&gate));
    close_gate();
}

static void take_alone(void *unused)
{
    REQUIRE("nested actions", !depth++ || thread_has_timed_out(1));
    take(unused);
    depth--;
}

static void fan_out_twice(void *unused)
{
    (void)unused;
    post(1, take_alone);
    post(2, take_alone);
}

/* Siblings nest only in a rescue, and then the outer one holds up nobody. */
MODEL(note_buries_no_waiter, EVERY_FLAG, MEDIUM)
{
    static const rcv_action_fn fan = fan_out_twice;
    open_gate(flags);
    spawn(start_fan, (void *)&fan);
    if (pick(2)) {
        supply(NULL);
        supply(NULL);
    } else {
        MUST(rcv_lock(&gate));
        tickets = 2;
        rcv_broadcast(&gate);
        MUST(rcv_unlock(&gate));
    }
    close_gate();
}

static void sleep_briefly(void *unused)
{
    const rcv_opts_t opts = {.deadline = &any_time, .threshold = 1};
    REQUIRE("wrong result",
            rcv_submit_opts(&workers[2], NULL, NULL, take_ticket, unused, &opts) == ETIMEDOUT);
}

static void take_after_a_post(void *unused)
{
    post(1, sleep_briefly);
    take(unused);
}

static void start_taking(void *unused)
{
    MUST(rcv_submit(&workers[0], NULL, NULL, take_after_a_post, unused));
}

/* A waiter may be chosen just as it follows a note that sleeps, ahead of another or behind it. */
MODEL(note_loses_no_signal, BOTH_MANUAL, LARGE)
{
    open_gate(flags);
    spawn(start_taking, NULL);
    spawn(take, NULL);
    for (unsigned i = pick(30); i > 0; i--)
        preemption_point();
    MUST(rcv_lock(&gate));
    tickets = 2;
    if (pick(2))
        rcv_signal(&gate), rcv_signal(&gate);
    else
        rcv_broadcast(&gate);
    preemption_point();
    MUST(rcv_unlock(&gate));
    lock_gate(NULL);
    close_gate();
}

static GHOST unsigned latest;
static SHARED pthread_mutex_t unseen; /* by the library */

static void pass_at(uint64_t threshold)
{
    MUST(rcv_lock(&gate));
    MUST(rcv_wait_opts(&gate, NULL, NULL, &(rcv_opts_t){.threshold = threshold}));
    REQUIRE("oldest first", ++latest == threshold);
    MUST(rcv_unlock(&gate));
}

static void stall(void *unused)
{
    (void)unused;
    MUST(pthread_mutex_lock(&unseen));
    MUST(pthread_mutex_unlock(&unseen));
}

static void post_and_pass(void *unused)
{
    (void)unused;
    post(1, stall);
    pass_at(1);
}

static void pass_second(void *unused)
{
    (void)unused;
    pass_at(2);
}

/* A step that does not sleep costs the waiter nothing of its place. */
MODEL(note_keeps_a_waiters_place, BOTH_MODES, SMALL)
{
    static const rcv_action_fn first = post_and_pass;
    open_gate(flags);
    MUST(pthread_mutex_lock(&unseen));
    spawn(start_fan, (void *)&first);
    settle();
    spawn(pass_second, NULL);
    settle();
    REQUIRE("wrong result", rcv_advance(&gate, 2) == 2);
    settle();
    MUST(pthread_mutex_unlock(&unseen));
    close_gate();
}

static void expect_no_outer_lock(void *unused)
{
    (void)unused;
    REQUIRE("under a lock", !holds_outer);
    finished++;
}

static void forward_check(void *unused)
{
    (void)unused;
    post(1, expect_no_outer_lock);
}

/* The holder runs an action that it did not ask for, so an inner unlock leaves its note alone. */
MODEL(note_waits_for_the_last_unlock, BOTH_MODES, SMALL)
{
    open_gate(flags);
    MUST(rcv_post(&gate, has_ticket, NULL, forward_check, NULL, 0));
    MUST(rcv_lock(&gate));
    holds_outer = true;
    add_ticket(NULL);
    MUST(rcv_lock(&workers[2]));
    MUST(rcv_unlock(&workers[2]));
    holds_outer = false;
    MUST(rcv_unlock(&gate));
    REQUIRE("exactly once", finished == 1);
    close_gate();
}

static void send_first(void *unused)
{
    (void)unused;
    post_letter((struct letter){.sender = 1, .number = 1});
}

static void submit_then_look(void *unused)
{
    MUST(rcv_submit(&gate, NULL, NULL, send_first, unused));
    if (pick(2))
        post_letter((struct letter){.sender = 1, .number = 2});
    MUST(rcv_lock(&desks[0].r));
    REQUIRE("post order", desks[0].latest[1] != 0);
    MUST(rcv_unlock(&desks[0].r));
}

/* The holder has the note, but the post is the submitter's. */
MODEL(note_of_a_delegated_action, RCV_AUTO, SMALL)
{
    open_office(flags);
    open_gate(flags);
    MUST(rcv_lock(&gate));
    spawn(submit_then_look, NULL);
    settle();
    MUST(rcv_unlock(&gate));
    close_office(0);
    close_gate();
}
