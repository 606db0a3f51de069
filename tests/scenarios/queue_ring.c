/* The ring while nobody waits: its two ends side by side, and its growth. */
#include "scenarios/fixtures/movers.h"

enum { ROUNDS = 3000 };

static void *push_in_order(void *q)
{
    for (int item = 0; item < ROUNDS; item++)
        CHECK_EQ(rcv_queue_push(q, &item), 0);
    return NULL;
}

static void *pop_in_order(void *q)
{
    for (int i = 0, item; i < ROUNDS; i++) {
        CHECK_EQ(rcv_queue_pop(q, &item), 0);
        CHECK_EQ(item, i);
    }
    return NULL;
}

SCENARIO(queue_ring, a_lone_consumer_or_producer_can_rely_on_the_length, BOTH_MODES)
{
    enum { CAPACITY = 64 };
    rcv_queue_t *q = int_queue(CAPACITY, 0, flags);
    pthread_t other = spawn(push_in_order, q);
    for (int item = 0; item < ROUNDS; item++) {
        AWAIT(rcv_queue_length(q) > 0);
        CHECK_EQ(pop_int(q), item);
    }
    join(other);
    other = spawn(pop_in_order, q);
    for (int item = 0; item < ROUNDS; item++) {
        AWAIT(rcv_queue_length(q) < CAPACITY);
        push_int(q, item);
    }
    join(other);
    rcv_queue_destroy(q);
}

/* So large that the ring starts with few slots. */
struct page {
    int number;
    char filling[8184];
    int again;
};

static int push_page(rcv_queue_t *q, int number, const rcv_opts_t *opts)
{
    return rcv_queue_push_opts(q, &(struct page){.number = number, .again = number}, opts);
}

static void pop_page(rcv_queue_t *q, int number)
{
    struct page page;
    CHECK_EQ(rcv_queue_pop(q, &page), 0);
    CHECK_EQ(page.number, number);
    CHECK_EQ(page.again, number);
}

SCENARIO(queue_ring, grows_to_exactly_its_capacity_wherever_it_wraps, BOTH_MODES)
{
    enum { CAPACITY = 37 };
    for (int offset = 0; offset < 9; offset++) {
        rcv_queue_t *q;
        CHECK_EQ(rcv_queue_create(&q, CAPACITY, sizeof(struct page), flags), 0);
        for (int i = 0; i < offset; i++) {
            CHECK_EQ(push_page(q, i, &overdue), 0);
            pop_page(q, i);
        }
        for (int i = 0; i <= CAPACITY; i++)
            CHECK_EQ(push_page(q, i, &overdue), i < CAPACITY ? 0 : ETIMEDOUT);
        for (int i = 0; i < CAPACITY; i++)
            pop_page(q, i);
        rcv_queue_destroy(q);
    }
}

static void *push_pages_in_bursts(void *q)
{
    uint64_t seed = 1;
    for (int number = 0; number < ROUNDS; number++) {
        CHECK_EQ(push_page(q, number, NULL), 0);
        if (next_random(&seed) % 100 == 0)
            AWAIT(rcv_queue_length(q) < 2);
    }
    return NULL;
}

SCENARIO(queue_ring, keeps_its_order_while_it_grows_and_shrinks_under_traffic, BOTH_MODES)
{
    for (unsigned kind = 0; kind <= RCV_QUEUE_UNBOUNDED; kind += RCV_QUEUE_UNBOUNDED) {
        rcv_queue_t *q;
        CHECK_EQ(rcv_queue_create(&q, 100, sizeof(struct page), flags | kind), 0);
        const pthread_t producer = spawn_sized(push_pages_in_bursts, q, 1 << 20);
        for (int number = 0; number < ROUNDS; number++)
            pop_page(q, number);
        join(producer);
        rcv_queue_destroy(q);
    }
}
