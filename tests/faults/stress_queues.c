/* Actors push and pop numbered items by every call. Each item arrives once, and those of one sender
 * and queue arrive in order. Beside that a few batons go round without limits, where a lost signal
 * is a hang. */
#include "faults/stress.h"

enum { QUEUES = 3, BURST = 4, BATONS = 2 };

struct item {
    unsigned sender, number;
};

static struct depot {
    rcv_queue_t *queues[QUEUES], *batons[2];
    int fd; /* of the first queue */
    unsigned sent[MAX_ACTORS][QUEUES];
    struct receipts {
        unsigned last[MAX_ACTORS][QUEUES];
        uint64_t count[MAX_ACTORS][QUEUES], sum[MAX_ACTORS][QUEUES];
    } receipts[MAX_ACTORS];
} depot;

static void receive(unsigned receiver, unsigned queue, struct item item)
{
    struct receipts *mine = &depot.receipts[receiver];
    CHECK_THAT(item.sender, <, MAX_ACTORS);
    CHECK_THAT(item.number, >, mine->last[item.sender][queue]);
    mine->last[item.sender][queue] = item.number;
    mine->count[item.sender][queue]++;
    mine->sum[item.sender][queue] += item.number;
}

static struct item item_from(const struct actor *actor, unsigned queue, unsigned ahead)
{
    return (struct item){actor->number, depot.sent[actor->number][queue] + ahead + 1};
}

static bool tried(int err)
{
    CHECK(err == 0 || err == EAGAIN);
    return err == 0;
}

static void push(struct actor *actor, unsigned queue, const rcv_opts_t *opts)
{
    rcv_queue_t *q = depot.queues[queue];
    struct item items[BURST];
    for (unsigned i = 0; i < BURST; i++)
        items[i] = item_from(actor, queue, i);
    size_t moved = 0;
    const unsigned way = below(actor, 3);
    if (way == 0)
        moved = tried(rcv_queue_try_push(q, items));
    else if (way == 1)
        moved = succeeded(rcv_queue_push_opts(q, items, opts));
    else if (succeeded(rcv_queue_push_many(q, items, BURST, &moved, opts)))
        CHECK_EQ(moved, BURST);
    depot.sent[actor->number][queue] += (unsigned)moved;
}

static void pop(struct actor *actor, unsigned queue, const rcv_opts_t *opts)
{
    rcv_queue_t *q = depot.queues[queue];
    struct item items[BURST];
    size_t moved = 0;
    const unsigned way = below(actor, 3);
    if (way == 0)
        moved = tried(rcv_queue_try_pop(q, items));
    else if (way == 1)
        moved = succeeded(rcv_queue_pop_opts(q, items, opts));
    else if (!succeeded(rcv_queue_pop_many(q, items, BURST, &moved, opts)))
        CHECK_EQ(moved, 0);
    for (size_t i = 0; i < moved; i++)
        receive(actor->number, queue, items[i]);
}

static void select_any(struct actor *actor, const rcv_opts_t *opts)
{
    struct item items[BURST];
    unsigned queues[BURST];
    rcv_select_case_t cases[BURST];
    const size_t count = 1 + below(actor, BURST);
    for (size_t i = 0; i < count; i++) {
        queues[i] = below(actor, QUEUES);
        items[i] = item_from(actor, queues[i], 0);
        const bool pushes = below(actor, 2);
        cases[i] = (rcv_select_case_t){depot.queues[queues[i]], pushes ? &items[i] : NULL,
                                       pushes ? NULL : &items[i]};
    }
    size_t chosen = count;
    if (!succeeded(rcv_queue_select(cases, count, &chosen, opts)))
        return;
    CHECK_THAT(chosen, <, count);
    if (cases[chosen].push)
        depot.sent[actor->number][queues[chosen]]++;
    else
        receive(actor->number, queues[chosen], items[chosen]);
}

/* Two queues of one slot hold two batons, so whoever has one in hand finds room. */
static void pass_a_baton(void)
{
    int baton = 0;
    size_t chosen;
    const rcv_select_case_t takes[] = {{depot.batons[0], NULL, &baton},
                                       {depot.batons[1], NULL, &baton}};
    const rcv_select_case_t gives[] = {{depot.batons[0], &baton, NULL},
                                       {depot.batons[1], &baton, NULL}};
    CHECK_EQ(rcv_queue_select(takes, 2, &chosen, NULL), 0);
    CHECK_EQ(rcv_queue_select(gives, 2, &chosen, NULL), 0);
}

static void step(struct actor *actor)
{
    const rcv_opts_t opts = random_limits(actor);
    const unsigned choice = below(actor, 6);
    if (choice < 2)
        push(actor, below(actor, QUEUES), &opts);
    else if (choice < 4)
        pop(actor, below(actor, QUEUES), &opts);
    else if (choice == 4)
        select_any(actor, &opts);
    else
        pass_a_baton();
}

static void open_depot(unsigned flags)
{
    depot = (struct depot){0};
    for (size_t i = 0; i < QUEUES; i++)
        CHECK_EQ(rcv_queue_create(&depot.queues[i], 1 + 2 * i, sizeof(struct item), flags), 0);
    for (int i = 0; i < BATONS; i++) {
        CHECK_EQ(rcv_queue_create(&depot.batons[i], 1, sizeof i, flags), 0);
        CHECK_EQ(rcv_queue_push(depot.batons[i], &i), 0);
    }
    if (HAS_QUEUE_FD)
        CHECK_EQ(rcv_queue_fd(depot.queues[0], &depot.fd), 0);
}

static void audit_queue(unsigned queue)
{
    struct item item;
    rcv_queue_close(depot.queues[queue]);
    while (rcv_queue_pop(depot.queues[queue], &item) == 0)
        receive(0, queue, item);
    rcv_queue_destroy(depot.queues[queue]);

    for (unsigned sender = 0; sender < MAX_ACTORS; sender++) {
        uint64_t count = 0, sum = 0;
        for (unsigned receiver = 0; receiver < MAX_ACTORS; receiver++) {
            count += depot.receipts[receiver].count[sender][queue];
            sum += depot.receipts[receiver].sum[sender][queue];
        }
        CHECK_EQ(count, depot.sent[sender][queue]);
        CHECK_EQ(sum, count * (count + 1) / 2);
    }
}

static void audit(void)
{
    if (HAS_QUEUE_FD)
        CHECK_EQ(polls_readable(depot.fd), rcv_queue_length(depot.queues[0]));
    for (unsigned queue = 0; queue < QUEUES; queue++)
        audit_queue(queue);
    for (int i = 0; i < BATONS; i++) {
        CHECK_EQ(rcv_queue_length(depot.batons[i]), 1);
        rcv_queue_destroy(depot.batons[i]);
    }
}

SCENARIO(stress, queues, BOTH_MODES)
{
    stress(&(struct mix){open_depot, step, audit}, flags);
}
