/* rcv_dump, dce_dump and rcv_queue_dump. */
#include <inttypes.h>
#include <stdio.h>

#include "scenarios/fixtures/movers.h"
#include "scenarios/fixtures/room.h"

#define EXPECT_TEXT(text, times, ...)                                                              \
    do {                                                                                           \
        char part[80];                                                                             \
        snprintf(part, sizeof part, __VA_ARGS__);                                                  \
        CHECK_EQ(occurrences(text, part), times);                                                  \
    } while (0)

static atomic_long first_evaluator;

static bool note_the_lwp(void *guest)
{
    long nobody = 0;
    atomic_compare_exchange_strong(&first_evaluator, &nobody, system_thread_id());
    return guest_has_stock(guest);
}

ROOM_SCENARIO(dumps, say_who_waits_on_what_and_run_no_callback, EVERY_FLAG, ANY_FORM)
{
    NEEDS(THREAD_IDS);
    atomic_store(&first_evaluator, 0);
    struct guest *guest = room_admit(room, (struct guest){.pred = note_the_lwp});
    room_admit(room, (struct guest){.opts = {.key = 77, .threshold = room->form == COND ? 0 : 88}});
    const rcv_stats_t before = stats_now();
    const char *text = room_dump(room);
    CHECK_EQ(SINCE(before, evaluations), 0);

    CHECK_EQ(occurrences(text, "\n"), 3);
    CHECK_EQ(occurrences(text, "post from"), room->form == POST ? 2 : 0);
    EXPECT_TEXT(text, 1, "thread %ld waits, predicate 0x%" PRIxPTR "(%p)", first_evaluator,
                (uintptr_t)note_the_lwp, (void *)guest);
    CHECK(strstr(text, "key 77"));
    if (room->form == COND)
        return;
    CHECK(strstr(text, "threshold 88") && strstr(text, "no holder"));
    CHECK(strstr(text, room->flags & RCV_MODE_DCE ? "DCE mode" : "RCV mode"));
    CHECK(strstr(text, room->flags & RCV_MANUAL_SIGNAL ? "manual" : "automatic"));
}

static const char *dump_of(rcv_t *r, int result)
{
    const int fd = scratch_file();
    CHECK_EQ(rcv_dump(r, fd), result);
    return text_of(fd);
}

static void dump_from_an_action(void *r)
{
    EXPECT_TEXT(dump_of(r, 0), 1, "held by thread %ld, in an action", system_thread_id());
}

SCENARIO(dumps, name_the_holder_and_those_behind_it, BOTH_MODES)
{
    NEEDS(THREAD_IDS);
    rcv_t r;
    struct submitter newcomer = {.r = &r, .action = nothing};
    CHECK_EQ(rcv_init(&r, flags), 0);
    CHECK_EQ(rcv_submit(&r, NULL, NULL, dump_from_an_action, &r), 0);
    CHECK_EQ(rcv_lock(&r), 0);
    rcv_advance(&r, 99);
    const rcv_stats_t before = stats_now();
    submitter_start(&newcomer);
    AWAIT(SINCE(before, sleeps) > 0);

    const char *text = dump_of(&r, 0);
    EXPECT_TEXT(text, 1, "sequence 99, held by thread %ld\n", system_thread_id());
    CHECK(strstr(text, flags & RCV_MODE_DCE ? "waits for the lock" : "left for the holder"));
    CHECK_EQ(rcv_unlock(&r), 0);
    CHECK_EQ(submitter_finish(&newcomer), 0);
    CHECK_EQ(rcv_destroy(&r), 0);
}

/* Stands for a debugger that has stopped the program at a breakpoint in a predicate. */
static bool dump_from_a_predicate(void *r)
{
    CHECK(strstr(dump_of(r, EBUSY), "evaluating predicates"));
    return true;
}

SCENARIO(dumps, give_up_on_lists_that_are_being_changed, ONCE)
{
    rcv_t r = RCV_INIT;
    int runs = 0;
    CHECK_EQ(post_call(&r, dump_from_a_predicate, &r, increment, &runs, NULL), 0);
    CHECK_EQ(runs, 1);
    CHECK_EQ(rcv_destroy(&r), 0);
}

SCENARIO(dumps, show_how_full_a_queue_is, ONCE)
{
    rcv_queue_t *q = int_queue(5, 2, RCV_MODE_DCE);
    const int fd = scratch_file();
    CHECK_EQ(rcv_queue_dump(q, fd), 0);
    const char *text = text_of(fd);
    CHECK(strstr(text, "2 of 5 items") && strstr(text, "DCE mode"));
    rcv_queue_destroy(q);
}
