/* rcv_queue_force_push. */
#include "scenarios/fixtures/movers.h"

/* Returns the item that came out, or 0. */
static int force_int(rcv_queue_t *q, int item)
{
    int oldest = 0;
    bool dropped;
    CHECK_EQ(rcv_queue_force_push(q, &item, &oldest, &dropped), 0);
    CHECK_EQ(dropped, oldest != 0);
    return oldest;
}

static void drain_and_destroy(rcv_queue_t *q, int first, int last)
{
    for (int item = first; item <= last; item++)
        CHECK_EQ(pop_int(q), item);
    CHECK_EQ(rcv_queue_length(q), 0);
    rcv_queue_destroy(q);
}

/* The largest has to grow before it is full. */
SCENARIO(queue_force, drops_the_oldest_item_only_from_a_full_queue, BOTH_MODES)
{
    const int capacities[] = {1, 3, 14000};
    for (size_t i = 0; i < COUNT_OF(capacities); i++) {
        const int capacity = capacities[i], last = capacity + 7;
        rcv_queue_t *q = int_queue((size_t)capacity, 0, flags);
        for (int item = 1; item <= last; item++)
            CHECK_EQ(force_int(q, item), item > capacity ? item - capacity : 0);
        drain_and_destroy(q, 8, last);
    }
}

SCENARIO(queue_force, never_drops_from_an_unbounded_queue, BOTH_MODES)
{
    rcv_queue_t *q = int_queue(1, 0, flags | RCV_QUEUE_UNBOUNDED);
    for (int item = 1; item <= 2000; item++)
        CHECK_EQ(force_int(q, item), 0);
    drain_and_destroy(q, 1, 2000);
}

SCENARIO(queue_force, either_result_may_be_left_out, BOTH_MODES)
{
    rcv_queue_t *q = int_queue(2, 2, flags);
    int oldest = 0;
    bool dropped = false;
    CHECK_EQ(rcv_queue_force_push(q, &(int){3}, NULL, NULL), 0);
    CHECK_EQ(rcv_queue_force_push(q, &(int){4}, &oldest, NULL), 0);
    CHECK_EQ(rcv_queue_force_push(q, &(int){5}, NULL, &dropped), 0);
    CHECK(oldest == 2 && dropped);
    drain_and_destroy(q, 4, 5);
}

static void refuse(rcv_queue_t *q, const int *item, int err)
{
    int oldest = -1;
    bool dropped = true;
    CHECK_EQ(rcv_queue_force_push(q, item, &oldest, &dropped), err);
    CHECK(oldest == -1 && !dropped);
}

SCENARIO(queue_force, an_error_moves_nothing, BOTH_MODES)
{
    const int item = 9;
    refuse(NULL, &item, EINVAL);
    for (int length = 0; length <= 2; length++) {
        rcv_queue_t *q = int_queue(2, length, flags);
        refuse(q, NULL, EINVAL);
        rcv_queue_close(q);
        refuse(q, &item, EPIPE);
        drain_and_destroy(q, 1, length);
    }
    struct mover partner = {POP, .q = int_queue(0, 0, flags | RCV_QUEUE_RENDEZVOUS)};
    mover_start(&partner);
    refuse(partner.q, &item, EINVAL);
    rcv_queue_close(partner.q);
    CHECK_EQ(mover_finish(&partner), EPIPE);
    rcv_queue_destroy(partner.q);
}

enum { LARGEST = 700 };

static void replace_overlapping(size_t size, int shift, unsigned flags)
{
    unsigned char first[LARGEST], second[LARGEST], buffer[LARGEST + 2];
    uint64_t seed = size;
    for (size_t i = 0; i < size; i++) {
        first[i] = (unsigned char)next_random(&seed);
        second[i] = buffer[1 + i] = (unsigned char)next_random(&seed);
    }
    rcv_queue_t *q;
    CHECK_EQ(rcv_queue_create(&q, 1, size, flags), 0);
    CHECK_EQ(rcv_queue_push(q, first), 0);
    CHECK_EQ(rcv_queue_force_push(q, buffer + 1, buffer + 1 + shift, NULL), 0);
    CHECK_EQ(memcmp(buffer + 1 + shift, first, size), 0);
    CHECK_EQ(rcv_queue_pop(q, buffer), 0);
    CHECK_EQ(memcmp(buffer, second, size), 0);
    rcv_queue_destroy(q);
}

SCENARIO(queue_force, the_oldest_item_may_land_on_the_new_one, BOTH_MODES)
{
    const size_t sizes[] = {1, 8, 13, 256, 265, LARGEST};
    for (size_t i = 0; i < COUNT_OF(sizes); i++)
        for (int shift = -1; shift <= 1; shift++)
            replace_overlapping(sizes[i], shift, flags);
}

SCENARIO(queue_force, overtakes_waiting_pushes_which_keep_their_order, BOTH_MODES)
{
    rcv_queue_t *q = int_queue(1, 1, flags);
    const rcv_select_case_t one = {q, .push = &(int){4}};
    struct mover movers[] = {{PUSH, q, .items = {3}}, {SELECT, q, .cases = &one, .count = 1}};
    mover_start(&movers[0]);
    mover_start(&movers[1]);
    CHECK_EQ(force_int(q, 2), 1);
    CHECK_EQ(queue_population(q), 2);
    for (int i = 0; i < 2; i++) {
        CHECK_EQ(pop_int(q), 2 + i);
        CHECK_EQ(mover_finish(&movers[i]), 0);
    }
    drain_and_destroy(q, 4, 4);
}

SCENARIO(queue_force, serves_a_waiting_pop_or_select, BOTH_MODES)
{
    rcv_queue_t *q = int_queue(1, 0, flags);
    struct mover movers[] = {{POP, .q = q}, {SELECT, q, .count = 1}};
    const rcv_select_case_t one = {q, .pop = movers[1].items};
    movers[1].cases = &one;
    mover_start(&movers[0]);
    mover_start(&movers[1]);
    for (int i = 0; i < 2; i++) {
        CHECK_EQ(force_int(q, 1 + i), 0);
        CHECK_EQ(mover_finish(&movers[i]), 0);
        CHECK_EQ(movers[i].items[0], 1 + i);
    }
    rcv_queue_destroy(q);
}

SCENARIO(queue_force, keeps_the_descriptor_true, BOTH_MODES)
{
    NEEDS(QUEUE_FD);
    rcv_queue_t *q = int_queue(1, 0, flags);
    int fd = -1;
    CHECK_EQ(rcv_queue_fd(q, &fd), 0);
    for (int item = 1; item <= 3; item++) {
        CHECK_EQ(force_int(q, item), item - 1);
        CHECK(polls_readable(fd));
    }
    CHECK_EQ(pop_int(q), 3);
    CHECK(!polls_readable(fd));
    rcv_queue_destroy(q);
}

enum { PRODUCERS = 2, EACH = 5000 };

struct race {
    rcv_queue_t *q;
    atomic_int producers;
    atomic_int times_out[PRODUCERS * EACH];
};

/* Whoever takes items out sees each producer's in order. */
static void note_out(struct race *race, int newest[PRODUCERS], int item)
{
    race->times_out[item - 1]++;
    CHECK_THAT(item, >, newest[(item - 1) / EACH]);
    newest[(item - 1) / EACH] = item;
}

static void *force_all(void *arg)
{
    struct race *race = arg;
    int newest[PRODUCERS] = {0};
    const int base = race->producers++ * EACH;
    for (int i = 1; i <= EACH; i++) {
        const int oldest = force_int(race->q, base + i);
        if (oldest)
            note_out(race, newest, oldest);
    }
    return NULL;
}

static void *pop_all(void *arg)
{
    struct race *race = arg;
    int newest[PRODUCERS] = {0};
    const rcv_select_case_t one = {race->q, .pop = &(int){0}};
    for (enum move move = POP;; move = move == POP ? POP_MANY : move == POP_MANY ? SELECT : POP) {
        struct mover call = {move, race->q, .cases = &one, .count = move == SELECT ? 1 : 2};
        if (mover_call(&call) == EPIPE)
            return NULL;
        note_out(race, newest, move == SELECT ? *(int *)one.pop : call.items[0]);
        if (call.moved == 2)
            note_out(race, newest, call.items[1]);
    }
}

SCENARIO(queue_force, beside_pops_each_item_comes_out_once_and_in_order, BOTH_MODES)
{
    struct race race = {.q = int_queue(3, 0, flags)};
    const pthread_t consumers[] = {spawn(pop_all, &race), spawn(pop_all, &race)};
    const pthread_t producers[PRODUCERS] = {spawn(force_all, &race), spawn(force_all, &race)};
    join(producers[0]);
    join(producers[1]);
    rcv_queue_close(race.q);
    join(consumers[0]);
    join(consumers[1]);
    for (size_t i = 0; i < COUNT_OF(race.times_out); i++)
        CHECK_EQ(race.times_out[i], 1);
    rcv_queue_destroy(race.q);
}
