/* rcv_queue_select. */
#include "scenarios/fixtures/movers.h"

enum { QUEUES = 3 };

/* Queues of capacity 1 with one case each: two pops and a push, none of them ready. */
struct board {
    rcv_queue_t *queues[QUEUES];
    int items[QUEUES];
    rcv_select_case_t cases[QUEUES];
};
enum { PUSH_CASE = 2 };

static void set_up(struct board *b, unsigned flags)
{
    for (size_t i = 0; i < QUEUES; i++) {
        b->queues[i] = int_queue(1, i == PUSH_CASE, flags);
        b->items[i] = 0;
        b->cases[i] = (rcv_select_case_t){b->queues[i], .pop = &b->items[i]};
    }
    b->cases[PUSH_CASE] = (rcv_select_case_t){b->queues[PUSH_CASE], .push = &b->items[PUSH_CASE]};
}

static bool is_ready(const struct board *b, size_t i)
{
    return rcv_queue_length(b->queues[i]) == (i != PUSH_CASE);
}

static void make_ready(struct board *b, size_t i)
{
    if (i == PUSH_CASE)
        pop_int(b->queues[i]);
    else
        push_int(b->queues[i], 7);
}

static void start_select(struct mover *mover, struct board *b)
{
    *mover = (struct mover){SELECT, b->queues[0], .cases = b->cases, .count = QUEUES};
    mover_start(mover);
}

static void tear_down(struct board *b)
{
    for (size_t i = 0; i < QUEUES; i++) {
        CHECK_EQ(queue_population(b->queues[i]), 0);
        rcv_queue_destroy(b->queues[i]);
    }
}

/* A case is passed over with a chance of 2 in 3, so 200 times running is one in 10 to the 35th. */
SCENARIO(select, performs_one_ready_case_and_starves_none, BOTH_MODES)
{
    struct board b;
    size_t times[QUEUES] = {0};
    set_up(&b, flags);
    for (size_t i = 0; i < QUEUES; i++)
        make_ready(&b, i);
    for (int round = 0; round < 200; round++) {
        size_t chosen = QUEUES;
        CHECK_EQ(rcv_queue_select(b.cases, QUEUES, &chosen, round % 2 ? &overdue : NULL), 0);
        CHECK_THAT(chosen, <, QUEUES);
        for (size_t i = 0; i < QUEUES; i++)
            CHECK_EQ(is_ready(&b, i), i != chosen);
        times[chosen]++;
        make_ready(&b, chosen);
    }
    for (size_t i = 0; i < QUEUES; i++)
        CHECK_THAT(times[i], >, 0);
    tear_down(&b);
}

SCENARIO(select, whoever_makes_a_case_ready_performs_it_and_no_other, BOTH_MODES)
{
    for (size_t first = 0; first < QUEUES; first++) {
        struct board b;
        struct mover selector;
        set_up(&b, flags);
        start_select(&selector, &b);
        for (size_t i = 0; i < QUEUES; i++) {
            make_ready(&b, (first + i) % QUEUES);
            CHECK_EQ(is_ready(&b, (first + i) % QUEUES), i > 0);
        }
        CHECK_EQ(mover_finish(&selector), 0);
        CHECK_EQ(selector.chosen, first);
        for (size_t i = 0; i < QUEUES; i++) {
            CHECK_EQ(is_ready(&b, i), i != first);
            CHECK_EQ(b.items[i], i == first && i != PUSH_CASE ? 7 : 0);
        }
        tear_down(&b);
    }
}

SCENARIO(select, names_the_closed_queue_until_it_is_switched_off, BOTH_MODES)
{
    for (size_t closed = 0; closed < QUEUES; closed++) {
        struct board b;
        struct mover selector;
        set_up(&b, flags);
        start_select(&selector, &b);
        rcv_queue_close(b.queues[closed]);
        CHECK_EQ(mover_finish(&selector), EPIPE);
        CHECK_EQ(selector.chosen, closed);

        size_t chosen = QUEUES;
        CHECK_EQ(rcv_queue_select(b.cases, QUEUES, &chosen, NULL), EPIPE);
        CHECK_EQ(chosen, closed);
        b.cases[closed].queue = NULL;
        CHECK_EQ(rcv_queue_select(b.cases, QUEUES, &chosen, &overdue), ETIMEDOUT);
        tear_down(&b);
    }
}

SCENARIO(select, keeps_its_place_among_other_waiters, BOTH_MODES)
{
    struct board b;
    struct mover selector;
    set_up(&b, flags);
    struct mover older = {POP, b.queues[0], .count = 1}, younger = older;
    mover_start(&older);
    start_select(&selector, &b);
    mover_start(&younger);

    CHECK_EQ(rcv_queue_push_many(b.queues[0], (const int[]){1, 2, 3}, 3, NULL, NULL), 0);
    CHECK_EQ(mover_finish(&older) + mover_finish(&selector) + mover_finish(&younger), 0);
    CHECK_EQ(older.items[0], 1);
    CHECK_EQ(b.items[0], 2);
    CHECK_EQ(younger.items[0], 3);
    tear_down(&b);
}

SCENARIO(select, may_name_one_queue_in_every_case, BOTH_MODES)
{
    rcv_queue_t *q = int_queue(2, 0, flags);
    int items[RCV_SELECT_MAX] = {0};
    rcv_select_case_t cases[RCV_SELECT_MAX];
    for (size_t i = 0; i < RCV_SELECT_MAX; i++)
        cases[i] = (rcv_select_case_t){q, .pop = &items[i]};
    struct mover selector = {SELECT, q, .cases = cases, .count = RCV_SELECT_MAX};
    mover_start(&selector);
    CHECK_EQ(rcv_queue_push_many(q, (const int[]){1, 2}, 2, NULL, NULL), 0);
    CHECK_EQ(mover_finish(&selector), 0);
    for (size_t i = 0; i < RCV_SELECT_MAX; i++)
        CHECK_EQ(items[i], i == selector.chosen);
    CHECK_EQ(pop_int(q), 2);
    CHECK_EQ(queue_population(q), 0);
    rcv_queue_destroy(q);
}

SCENARIO(select, does_not_pair_its_own_push_with_its_own_pop, BOTH_MODES)
{
    rcv_queue_t *q = int_queue(1, 0, flags);
    int sent = 0, received = -1;
    const rcv_select_case_t cases[] = {{q, .push = &sent}, {q, .pop = &received}};
    for (; sent < 20; sent++) {
        for (size_t expected = 0; expected < 2; expected++) {
            size_t chosen = 2;
            CHECK_EQ(rcv_queue_select(cases, 2, &chosen, NULL), 0);
            CHECK_EQ(chosen, expected);
            CHECK_EQ(received, expected ? sent : sent - 1);
        }
    }
    rcv_queue_destroy(q);
}

enum { TRADERS = 4, ITEMS = 400 };

struct trader {
    rcv_queue_t **queues;
    int number; /* the even ones send */
    long total;
    pthread_t thread;
};

static void *trade(void *arg)
{
    struct trader *trader = arg;
    int item = 0;
    rcv_select_case_t cases[QUEUES];
    for (size_t i = 0; i < QUEUES; i++) {
        rcv_queue_t *q = trader->queues[(i + (size_t)trader->number) % QUEUES];
        cases[i] = trader->number % 2 ? (rcv_select_case_t){q, .pop = &item}
                                      : (rcv_select_case_t){q, .push = &item};
    }
    for (int i = 0; i < ITEMS; i++) {
        size_t chosen = 0;
        item = trader->number * ITEMS + i;
        CHECK_EQ(rcv_queue_select(cases, QUEUES, &chosen, NULL), 0);
        trader->total += trader->number % 2 ? -item : item;
    }
    return NULL;
}

SCENARIO(select, on_both_sides_loses_and_doubles_nothing, BOTH_MODES)
{
    rcv_queue_t *queues[QUEUES];
    struct trader traders[TRADERS];
    for (size_t i = 0; i < QUEUES; i++)
        queues[i] = int_queue(1, 0, i ? flags : !flags);
    for (int i = 0; i < TRADERS; i++) {
        traders[i] = (struct trader){.queues = queues, .number = i};
        traders[i].thread = spawn(trade, &traders[i]);
    }
    long balance = 0;
    for (int i = 0; i < TRADERS; i++) {
        join(traders[i].thread);
        balance += traders[i].total;
    }
    CHECK_EQ(balance, 0);
    for (size_t i = 0; i < QUEUES; i++) {
        CHECK_EQ(rcv_queue_length(queues[i]), 0);
        rcv_queue_destroy(queues[i]);
    }
}
