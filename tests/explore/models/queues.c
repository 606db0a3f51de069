/* Queues of every kind, and select. */
#include <poll.h>

#include "explore/models/history.h"
#include "explore/tuning.h"

static const enum form forms[] = {BLOCKING, TRY, TIMED, MANY};

static void spawn_with(void (*body)(void *), enum form form)
{
    spawn(body, (void *)&forms[form]);
}

static void push_once(void *form)
{
    push(0, *(const enum form *)form);
}

static void pop_once(void *form)
{
    pop(0, *(const enum form *)form);
}

static void push_twice(void *form)
{
    push_once(form);
    push_once(form);
}

MODEL(queue_one_to_one, BOTH_MODES, SMALL)
{
    open_queue(0, 1, flags);
    spawn_with(push_twice, BLOCKING);
    pop(0, BLOCKING);
    pop(0, BLOCKING);
    finish_queues();
}

MODEL(queue_many_wraps, BOTH_MODES, SMALL)
{
    open_queue(0, 2, flags);
    push(0, BLOCKING);
    spawn_with(push_once, MANY);
    pop(0, MANY);
    pop(0, TRY);
    finish_queues();
}

MODEL(queue_deadline_races_push, BOTH_MODES, MEDIUM)
{
    open_queue(0, 1, flags);
    spawn_with(pop_once, TIMED);
    settle();
    spawn_with(pop_once, BLOCKING);
    push(0, BLOCKING);
    finish_queues();
}

MODEL(queue_close_races_both, BOTH_MODES, SMALL)
{
    open_queue(0, 1, flags);
    spawn_with(push_once, BLOCKING);
    spawn_with(pop_once, BLOCKING);
    close_queue(0);
    finish_queues();
}

MODEL(queue_destroy_after_pop, BOTH_MODES, SMALL)
{
    open_queue(0, 1, flags);
    spawn_with(push_once, BLOCKING);
    MUST(pop(0, BLOCKING));
    rcv_queue_destroy(queues[0]);
}

static bool is_readable(int fd)
{
    return poll(&(struct pollfd){.fd = fd, .events = POLLIN}, 1, 0) == 1;
}

/* The descriptor is real. It is asked for while items come and go. */
MODEL(queue_descriptor, BOTH_MODES, SMALL)
{
    int fd;
    open_queue(0, 1, flags);
    spawn_with(push_twice, TRY);
    MUST(rcv_queue_fd(queues[0], &fd));
    if (is_readable(fd))
        MUST(pop(0, TRY));
    join_all();
    REQUIRE("descriptor", is_readable(fd) == (rcv_queue_length(queues[0]) > 0));
    close_queue(0);
    REQUIRE("descriptor", is_readable(fd));
    finish_queues();
}

/* The ring starts with one slot here. This leaves it empty with two, and not diverted. */
static void open_grown(size_t capacity, unsigned flags)
{
    open_queue(0, capacity, flags);
    push(0, MANY);
    pop(0, MANY);
}

MODEL(queue_tries_without_the_lock, RCV_AUTO, SMALL)
{
    open_queue(0, 1, flags);
    spawn_with(push_twice, TRY);
    pop(0, TRY);
    pop(0, TRY);
    finish_queues();
}

/* A push must not call the queue full for items that a pop has already counted. */
MODEL(queue_try_push_beside_pop_many, RCV_AUTO, SMALL)
{
    open_grown(2, flags);
    push(0, TRY);
    spawn_with(push_twice, TRY);
    pop(0, MANY);
    finish_queues();
}

MODEL(queue_push_many_shows_at_once, RCV_AUTO, SMALL)
{
    open_grown(2, flags);
    spawn_with(push_once, MANY);
    if (pop(0, TRY) == 0)
        MUST(pop(0, TRY));
    finish_queues();
}

MODEL(queue_length_agrees_with_tries, RCV_AUTO, SMALL)
{
    open_queue(0, 1, flags);
    spawn_with(push_twice, TRY);
    measure_queue(0);
    pop(0, TRY);
    measure_queue(0);
    finish_queues();
}

/* The pop that waits diverts the ring, and the push that serves it lets the ring resume. */
MODEL(queue_resumes_after_a_waiter, BOTH_MODES, SMALL)
{
    open_queue(0, 1, flags);
    spawn_with(pop_once, BLOCKING);
    settle();
    spawn_with(push_once, TRY);
    push(0, TRY);
    pop(0, TRY);
    finish_queues();
}

/* The second push lets the ring resume while the pop wakes, and the calls after it take no lock. */
MODEL(queue_resumes_beside_a_chosen_waiter, DCE_AUTO, SMALL)
{
    open_grown(2, flags);
    spawn_with(pop_once, BLOCKING);
    settle();
    push(0, TRY);
    push(0, TRY);
    pop(0, TRY);
    pop(0, TRY);
    push(0, TRY);
    finish_queues();
}

/* One push chooses two pops. A later one must not leave the second behind the first. */
MODEL(queue_passes_a_slow_waiter, DCE_AUTO, SMALL)
{
    open_queue(0, 4, flags);
    for (unsigned i = 0; i < 4; i++)
        (i < 2 ? push : pop)(0, MANY);
    const unsigned slow = spawn(pop_once, (void *)&forms[BLOCKING]);
    settle();
    spawn_with(pop_once, BLOCKING);
    settle();
    suspend(slow, true);
    push(0, MANY);
    measure_queue(0);
    push(0, TRY);
    settle();
    REQUIRE("lost wake-up", rcv_queue_length(queues[0]) == 2);
    suspend(slow, false);
    finish_queues();
}

MODEL(queue_waiter_is_not_overtaken, RCV_AUTO, SMALL)
{
    open_queue(0, 1, flags);
    spawn_with(pop_once, BLOCKING);
    settle();
    spawn_with(push_once, TRY);
    REQUIRE("oldest first", pop(0, TRY) == EAGAIN);
    finish_queues();
}

MODEL(queue_grows_while_wrapped, RCV_AUTO, SMALL)
{
    open_grown(4, flags);
    push(0, TRY);
    pop(0, TRY);
    push(0, MANY);
    spawn_with(push_twice, TRY);
    pop(0, TRY);
    finish_queues();
}

/* A block has one or two slots here. */
MODEL(queue_unbounded_crosses_blocks, RCV_AUTO, SMALL)
{
    open_queue(0, 0, flags | RCV_QUEUE_UNBOUNDED);
    push(0, MANY);
    spawn_with(push_twice, pick(2) ? TRY : MANY);
    pop(0, TRY);
    pop(0, MANY);
    pop(0, TRY);
    finish_queues();
}

MODEL(queue_unbounded_meets_a_waiter, BOTH_MODES, SMALL)
{
    open_queue(0, 0, flags | RCV_QUEUE_UNBOUNDED);
    spawn_with(push_twice, BLOCKING);
    pop(0, BLOCKING);
    pop(0, MANY);
    finish_queues();
}

/* One of these makes a queue long, so the third lies in a surplus block. */
struct bulky {
    long number;
    char filling[64 * RCV_QUEUE_START_BYTES];
};

static void push_bulky(long number)
{
    MUST(rcv_queue_try_push(queues[0], &(struct bulky){.number = number}));
}

static void pop_bulky(long number)
{
    struct bulky item;
    MUST(rcv_queue_try_pop(queues[0], &item));
    REQUIRE("wrong result", item.number == number);
}

static void measure_and_push_fourth(void *unused)
{
    (void)unused;
    REQUIRE("wrong result", rcv_queue_length(queues[0]) <= 1);
    push_bulky(4);
}

MODEL(queue_unbounded_shrinks_beside_a_push, RCV_AUTO, SMALL)
{
    MUST(rcv_queue_create(&queues[0], 0, sizeof(struct bulky), flags | RCV_QUEUE_UNBOUNDED));
    for (long number = 1; number <= 3; number++)
        push_bulky(number);
    pop_bulky(1);
    pop_bulky(2);
    spawn(measure_and_push_fourth, NULL);
    pop_bulky(3);
    join_all();
    pop_bulky(4);
    rcv_queue_destroy(queues[0]);
}

static void force_twice(void *unused)
{
    (void)unused;
    force_push(0);
    force_push(0);
}

MODEL(queue_force_races_pops, RCV_AUTO, SMALL)
{
    open_grown(2, flags);
    push(0, TRY);
    spawn(force_twice, NULL);
    pop(0, pick(2) ? TRY : MANY);
    pop(0, TRY);
    finish_queues();
}

MODEL(queue_force_meets_a_waiter, BOTH_MODES, SMALL)
{
    open_queue(0, 1, flags);
    spawn_with(pick(2) ? push_twice : pop_once, BLOCKING);
    settle();
    spawn(force_twice, NULL);
    pop(0, TRY);
    finish_queues();
}

MODEL(queue_rendezvous_races_deadline, RCV_AUTO, SMALL)
{
    const bool timed_push = pick(2);
    open_queue(0, 0, flags | RCV_QUEUE_RENDEZVOUS);
    spawn_with(push_once, timed_push ? TIMED : MANY);
    spawn_with(pop_once, timed_push ? BLOCKING : TIMED);
    finish_queues();
}

static GHOST rcv_cancel_t *push_token;

static void push_until_cancelled(void *unused)
{
    (void)unused;
    rcv_queue_push_opts(queues[0], &(long){1}, &(rcv_opts_t){.cancel = push_token});
}

/* Returns with the push about to give up, and `token` in use until it has been joined. */
static void cancel_a_waiting_push(rcv_cancel_t *token)
{
    push_token = token;
    spawn(push_until_cancelled, NULL);
    settle();
    rcv_cancel_fire(token);
}

MODEL(queue_rendezvous_destroyed_as_a_push_leaves, RCV_AUTO, SMALL)
{
    rcv_cancel_t token = RCV_CANCEL_INIT;
    open_queue(0, 0, flags | RCV_QUEUE_RENDEZVOUS);
    cancel_a_waiting_push(&token);
    rcv_queue_destroy(queues[0]);
    join_all();
}

/* An edge-triggered loop stops at EAGAIN, and needs the descriptor to be off by then. */
MODEL(queue_rendezvous_descriptor, RCV_AUTO, SMALL)
{
    rcv_cancel_t token = RCV_CANCEL_INIT;
    int fd;
    open_queue(0, 0, flags | RCV_QUEUE_RENDEZVOUS);
    MUST(rcv_queue_fd(queues[0], &fd));
    cancel_a_waiting_push(&token);
    if (pick(2))
        rcv_queue_try_pop(queues[0], &(long){0});
    else
        join_all();
    REQUIRE("descriptor", !is_readable(fd));
    join_all();
    rcv_queue_destroy(queues[0]);
}

static void pop_either(void *form)
{
    const unsigned first = pick(QUEUES);
    select_either((struct select_case){first, false}, (struct select_case){1 - first, false},
                  *(const enum form *)form == TIMED);
}

static void open_both(unsigned flags)
{
    open_queue(0, 1, flags);
    open_queue(1, 1, flags);
}

MODEL(select_meets_two_pushes, BOTH_MODES, SMALL)
{
    open_both(flags);
    spawn_with(pop_either, BLOCKING);
    push(0, BLOCKING);
    push(1, BLOCKING);
    finish_queues();
}

MODEL(select_chosen_twice_at_once, BOTH_MODES, MEDIUM)
{
    open_both(flags);
    spawn_with(pop_either, TIMED);
    settle();
    spawn_with(push_once, BLOCKING);
    push(1, BLOCKING);
    finish_queues();
}

static void push_or_pop(void *unused)
{
    (void)unused;
    MUST(select_either((struct select_case){0, true}, (struct select_case){0, false}, false));
}

MODEL(select_both_ends_of_one_queue, BOTH_MODES, SMALL)
{
    open_queue(0, 1, flags);
    spawn(push_or_pop, NULL);
    push_or_pop(NULL);
    finish_queues();
}

MODEL(select_meets_select_at_a_rendezvous, RCV_AUTO, SMALL)
{
    open_queue(0, 0, flags | RCV_QUEUE_RENDEZVOUS);
    spawn(push_or_pop, NULL);
    push_or_pop(NULL);
    finish_queues();
}

/* The select has taken effect, but still has a case to remove from the other queue. */
MODEL(select_then_destroy, BOTH_MODES, SMALL)
{
    open_both(flags);
    spawn_with(pop_either, BLOCKING);
    settle();
    MUST(push(0, BLOCKING));
    rcv_queue_destroy(queues[1]);
    rcv_queue_destroy(queues[0]);
}

static void push_to_either(void *unused)
{
    (void)unused;
    MUST(select_either((struct select_case){0, true}, (struct select_case){1, true}, false));
}

/* Both queues go as soon as the select's item has been seen, wherever the select has got to. */
MODEL(select_seen_then_destroy, BOTH_MODES, SMALL)
{
    const unsigned open = pick(QUEUES);
    open_both(flags);
    push(0, BLOCKING);
    push(1, BLOCKING);
    spawn(push_to_either, NULL);
    MUST(pop(open, BLOCKING));
    MUST(pop(open, BLOCKING));
    rcv_queue_destroy(queues[1 - open]);
    rcv_queue_destroy(queues[open]);
}

MODEL(select_meets_select_on_two_queues, RCV_AUTO, SMALL)
{
    open_queue(0, 0, flags | RCV_QUEUE_RENDEZVOUS);
    open_queue(1, 0, flags | RCV_QUEUE_RENDEZVOUS);
    spawn(push_to_either, NULL);
    MUST(select_either((struct select_case){1, false}, (struct select_case){0, false}, false));
    finish_queues();
}

/* Of 32 fair selects, one takes queue 0's case. Queue 1 is kept ready, and queue 0 is left alone,
 * since any other call there might put right what is wrong. */
static bool first_case_gets_a_turn(bool pushes)
{
    long item = 0;
    const rcv_select_case_t cases[] = {{queues[0], pushes ? &item : NULL, pushes ? NULL : &item},
                                       {queues[1], pushes ? &item : NULL, pushes ? NULL : &item}};
    size_t chosen = 1;
    for (unsigned i = 0; i < 32 && chosen; i++) {
        (void)(pushes ? rcv_queue_try_pop(queues[1], &item) : rcv_queue_try_push(queues[1], &item));
        rcv_queue_select(cases, 2, &chosen, NULL);
    }
    return chosen == 0;
}

/* Queue 0 becomes ready while the calls that waited there are still leaving. */
MODEL(select_can_choose_a_ready_case, BOTH_MODES, MEDIUM)
{
    const bool pushes = pick(2);
    int (*const make_ready)(unsigned, enum form) = pushes ? pop : push;
    open_both(flags);
    for (unsigned queue = 0; queue < QUEUES && pushes; queue++)
        push(queue, TRY);
    spawn_with(pushes ? push_once : pop_once, BLOCKING);
    settle();
    spawn_with(pushes ? push_to_either : pop_either, BLOCKING);
    settle();
    if (pick(2))
        MUST(rcv_queue_fd(queues[0], &(int){0}));
    MUST(make_ready(0, TRY));
    MUST(make_ready(1, TRY));
    if (pick(2))
        MUST(make_ready(0, BLOCKING));
    else
        close_queue(0);
    join_all();
    REQUIRE("starvation", first_case_gets_a_turn(pushes));
    rcv_queue_destroy(queues[0]);
    rcv_queue_destroy(queues[1]);
}

static void do_anything(void *queue_count)
{
    const unsigned count = *(const unsigned *)queue_count;
    for (unsigned i = 0; i < 2; i++) {
        const unsigned queue = pick(count), what = pick(count == 1 ? 26 : 45);
        if (what < 10)
            push(queue, pick(FORMS));
        else if (what < 20)
            pop(queue, pick(FORMS));
        else if (what == 20)
            close_queue(queue);
        else if (what < 23)
            measure_queue(queue);
        else if (what < 26)
            force_push(queue);
        else
            select_either((struct select_case){queue, pick(2)},
                          (struct select_case){pick(count), pick(2)}, !pick(3));
    }
}

static void run_crowd(unsigned flags, unsigned count)
{
    for (unsigned queue = 0; queue < count; queue++) {
        static const unsigned kinds[] = {RCV_QUEUE_RENDEZVOUS, RCV_QUEUE_UNBOUNDED, 0, 0, 0};
        const unsigned which = pick(5);
        open_queue(queue, which < 2 ? 0 : which - 1, flags | kinds[which]);
    }
    for (unsigned i = 0; i < 5; i++)
        spawn(do_anything, &count);
    finish_queues();
}

MODEL(queue_crowd, BOTH_MODES, LARGE)
{
    run_crowd(flags, 1);
}

MODEL(select_crowd, BOTH_MODES, LARGE)
{
    run_crowd(flags, QUEUES);
}
