/* The bounded queue and select. */
#include <poll.h>

#include "explore/models/history.h"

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

MODEL(queue_deadline_races_push, BOTH_MODES, SMALL)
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

MODEL(select_chosen_twice_at_once, BOTH_MODES, SMALL)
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

static void do_anything(void *queue_count)
{
    const unsigned count = *(const unsigned *)queue_count;
    for (unsigned i = 0; i < 2; i++) {
        const unsigned queue = pick(count), what = pick(count == 1 ? 21 : 40);
        if (what < 10)
            push(queue, pick(FORMS));
        else if (what < 20)
            pop(queue, pick(FORMS));
        else if (what == 20)
            close_queue(queue);
        else
            select_either((struct select_case){queue, pick(2)},
                          (struct select_case){pick(count), pick(2)}, !pick(3));
    }
}

static void run_crowd(unsigned flags, unsigned count)
{
    for (unsigned queue = 0; queue < count; queue++)
        open_queue(queue, 1 + pick(3), flags);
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
