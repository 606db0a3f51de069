/* The rendezvous and the unbounded queue. */
#include <stdlib.h>

#include "scenarios/fixtures/movers.h"

static const unsigned kinds[] = {RCV_QUEUE_RENDEZVOUS, RCV_QUEUE_UNBOUNDED};

/* Whether the descriptor says `readable`. Where there is none, nothing can contradict that. */
static bool shows(rcv_queue_t *q, bool readable)
{
    int fd;
    CHECK_EQ(rcv_queue_fd(q, &fd), HAS_QUEUE_FD ? 0 : ENOSYS);
    return !HAS_QUEUE_FD || polls_readable(fd) == readable;
}

SCENARIO(queue_kinds, bad_shapes_are_refused, BOTH_MODES)
{
    rcv_queue_t *q = NULL;
    CHECK_EQ(rcv_queue_create(&q, 1, 1, flags | RCV_QUEUE_RENDEZVOUS), EINVAL);
    CHECK_EQ(rcv_queue_create(&q, 0, 1, flags | kinds[0] | kinds[1]), EINVAL);
    CHECK_EQ(rcv_queue_create(&q, SIZE_MAX / 2 + 2, 2, flags), EINVAL);
    for (size_t i = 0; i < COUNT_OF(kinds); i++) {
        CHECK_EQ(rcv_queue_create(&q, 0, 0, flags | kinds[i]), EINVAL);
        CHECK_EQ(rcv_queue_create(&q, 0, SIZE_MAX, flags | kinds[i]), EINVAL);
    }
    CHECK(!q);
    rcv_queue_destroy(int_queue(SIZE_MAX, 1, flags | RCV_QUEUE_UNBOUNDED));
}

enum ending { DEADLINE, TOKEN, CLOSE, ENDINGS };

static void end_a_wait(rcv_queue_t *q, enum move move, bool pushes, enum ending ending)
{
    static const int results[] = {ETIMEDOUT, ECANCELED, EPIPE};
    const struct timespec soon = from_now(RCV_CLOCK_MONOTONIC, MILLISECOND);
    rcv_cancel_t token = RCV_CANCEL_INIT;
    const rcv_opts_t opts = {.deadline = ending == DEADLINE ? &soon : NULL, .cancel = &token};
    struct mover mover = {move, q, {7}, .count = 1, .opts = &opts};
    const rcv_select_case_t one = {q, pushes ? mover.items : NULL, pushes ? NULL : mover.items};
    mover.cases = &one;
    CHECK(shows(q, false));
    if (ending == DEADLINE) {
        CHECK_EQ(mover_call(&mover), ETIMEDOUT);
    } else {
        mover_start(&mover);
        AWAIT(shows(q, pushes));
        if (ending == TOKEN)
            rcv_cancel_fire(&token);
        else
            rcv_queue_close(q);
        CHECK_EQ(mover_finish(&mover), results[ending]);
    }
    CHECK_EQ(mover.items[0], 7);
    CHECK_EQ(mover.moved, 0);
    CHECK(shows(q, ending == CLOSE));
    CHECK_EQ(rcv_queue_try_pop(q, mover.items), ending == CLOSE ? EPIPE : EAGAIN);
    rcv_queue_destroy(q);
}

SCENARIO(queue_kinds, a_deadline_a_token_or_closing_ends_every_wait, BOTH_MODES)
{
    for (enum ending ending = DEADLINE; ending < ENDINGS; ending++) {
        for (enum move move = PUSH; move <= SELECT; move++) {
            if (move != POP && move != POP_MANY)
                end_a_wait(int_queue(0, 0, flags | RCV_QUEUE_RENDEZVOUS), move, true, ending);
            for (size_t i = 0; i < COUNT_OF(kinds) && move != PUSH && move != PUSH_MANY; i++)
                end_a_wait(int_queue(0, 0, flags | kinds[i]), move, false, ending);
        }
    }
}

SCENARIO(queue_kinds, waiting_pops_are_served_oldest_first, BOTH_MODES)
{
    for (size_t kind = 0; kind < COUNT_OF(kinds); kind++) {
        rcv_queue_t *q = int_queue(0, 0, flags | kinds[kind]);
        struct mover movers[3] = {
            {POP, .q = q}, {SELECT, q, .count = 1}, {POP_MANY, q, .count = 8}};
        const rcv_select_case_t one = {q, .pop = movers[1].items};
        movers[1].cases = &one;
        for (int i = 0; i < 3; i++)
            mover_start(&movers[i]);
        for (int i = 0; i < 3; i++) {
            push_int(q, 10 + i);
            CHECK_EQ(mover_finish(&movers[i]), 0);
            CHECK_EQ(movers[i].items[0], 10 + i);
        }
        rcv_queue_destroy(q);
    }
}

SCENARIO(queue_kinds, a_rendezvous_holds_nothing, BOTH_MODES)
{
    rcv_queue_t *q = int_queue(0, 0, flags | RCV_QUEUE_RENDEZVOUS);
    int item = 0;
    size_t chosen;
    const rcv_select_case_t both[] = {{q, .push = &item}, {q, .pop = &item}};
    CHECK_EQ(rcv_queue_try_push(q, &item), EAGAIN);
    CHECK_EQ(rcv_queue_push_opts(q, &item, &overdue), ETIMEDOUT);
    CHECK_EQ(rcv_queue_select(both, 2, &chosen, &overdue), ETIMEDOUT);
    CHECK_EQ(rcv_queue_try_pop(q, &item), EAGAIN);

    struct mover movers[] = {{PUSH, q, .items = {1}}, {PUSH, q, {2}, .opts = &patient}};
    mover_start(&movers[0]);
    mover_start(&movers[1]);
    CHECK_EQ(rcv_queue_length(q), 0);
    CHECK_EQ(rcv_queue_try_push(q, &item), EAGAIN);
    for (int i = 0; i < 2; i++) {
        CHECK(shows(q, true));
        CHECK_EQ(pop_int(q), i + 1);
        CHECK_EQ(mover_finish(&movers[i]), 0);
    }
    CHECK(shows(q, false));
    rcv_queue_destroy(q);
}

SCENARIO(queue_kinds, a_rendezvous_hands_over_several_items_in_parts, BOTH_MODES)
{
    rcv_queue_t *q = int_queue(0, 0, flags | RCV_QUEUE_RENDEZVOUS);
    struct mover mover = {PUSH_MANY, q, {1, 2, 3, 4, 5}, .count = 5};
    int items[8] = {0};
    size_t moved;
    mover_start(&mover);
    CHECK_EQ(rcv_queue_pop_many(q, items, 2, &moved, NULL), 0);
    CHECK_EQ(moved, 2);
    CHECK_EQ(rcv_queue_pop_many(q, items + 2, 6, &moved, NULL), 0);
    CHECK_EQ(moved, 3);
    CHECK_EQ(mover_finish(&mover), 0);
    CHECK_EQ(memcmp(items, mover.items, sizeof items), 0);
    rcv_queue_destroy(q);
}

SCENARIO(queue_kinds, two_selects_meet_at_a_rendezvous, BOTH_MODES)
{
    rcv_queue_t *q = int_queue(0, 0, flags | RCV_QUEUE_RENDEZVOUS);
    int sent[] = {1, 2}, got[] = {0, 0};
    const rcv_select_case_t theirs[] = {{q, .push = &sent[0]}, {q, .pop = &got[0]}};
    const rcv_select_case_t mine[] = {{q, .push = &sent[1]}, {q, .pop = &got[1]}};
    struct mover mover = {SELECT, q, .cases = theirs, .count = 2};
    size_t chosen;
    mover_start(&mover);
    CHECK_EQ(rcv_queue_select(mine, 2, &chosen, NULL), 0);
    CHECK_EQ(mover_finish(&mover), 0);
    CHECK_EQ(mover.chosen, 1 - chosen);
    CHECK_EQ(got[0], chosen ? 0 : 2);
    CHECK_EQ(got[1], chosen ? 1 : 0);
    rcv_queue_destroy(q);
}

SCENARIO(queue_kinds, an_unbounded_queue_outgrows_its_hint_and_drains_after_closing, BOTH_MODES)
{
    enum { ITEMS = 30000 };
    rcv_queue_t *q = int_queue(2, ITEMS, flags | RCV_QUEUE_UNBOUNDED);
    int item = ITEMS + 1;
    size_t chosen;
    CHECK_EQ(rcv_queue_select(&(rcv_select_case_t){q, .push = &item}, 1, &chosen, &overdue), 0);
    CHECK_EQ(rcv_queue_length(q), ITEMS + 1);
    CHECK(shows(q, true));
    rcv_queue_close(q);
    CHECK_EQ(rcv_queue_push(q, &item), EPIPE);
    for (int i = 1; i <= ITEMS + 1; i++)
        CHECK_EQ(pop_int(q), i);
    CHECK_EQ(rcv_queue_pop(q, &item), EPIPE);
    rcv_queue_destroy(q);
}

/* Item n is filled with the byte n. */
static void pass_in_batches(size_t item_size, size_t batch)
{
    rcv_queue_t *q;
    unsigned char *items = malloc(batch * item_size);
    CHECK(items);
    CHECK_EQ(rcv_queue_create(&q, 0, item_size, RCV_QUEUE_UNBOUNDED), 0);
    for (size_t pushed = 0, popped = 0, moved; popped < 4 * batch; popped += moved) {
        for (size_t i = 0; i < batch; i++)
            memset(items + i * item_size, (unsigned char)pushed++, item_size);
        CHECK_EQ(rcv_queue_push_many(q, items, batch, NULL, NULL), 0);
        CHECK_EQ(rcv_queue_pop_many(q, items, batch - 1, &moved, NULL), 0);
        CHECK_EQ(moved, batch - 1);
        for (size_t i = 0; i < moved * item_size; i++)
            CHECK_EQ(items[i], (unsigned char)(popped + i / item_size));
    }
    rcv_queue_destroy(q);
    free(items);
}

SCENARIO(queue_kinds, an_unbounded_queue_takes_items_of_any_size_across_its_blocks, ONCE)
{
    const size_t sizes[] = {1, 3, 8, 17, 1025, 65535, 65537};
    for (size_t i = 0; i < COUNT_OF(sizes); i++)
        pass_in_batches(sizes[i], 3 + 70000 / sizes[i]);
}

#if HAS_RESIDENT_SIZE
/* After the first burst, glibc's malloc takes such blocks from a heap that it does not shrink. */
SCENARIO(queue_kinds, a_drained_unbounded_queue_leaves_little_resident, ONCE)
{
    enum { BURST = 30 << 20 };
    static char item[4096];
    rcv_queue_t *q;
    if (SANITIZED)
        scenario_skip("a sanitizer keeps freed memory");
    CHECK_EQ(rcv_queue_create(&q, 0, sizeof item, RCV_QUEUE_UNBOUNDED), 0);
    const long before = resident_bytes();
    for (int round = 0; round < 2 && !SANITIZED; round++) {
        for (size_t i = 0; i < BURST / sizeof item; i++)
            CHECK_EQ(rcv_queue_push(q, item), 0);
        CHECK_THAT(resident_bytes() - before, >=, BURST / 2);
        while (rcv_queue_try_pop(q, item) == 0)
            continue;
        CHECK_THAT(resident_bytes() - before, <, BURST / 4);
    }
    rcv_queue_destroy(q);
}
#else
LEFT_OUT(queue_kinds, a_drained_unbounded_queue_leaves_little_resident, RESIDENT_SIZE)
#endif
