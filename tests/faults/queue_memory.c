/* What a queue takes from the allocator, and what happens when it gets nothing. */
#include <limits.h>

#include "faults/allocator.h"
#include "faults/gate.h"

enum { RESTING_BYTES = 96 << 10, PEAK_BYTES = 2 << 20, LARGE_ITEM = 32 << 10 };

static char items[PEAK_BYTES];

static rcv_queue_t *open_counted(size_t capacity, size_t item_size, unsigned flags)
{
    rcv_queue_t *q;
    allocator_reset(0, 0);
    CHECK_EQ(rcv_queue_create(&q, capacity, item_size, flags), 0);
    return q;
}

static void fill_and_drain(size_t item_size, size_t count, size_t at_once, unsigned flags)
{
    rcv_queue_t *q = open_counted(0, item_size, flags | RCV_QUEUE_UNBOUNDED);
    for (size_t length = 1; length <= count; length++) {
        CHECK_EQ(rcv_queue_push(q, items), 0);
        CHECK_THAT(allocator.bytes, <=, RESTING_BYTES + 3 * length * (item_size + 1));
    }
    for (size_t length = count, moved; length; length -= moved) {
        CHECK_EQ(rcv_queue_pop_many(q, items, at_once, &moved, NULL), 0);
        CHECK_THAT(allocator.bytes, <=, RESTING_BYTES + 6 * (length - moved) * (item_size + 1));
    }
    CHECK_THAT(allocator.requests, <, 32);
    rcv_queue_destroy(q);
    CHECK_EQ(allocator.live, 0);
}

SCENARIO(queue_memory, follows_an_unbounded_queues_length_up_and_down, BOTH_MODES)
{
    for (size_t item_size = 64; item_size <= LARGE_ITEM; item_size *= 8) {
        const size_t count = PEAK_BYTES / item_size - 1;
        fill_and_drain(item_size, count, 1, flags);
        fill_and_drain(item_size, count, 7, flags);
        fill_and_drain(item_size, count, count, flags);
    }
}

SCENARIO(queue_memory, a_short_unbounded_queue_allocates_nothing, BOTH_MODES)
{
    rcv_queue_t *q = open_counted(0, 256, flags | RCV_QUEUE_UNBOUNDED);
    allocator_reset(1, LONG_MAX);
    for (int i = 0; i < 10000; i++) {
        CHECK_EQ(rcv_queue_push(q, items), 0);
        CHECK_EQ(rcv_queue_pop(q, items), 0);
    }
    CHECK_EQ(allocator.requests, 0);
    rcv_queue_destroy(q);
    allocator_reset(0, 0);
}

SCENARIO(queue_memory, a_bounded_queue_fills_without_the_allocator, BOTH_MODES)
{
    enum { CAPACITY = 50000 };
    rcv_queue_t *q = open_counted(CAPACITY, sizeof(int), flags);
    allocator_reset(1, LONG_MAX);
    for (int item = 0; item <= CAPACITY; item++)
        CHECK_EQ(rcv_queue_try_push(q, &item), item < CAPACITY ? 0 : EAGAIN);
    CHECK_EQ(allocator.requests, 0);
    rcv_queue_destroy(q);
    allocator_reset(0, 0);
}

SCENARIO(queue_memory, failing_to_grow_or_to_shrink_loses_nothing, BOTH_MODES)
{
    rcv_queue_t *q = open_counted(0, sizeof(int), flags | RCV_QUEUE_UNBOUNDED);
    int count = 0, item;
    size_t moved = 1, chosen = 1;
    for (; count < 20000; count++)
        CHECK_EQ(rcv_queue_push(q, &count), 0);
    allocator_reset(1, LONG_MAX);
    CHECK_EQ(rcv_queue_push_many(q, items, PEAK_BYTES / sizeof(int), &moved, NULL), ENOMEM);
    CHECK_EQ(moved, 0);
    while (rcv_queue_push(q, &count) == 0)
        count++;
    errno = EDOM;
    CHECK_EQ(rcv_queue_try_push(q, &count), ENOMEM);
    CHECK_EQ(rcv_queue_select(&(rcv_select_case_t){q, .push = &count}, 1, &chosen, NULL), ENOMEM);
    CHECK_EQ(chosen, 0);
    CHECK_EQ(errno, EDOM);

    allocator_reset(0, 0);
    CHECK_EQ(rcv_queue_push(q, &count), 0);
    allocator_reset(1, LONG_MAX);
    for (int i = 0; i <= count; i++) {
        CHECK_EQ(rcv_queue_try_pop(q, &item), 0);
        CHECK_EQ(item, i);
    }
    CHECK_EQ(rcv_queue_try_pop(q, &item), EAGAIN);
    CHECK_THAT(allocator.denials, >, 0);
    rcv_queue_destroy(q);
    allocator_reset(0, 0);
}

static void create_unbounded(unsigned flags)
{
    rcv_queue_t *q = NULL;
    const int err = rcv_queue_create(&q, 0, 1, flags | RCV_QUEUE_UNBOUNDED);
    CHECK_EQ(err, q ? 0 : ENOMEM);
    rcv_queue_destroy(q);
}

SCENARIO(queue_memory, failing_to_create_leaks_nothing, BOTH_MODES)
{
    deny_each_in_turn(create_unbounded, flags, 2);
}
