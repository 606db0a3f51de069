/* Queues between threads. */
#include "scenarios/fixtures/movers.h"

enum { MOVERS = 12 };

static int pop_waiting(rcv_queue_t *q)
{
    int item = 0;
    CHECK_EQ(rcv_queue_pop(q, &item), 0);
    return item;
}

/* Every third has a deadline, which takes another path to the lock. */
static void line_up(struct mover *movers, enum move move, rcv_queue_t *q)
{
    for (int i = 0; i < MOVERS; i++) {
        movers[i] = (struct mover){move, q, {i + 2}, .opts = i % 3 ? NULL : &patient};
        mover_start(&movers[i]);
    }
}

SCENARIO(queue_waits, pushes_are_served_oldest_first, BOTH_MODES)
{
    rcv_queue_t *q = int_queue(1, 1, flags);
    struct mover movers[MOVERS];
    line_up(movers, PUSH, q);
    for (int item = 1; item <= MOVERS + 1; item++)
        CHECK_EQ(pop_waiting(q), item);
    for (int i = 0; i < MOVERS; i++)
        CHECK_EQ(mover_finish(&movers[i]), 0);
    rcv_queue_destroy(q);
}

SCENARIO(queue_waits, pops_are_served_oldest_first, BOTH_MODES)
{
    rcv_queue_t *q = int_queue(5, 0, flags);
    struct mover movers[MOVERS];
    int items[MOVERS];
    line_up(movers, POP, q);
    for (int i = 0; i < MOVERS; i++)
        items[i] = 100 + i;
    CHECK_EQ(rcv_queue_push_many(q, items, MOVERS, NULL, NULL), 0);
    for (int i = 0; i < MOVERS; i++) {
        CHECK_EQ(mover_finish(&movers[i]), 0);
        CHECK_EQ(movers[i].items[0], items[i]);
    }
    rcv_queue_destroy(q);
}

SCENARIO(queue_waits, closing_ends_them_all, BOTH_MODES)
{
    for (enum move move = PUSH; move <= POP; move++) {
        rcv_queue_t *q = int_queue(1, move == PUSH, flags);
        struct mover movers[MOVERS];
        line_up(movers, move, q);
        rcv_queue_close(q);
        for (int i = 0; i < MOVERS; i++) {
            CHECK_EQ(mover_finish(&movers[i]), EPIPE);
            CHECK_EQ(movers[i].items[0], i + 2);
        }
        CHECK_EQ(rcv_queue_length(q), move == PUSH);
        rcv_queue_destroy(q);
    }
}

SCENARIO(queue_waits, push_many_goes_on_as_room_appears, BOTH_MODES)
{
    rcv_queue_t *q = int_queue(3, 1, flags);
    struct mover mover = {PUSH_MANY, q, {2, 3, 4, 5, 6, 7, 8, 9}, .count = 8};
    mover_start(&mover);
    for (int item = 1; item <= 9; item++)
        CHECK_EQ(pop_waiting(q), item);
    CHECK_EQ(mover_finish(&mover), 0);
    CHECK_EQ(mover.moved, 8);
    rcv_queue_destroy(q);
}

SCENARIO(queue_waits, push_many_counts_what_it_moved_before_an_error, BOTH_MODES)
{
    for (int closes = 0; closes < 2; closes++) {
        rcv_cancel_t token = RCV_CANCEL_INIT;
        rcv_queue_t *q = int_queue(3, 1, flags);
        struct mover mover = {PUSH_MANY, q, .count = 8, .opts = &(rcv_opts_t){.cancel = &token}};
        mover_start(&mover);
        CHECK_EQ(pop_int(q), 1);
        AWAIT(rcv_queue_length(q) == 3);
        if (closes)
            rcv_queue_close(q);
        else
            rcv_cancel_fire(&token);
        CHECK_EQ(mover_finish(&mover), closes ? EPIPE : ECANCELED);
        CHECK_EQ(mover.moved, 3);
        rcv_queue_destroy(q);
    }
}

SCENARIO(queue_waits, pop_many_waits_for_one_and_takes_what_there_is, BOTH_MODES)
{
    rcv_queue_t *q = int_queue(8, 0, flags);
    const int items[] = {4, 5, 6};
    struct mover mover = {POP_MANY, q, .count = 8};
    mover_start(&mover);
    CHECK_EQ(rcv_queue_push_many(q, items, COUNT_OF(items), NULL, NULL), 0);
    CHECK_EQ(mover_finish(&mover), 0);
    CHECK_EQ(mover.moved, COUNT_OF(items));
    CHECK_EQ(memcmp(mover.items, items, sizeof items), 0);
    rcv_queue_destroy(q);
}

enum { SIDES = 3, ITEMS = 600 };

/* An item is its producer's number times ITEMS, plus its place among that producer's. */
struct side {
    rcv_queue_t *q;
    int number;
    pthread_t thread;
    unsigned char seen[SIDES * ITEMS];
};

static struct mover random_move(rcv_queue_t *q, bool push, uint64_t *seed)
{
    const bool many = next_random(seed) % 2;
    return (struct mover){
        .move = push ? (many ? PUSH_MANY : PUSH) : (many ? POP_MANY : POP),
        .q = q,
        .count = many ? 1 + next_random(seed) % 8 : 1,
        .opts = next_random(seed) % 3 ? NULL : &patient,
        .moved = 1,
    };
}

static void *produce(void *arg)
{
    const struct side *side = arg;
    uint64_t seed = (uint64_t)side->number;
    for (int sent = 0; sent < ITEMS;) {
        struct mover mover = random_move(side->q, true, &seed);
        if (mover.count > (size_t)(ITEMS - sent))
            mover.count = (size_t)(ITEMS - sent);
        for (size_t i = 0; i < mover.count; i++)
            mover.items[i] = side->number * ITEMS + sent++;
        CHECK_EQ(mover_call(&mover), 0);
    }
    return NULL;
}

static void *consume(void *arg)
{
    struct side *side = arg;
    uint64_t seed = (uint64_t)side->number;
    int next[SIDES] = {0};
    for (;;) {
        struct mover mover = random_move(side->q, false, &seed);
        const int err = mover_call(&mover);
        if (err) {
            CHECK_EQ(err, EPIPE);
            return NULL;
        }
        for (size_t i = 0; i < mover.moved; i++) {
            const int item = mover.items[i];
            CHECK_THAT(item, >=, next[item / ITEMS]);
            next[item / ITEMS] = item + 1;
            side->seen[item]++;
        }
    }
}

SCENARIO(queue_waits, every_item_arrives_once_and_in_its_producers_order, BOTH_MODES)
{
    const struct {
        size_t capacity;
        unsigned kind;
    } shapes[] = {{1, 0}, {5, 0}, {25, 0}, {0, RCV_QUEUE_RENDEZVOUS}, {0, RCV_QUEUE_UNBOUNDED}};
    for (size_t shape = 0; shape < COUNT_OF(shapes); shape++) {
        rcv_queue_t *q = int_queue(shapes[shape].capacity, 0, flags | shapes[shape].kind);
        struct side sides[2 * SIDES];
        for (int i = 0; i < 2 * SIDES; i++) {
            sides[i] = (struct side){.q = q, .number = i};
            sides[i].thread = spawn(i < SIDES ? produce : consume, &sides[i]);
        }
        for (int i = 0; i < 2 * SIDES; i++) {
            if (i == SIDES)
                rcv_queue_close(q);
            join(sides[i].thread);
        }
        for (int item = 0; item < SIDES * ITEMS; item++) {
            int times = 0;
            for (int i = SIDES; i < 2 * SIDES; i++)
                times += sides[i].seen[item];
            CHECK_EQ(times, 1);
        }
        rcv_queue_destroy(q);
    }
}
