/* Seeded random operations against a model: two counts, since item n has known bytes. */
#include <stdio.h>

#include "scenarios/fixtures/basics.h"

enum { SEEDS = 60, STEPS = 300, MAX_ITEM = 24, MAX_MANY = 12, UNTOUCHED = 0xee };
enum way { PLAIN, TRY, DEADLINE, MANY, SELECT, WAYS };

struct model {
    rcv_queue_t *q;
    size_t capacity, item_size;
    size_t pushed, popped;
    bool closed;
    int fd;
};

static unsigned char byte_at(size_t offset)
{
    uint64_t state = offset;
    return (unsigned char)next_random(&state);
}

static size_t length(const struct model *m)
{
    return m->pushed - m->popped;
}

static int perform(rcv_queue_t *q, bool push, enum way way, void *items, size_t count,
                   size_t *moved)
{
    if (way == MANY)
        return push ? rcv_queue_push_many(q, items, count, moved, &overdue)
                    : rcv_queue_pop_many(q, items, count, moved, &overdue);
    const rcv_select_case_t one = {q, push ? items : NULL, push ? NULL : items};
    int err;
    if (way == PLAIN)
        err = push ? rcv_queue_push(q, items) : rcv_queue_pop(q, items);
    else if (way == TRY)
        err = push ? rcv_queue_try_push(q, items) : rcv_queue_try_pop(q, items);
    else if (way == DEADLINE)
        err =
            push ? rcv_queue_push_opts(q, items, &overdue) : rcv_queue_pop_opts(q, items, &overdue);
    else
        err = rcv_queue_select(&one, 1, moved, &overdue);
    *moved = err == 0;
    return err;
}

static void step(struct model *m, uint64_t *seed)
{
    const bool push = next_random(seed) % 2;
    const size_t possible = !push ? length(m) : m->closed ? 0 : m->capacity - length(m);
    enum way way = next_random(seed) % WAYS;
    if (way == PLAIN && !possible && !m->closed)
        way = TRY;
    const size_t count = way == MANY ? 1 + next_random(seed) % MAX_MANY : 1;
    const size_t expected = count < possible ? count : possible;
    const bool succeeds = push ? expected == count : expected > 0;
    const int error = m->closed ? EPIPE : way == TRY ? EAGAIN : ETIMEDOUT;

    unsigned char items[MAX_MANY * MAX_ITEM + 1];
    size_t *const position = push ? &m->pushed : &m->popped;
    const size_t offset = *position * m->item_size;
    for (size_t i = 0; i < sizeof items; i++)
        items[i] = push ? byte_at(offset + i) : UNTOUCHED;

    size_t moved = SIZE_MAX;
    CHECK_EQ(perform(m->q, push, way, items, count, &moved), succeeds ? 0 : error);
    CHECK_EQ(moved, expected);
    for (size_t i = 0; i < sizeof items && !push; i++)
        CHECK_EQ(items[i], i < moved * m->item_size ? byte_at(offset + i) : UNTOUCHED);
    *position += moved;
}

SCENARIO(queue_model, agrees_on_random_operations, BOTH_MODES)
{
    const size_t item_sizes[] = {1, 3, 4, sizeof(void *), MAX_ITEM};
    for (uint64_t first_seed = 0; first_seed < SEEDS; first_seed++) {
        fprintf(stderr, "seed %d\n", (int)first_seed);
        uint64_t seed = first_seed;
        struct model m = {.capacity = 1 + next_random(&seed) % 17,
                          .item_size = item_sizes[first_seed % COUNT_OF(item_sizes)],
                          .fd = -1};
        const unsigned kind = first_seed % 3 ? 0 : RCV_QUEUE_UNBOUNDED;
        const uint64_t watch_at = next_random(&seed) % (2UL * STEPS);
        const uint64_t close_at = STEPS - 1 - next_random(&seed) % (STEPS / 6);
        CHECK_EQ(rcv_queue_create(&m.q, m.capacity, m.item_size, flags | kind), 0);
        if (kind)
            m.capacity = SIZE_MAX;

        for (uint64_t i = 0; i < STEPS; i++) {
            if (HAS_QUEUE_FD && i == watch_at)
                CHECK_EQ(rcv_queue_fd(m.q, &m.fd), 0);
            m.closed = i >= close_at;
            if (i == close_at)
                rcv_queue_close(m.q);
            step(&m, &seed);
            CHECK_EQ(rcv_queue_length(m.q), length(&m));
            if (m.fd >= 0)
                CHECK_EQ(polls_readable(m.fd), length(&m) || m.closed);
        }
        rcv_queue_destroy(m.q);
    }
}
