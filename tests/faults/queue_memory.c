/* What a queue takes from the allocator, and what happens when it gets nothing. */
#include <limits.h>

#include "faults/allocator.h"
#include "faults/gate.h"

enum { BLOCK_BYTES = 68 << 10, PEAK_BYTES = 2 << 20, LARGE_ITEM = 32 << 10 };

static char items[PEAK_BYTES];

static rcv_queue_t *open_counted(size_t capacity, size_t item_size, unsigned flags)
{
    rcv_queue_t *q;
    allocator_reset(0, 0);
    CHECK_EQ(rcv_queue_create(&q, capacity, item_size, flags), 0);
    return q;
}

/* Beside the items there are two blocks that are partly used, and the spare. A queue that moved its
 * items would hold them twice for a moment. */
static long most_bytes(size_t length, size_t item_size)
{
    return (long)(length * item_size + length * item_size / 16 + 3 * (BLOCK_BYTES + item_size));
}

static void fill_and_drain(size_t item_size, size_t count, size_t at_once, unsigned flags)
{
    rcv_queue_t *q = open_counted(0, item_size, flags | RCV_QUEUE_UNBOUNDED);
    for (size_t length = 1; length <= count; length++) {
        CHECK_EQ(rcv_queue_push(q, items), 0);
        CHECK_THAT(allocator.peak_bytes, <=, most_bytes(length, item_size));
    }
    const long requests = allocator.requests;
    for (size_t length = count, moved; length; length -= moved) {
        CHECK_EQ(rcv_queue_pop_many(q, items, at_once, &moved, NULL), 0);
        CHECK_THAT(allocator.bytes, <=, most_bytes(length - moved, item_size));
    }
    CHECK_THAT(requests, <, 48);
    CHECK_EQ(allocator.requests, requests);
    rcv_queue_destroy(q);
    CHECK_EQ(allocator.live, 0);
}

SCENARIO(queue_memory, follows_an_unbounded_queues_length_up_and_down, BOTH_MODES)
{
    const size_t sizes[] = {8, 61, 4096, LARGE_ITEM + 1};
    for (size_t i = 0; i < sizeof sizes / sizeof *sizes; i++) {
        const size_t count = PEAK_BYTES / (sizes[i] < 64 ? 4 : 1) / sizes[i];
        fill_and_drain(sizes[i], count, 1, flags);
        fill_and_drain(sizes[i], count, 7, flags);
        fill_and_drain(sizes[i], count, count, flags);
    }
}

static void pass_items(rcv_queue_t *q, int count)
{
    for (int i = 0; i < count; i++) {
        CHECK_EQ(rcv_queue_push(q, items), 0);
        CHECK_EQ(rcv_queue_pop(q, items), 0);
    }
}

SCENARIO(queue_memory, an_unbounded_queue_of_steady_length_allocates_nothing, BOTH_MODES)
{
    for (size_t length = 0; length <= 1000; length += 1000) {
        rcv_queue_t *q = open_counted(0, 256, flags | RCV_QUEUE_UNBOUNDED);
        if (length) {
            CHECK_EQ(rcv_queue_push_many(q, items, length, NULL, NULL), 0);
            pass_items(q, 10000);
        }
        allocator_reset(1, LONG_MAX);
        pass_items(q, 10000);
        CHECK_EQ(allocator.requests, 0);
        rcv_queue_destroy(q);
        allocator_reset(0, 0);
    }
}

static void burst(unsigned flags)
{
    rcv_queue_t *q;
    size_t pushed = 0, moved;
    if (rcv_queue_create(&q, SIZE_MAX, LARGE_ITEM, flags | RCV_QUEUE_UNBOUNDED))
        return;
    for (int i = 0; i < 3; i++, pushed += moved) {
        const int err = rcv_queue_push_many(q, items, PEAK_BYTES / LARGE_ITEM, &moved, NULL);
        CHECK_EQ(moved, err == ENOMEM ? 0 : PEAK_BYTES / LARGE_ITEM);
    }
    for (; pushed; pushed -= moved)
        CHECK_EQ(rcv_queue_pop_many(q, items, PEAK_BYTES / LARGE_ITEM, &moved, NULL), 0);
    CHECK_EQ(rcv_queue_try_pop(q, items), EAGAIN);
    if (!allocator.denials)
        CHECK_THAT(allocator.bytes, <=, most_bytes(0, 0));
    rcv_queue_destroy(q);
}

SCENARIO(queue_memory, a_burst_is_given_back_whichever_allocation_fails, ONCE)
{
    deny_each_in_turn(burst, 0, 64);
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

SCENARIO(queue_memory, failing_to_grow_loses_nothing, BOTH_MODES)
{
    rcv_queue_t *q = open_counted(0, sizeof(int), flags | RCV_QUEUE_UNBOUNDED);
    int count = 0, item;
    size_t moved = 1, chosen = 1;
    for (; count < 20000; count++)
        CHECK_EQ(rcv_queue_push(q, &count), 0);
    allocator_reset(4, LONG_MAX);
    CHECK_EQ(rcv_queue_push_many(q, items, PEAK_BYTES / sizeof(int), &moved, NULL), ENOMEM);
    CHECK_EQ(moved, 0);
    CHECK_EQ(allocator.live, 0);
    while (rcv_queue_push(q, &count) == 0)
        count++;
    errno = EDOM;
    CHECK_EQ(rcv_queue_try_push(q, &count), ENOMEM);
    CHECK_EQ(rcv_queue_force_push(q, &count, NULL, NULL), ENOMEM);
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
