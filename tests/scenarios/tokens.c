/* Cancellation tokens and their trees. */
#include <stdlib.h>

#include "scenarios/fixtures/movers.h"
#include "scenarios/fixtures/room.h"

ROOM_SCENARIO(tokens, end_their_own_waits_and_no_others, EVERY_FLAG, BLOCKING)
{
    rcv_cancel_t tokens[2] = {RCV_CANCEL_INIT, RCV_CANCEL_INIT};
    for (size_t id = 0; id < room->size; id++)
        room_admit(room, (struct guest){.opts = {.cancel = &tokens[id % 2], .key = id % 3}});
    rcv_cancel_fire(&tokens[0]);
    for (size_t id = 0; id < room->size; id += 2)
        room_expect_error(&room->guests[id], ECANCELED);

    room_lock(room);
    room_supply_all(room);
    CHECK_EQ(room_broadcast(room), room->size / 2);
    room_unlock(room);
    room_expect_run(room, 1, 2, room->size / 2);
    CHECK_EQ(rcv_cancel_destroy(&tokens[0]) + rcv_cancel_destroy(&tokens[1]), 0);
}

SCENARIO(tokens, end_a_later_call_even_if_it_need_not_wait, BOTH_MODES)
{
    rcv_cancel_t token = RCV_CANCEL_INIT;
    const rcv_opts_t opts = {.cancel = &token};
    rcv_t r;
    CHECK_EQ(rcv_init(&r, flags), 0);
    rcv_cancel_fire(&token);

    CHECK_EQ(rcv_submit_opts(&r, NULL, NULL, forbidden, NULL, &opts), ECANCELED);
    CHECK_EQ(rcv_lock(&r), 0);
    CHECK_EQ(rcv_wait_opts(&r, always, NULL, &opts), ECANCELED);
    CHECK_EQ(rcv_wait_action_opts(&r, NULL, NULL, forbidden, NULL, &opts), ECANCELED);
    CHECK_EQ(rcv_destroy(&r), 0);

    dce_cond_t cv = DCE_COND_INIT;
    pthread_mutex_t m = PTHREAD_MUTEX_INITIALIZER;
    CHECK_EQ(pthread_mutex_lock(&m), 0);
    CHECK_EQ(dce_wait_opts(&cv, &m, always, NULL, &opts), ECANCELED);
    CHECK_EQ(pthread_mutex_trylock(&m), EBUSY);
    CHECK_EQ(pthread_mutex_unlock(&m), 0);

    rcv_queue_t *q = int_queue(2, 1, flags);
    int item = 0;
    size_t number = 1;
    CHECK_EQ(rcv_queue_push_opts(q, &item, &opts), ECANCELED);
    CHECK_EQ(rcv_queue_pop_opts(q, &item, &opts), ECANCELED);
    CHECK_EQ(rcv_queue_push_many(q, &item, 1, NULL, &opts), ECANCELED);
    CHECK_EQ(rcv_queue_pop_many(q, &item, 1, &number, &opts), ECANCELED);
    CHECK_EQ(number, 0);
    CHECK_EQ(rcv_queue_select(&(rcv_select_case_t){q, .pop = &item}, 1, &number, &opts), ECANCELED);
    CHECK_EQ(rcv_queue_length(q), 1);
    rcv_queue_destroy(q);
}

static void fire(void *token)
{
    rcv_cancel_fire(token);
}

SCENARIO(tokens, one_fire_from_an_action_spans_objects_and_queues, BOTH_MODES)
{
    rcv_cancel_t parent = RCV_CANCEL_INIT, child;
    CHECK_EQ(rcv_cancel_init(&child, &parent), 0);
    const rcv_opts_t direct = {.cancel = &parent};
    const rcv_opts_t inherited = {.cancel = &child, .deadline = patient.deadline};
    rcv_t r, held;
    CHECK_EQ(rcv_init(&r, flags), 0);
    CHECK_EQ(rcv_init(&held, flags), 0);
    CHECK_EQ(rcv_lock(&held), 0);
    rcv_queue_t *empty = int_queue(1, 0, flags), *full = int_queue(1, 1, flags);
    int item = 0;
    const rcv_select_case_t cases[] = {{empty, .pop = &item}, {full, .push = &item}};

    struct submitter submitters[] = {
        {.r = &r, .pred = never, .action = forbidden, .opts = &inherited},
        {.r = &held, .action = forbidden, .opts = &direct}, /* waits for the lock */
    };
    struct mover movers[] = {
        {POP, empty, .opts = &direct},
        {PUSH, full, .opts = &inherited},
        {SELECT, full, .cases = cases, .count = 2, .opts = &inherited},
    };
    for (size_t i = 0; i < COUNT_OF(submitters); i++)
        submitter_start(&submitters[i]);
    for (size_t i = 0; i < COUNT_OF(movers); i++)
        mover_start(&movers[i]);

    CHECK_EQ(rcv_submit(&r, NULL, NULL, fire, &parent), 0);
    for (size_t i = 0; i < COUNT_OF(submitters); i++)
        CHECK_EQ(submitter_finish(&submitters[i]), ECANCELED);
    for (size_t i = 0; i < COUNT_OF(movers); i++)
        CHECK_EQ(mover_finish(&movers[i]), ECANCELED);

    CHECK_EQ(queue_population(empty) + queue_population(full), 0);
    CHECK_EQ(rcv_unlock(&held), 0);
    CHECK_EQ(rcv_destroy(&r) + rcv_destroy(&held), 0);
    rcv_queue_destroy(empty);
    rcv_queue_destroy(full);
    CHECK_EQ(rcv_cancel_destroy(&child), 0);
    CHECK_EQ(rcv_cancel_destroy(&parent), 0);
}

SCENARIO(tokens, fire_their_descendants_and_nothing_else, ONCE)
{
    enum { TOKENS = 60, TREES = 20, FIRES = 8 };
    for (uint64_t tree = 0; tree < TREES; tree++) {
        uint64_t seed = tree;
        rcv_cancel_t tokens[TOKENS];
        size_t parents[TOKENS] = {0};
        bool fired[TOKENS] = {false};
        memset(tokens, 0xff, sizeof tokens);
        CHECK_EQ(rcv_cancel_init(&tokens[0], NULL), 0);

        /* Tokens are born between the fires, so some have a fired parent from the start. */
        for (size_t born = 1; born < TOKENS; born++) {
            parents[born] = next_random(&seed) % born;
            CHECK_EQ(rcv_cancel_init(&tokens[born], &tokens[parents[born]]), 0);
            if (born > TOKENS / 2 && next_random(&seed) % TOKENS < 2UL * FIRES) {
                const size_t target = next_random(&seed) % born;
                rcv_cancel_fire(&tokens[target]);
                fired[target] = true;
            }
            for (size_t i = 0; i <= born; i++) {
                fired[i] = fired[i] || fired[parents[i]];
                CHECK_EQ(rcv_cancel_fired(&tokens[i]), fired[i]);
            }
        }
        for (size_t i = TOKENS; i-- > 0;)
            CHECK_EQ(rcv_cancel_destroy(&tokens[i]), 0);
    }
}

static void *fire_on_a_small_stack(void *token)
{
    rcv_cancel_fire(token);
    return NULL;
}

SCENARIO(tokens, a_chain_may_be_deeper_than_the_stack, ONCE)
{
    enum { DEPTH = 30000 };
    rcv_cancel_t *chain = calloc(DEPTH, sizeof *chain);
    CHECK(chain);
    for (size_t i = 1; i < DEPTH; i++)
        CHECK_EQ(rcv_cancel_init(&chain[i], &chain[i - 1]), 0);
    rcv_t r = RCV_INIT;
    const rcv_opts_t opts = {.cancel = &chain[DEPTH - 1]};
    struct submitter waiter = {.r = &r, .pred = never, .action = forbidden, .opts = &opts};
    submitter_start(&waiter);

    join(spawn(fire_on_a_small_stack, chain));
    CHECK_EQ(submitter_finish(&waiter), ECANCELED);
    for (size_t i = DEPTH; i-- > 0;) {
        CHECK(rcv_cancel_fired(&chain[i]));
        CHECK_EQ(rcv_cancel_destroy(&chain[i]), 0);
    }
    free(chain);
    CHECK_EQ(rcv_destroy(&r), 0);
}

SCENARIO(tokens, are_busy_while_a_child_or_sleeper_uses_them, ONCE)
{
    rcv_cancel_t parent = RCV_CANCEL_INIT, child;
    CHECK_EQ(rcv_cancel_init(&child, &parent), 0);
    CHECK_EQ(rcv_cancel_destroy(&parent), EBUSY);

    rcv_queue_t *q = int_queue(1, 0, RCV_MODE_RCV);
    struct mover sleeper = {POP, q, .opts = &(rcv_opts_t){.cancel = &child}};
    const rcv_stats_t before = stats_now();
    mover_start(&sleeper);
    AWAIT(SINCE(before, sleeps) > 0);
    CHECK_EQ(rcv_cancel_destroy(&child), EBUSY);
    push_int(q, 1);
    CHECK_EQ(mover_finish(&sleeper), 0);
    rcv_queue_destroy(q);

    CHECK_EQ(rcv_cancel_destroy(&child), 0);
    rcv_cancel_fire(&parent);
    CHECK(!rcv_cancel_fired(&child));
    CHECK_EQ(rcv_cancel_destroy(&parent), 0);
}

struct message {
    rcv_cancel_t token, child;
    int reason;
};

static void *give_a_reason(void *arg)
{
    struct message *message = arg;
    message->reason = 7;
    rcv_cancel_fire(&message->token);
    return NULL;
}

/* ThreadSanitizer reports a race here if the order is missing, or the firer is late. */
SCENARIO(tokens, publish_writes_and_may_go_as_soon_as_they_fire, ONCE)
{
    struct message *message = calloc(1, sizeof *message);
    CHECK(message);
    CHECK_EQ(rcv_cancel_init(&message->child, &message->token), 0);
    const pthread_t firer = spawn(give_a_reason, message);
    AWAIT(rcv_cancel_fired(&message->child));
    CHECK_EQ(message->reason, 7);
    CHECK_EQ(rcv_cancel_destroy(&message->child), 0);
    CHECK_EQ(rcv_cancel_destroy(&message->token), 0);
    free(message);
    join(firer);
}
