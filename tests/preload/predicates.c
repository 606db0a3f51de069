/* <rcv/pthread.h>: the same results with and without the preload, but for who evaluates. */
#include <stdatomic.h>

#include <rcv/pthread.h>

#include "preload/expect.h"
#include "preload/gate.h"

enum { PLAYERS = 20 }; /* enough distinct predicates for the queue to build its index */

/* Waits until the gate's tickets equal its number. */
struct player {
    struct gate *gate;
    unsigned number;
    pthread_t thread, self;
    atomic_uint own_looks, other_looks;
};

static bool is_turn(void *arg)
{
    struct player *player = arg;
    atomic_fetch_add(
        pthread_equal(player->self, pthread_self()) ? &player->own_looks : &player->other_looks, 1);
    return player->gate->tickets == player->number;
}

static void *play(void *arg)
{
    struct player *player = arg;
    struct gate *gate = player->gate;
    const struct timespec deadline = from_now(RCV_CLOCK_REALTIME, AN_HOUR);
    gate_lock(gate);
    player->self = pthread_self();
    gate->waits++;
    CHECK_EQ(player->number % 2
                 ? dce_pthread_wait(&gate->cond, &gate->mutex, is_turn, player)
                 : dce_pthread_timedwait(&gate->cond, &gate->mutex, is_turn, player, &deadline),
             0);
    CHECK_EQ(gate->tickets, player->number);
    gate_unlock(gate);
    return NULL;
}

/* They queue in order of number. */
static void seat(struct player *players, unsigned count, struct gate *gate)
{
    for (unsigned i = 0; i < count; i++) {
        players[i] = (struct player){.gate = gate, .number = i + 1};
        players[i].thread = spawn(play, &players[i]);
        gate_lock_after(gate, i + 1);
        gate_unlock(gate);
    }
}

static void give_turn(struct player *player)
{
    gate_lock(player->gate);
    player->gate->tickets = player->number;
    CHECK_EQ(pthread_cond_broadcast(&player->gate->cond), 0);
    gate_unlock(player->gate);
    join(player->thread);
}

SCENARIO(predicates, a_broadcast_under_the_mutex_wakes_only_the_ready, ONCE)
{
    struct gate gate = GATE_INIT;
    struct player players[PLAYERS];
    seat(players, PLAYERS, &gate);
    for (unsigned i = PLAYERS; i-- > 0;) {
        give_turn(&players[i]);
        CHECK_EQ(players[i].other_looks > 0, preloaded());
        if (preloaded())
            CHECK_EQ(players[i].own_looks, players[PLAYERS - 1].own_looks);
    }
    CHECK_EQ(pthread_cond_destroy(&gate.cond), 0);
}

/* POSIX allows the signal first and the change after, within one critical section. */
SCENARIO(predicates, a_broadcast_may_come_before_the_change, ONCE)
{
    struct gate gate = GATE_INIT;
    struct player players[3];
    seat(players, 3, &gate);
    for (unsigned i = 3; i-- > 0;) {
        gate_lock(&gate);
        CHECK_EQ(i ? pthread_cond_broadcast(&gate.cond) : pthread_cond_signal(&gate.cond), 0);
        gate.tickets = players[i].number;
        gate_unlock(&gate);
        join(players[i].thread);
    }
}

SCENARIO(predicates, destroy_may_come_between_the_broadcast_and_the_change, ONCE)
{
    struct gate gate = GATE_INIT;
    pthread_t waiters[PLAYERS];
    for (unsigned i = 0; i < PLAYERS; i++)
        waiters[i] = spawn(gate_await, &gate);
    gate_lock_after(&gate, PLAYERS);
    CHECK_EQ(pthread_cond_broadcast(&gate.cond), 0);
    CHECK_EQ(pthread_cond_destroy(&gate.cond), 0);
    memset(&gate.cond, 0xff, sizeof gate.cond);
    gate.tickets = 1;
    gate_unlock(&gate);
    for (unsigned i = 0; i < PLAYERS; i++)
        join(waiters[i]);
}

static void *signal_and_broadcast(void *cond)
{
    CHECK_EQ(pthread_cond_signal(cond), 0);
    CHECK_EQ(pthread_cond_broadcast(cond), 0);
    return NULL;
}

SCENARIO(predicates, none_runs_in_a_signaler_without_the_mutex, ONCE)
{
    for (unsigned held_by_another = 0; held_by_another < 2; held_by_another++) {
        struct gate gate = GATE_INIT;
        struct player player;
        seat(&player, 1, &gate);
        gate_lock(&gate);
        gate.tickets = 1;
        if (!held_by_another)
            gate_unlock(&gate);
        join(spawn(signal_and_broadcast, &gate.cond));
        if (held_by_another)
            gate_unlock(&gate);
        join(player.thread);
        CHECK_EQ(player.other_looks, 0);
    }
}

/* The oldest waiter gets the signal, cannot use it, and hands it on. */
SCENARIO(predicates, a_signal_without_the_mutex_finds_the_ready_waiter, ONCE)
{
    if (!preloaded()) {
        scenario_skip("POSIX may wake the wrong one");
        return;
    }
    struct gate gate = GATE_INIT;
    struct player players[3];
    seat(players, 3, &gate);
    for (unsigned i = 3; i-- > 0;) {
        gate_lock(&gate);
        gate.tickets = players[i].number;
        gate_unlock(&gate);
        CHECK_EQ(pthread_cond_signal(&gate.cond), 0);
        join(players[i].thread);
    }
}

SCENARIO(predicates, plain_waits_share_the_condvar, ONCE)
{
    struct gate gate = GATE_INIT;
    struct player players[2];
    seat(players, 2, &gate);
    const pthread_t plain = spawn(gate_pass, &gate);
    gate_open(&gate, 3, 0);
    gate_open(&gate, 4, PLAYERS); /* the plain waiter has woken for nothing and waits again */
    join(plain);
    give_turn(&players[1]);
    give_turn(&players[0]);
}

static void *add_ticket_silently(void *arg)
{
    struct gate *gate = arg;
    gate_lock(gate);
    gate->tickets++;
    gate_unlock(gate);
    return NULL;
}

SCENARIO(predicates, deadlines, ONCE)
{
    struct gate gate = {.mutex = PTHREAD_ERRORCHECK_MUTEX_INITIALIZER_NP};
    pthread_cond_t *cond = &gate.cond;
    pthread_mutex_t *mutex = &gate.mutex;
    CHECK_EQ(dce_pthread_wait(cond, mutex, gate_has_ticket, &gate), EPERM);

    gate_lock(&gate);
    struct timespec deadline = from_now(RCV_CLOCK_REALTIME, MILLISECOND);
    CHECK_EQ(dce_pthread_timedwait(cond, mutex, gate_has_ticket, &gate, &deadline), ETIMEDOUT);
    CHECK(has_passed(RCV_CLOCK_REALTIME, &deadline));
    CHECK_EQ(dce_pthread_timedwait(cond, mutex, NULL, NULL, &deadline), ETIMEDOUT);
    deadline = from_now(RCV_CLOCK_MONOTONIC, 5LL * MILLISECOND);
    CHECK_EQ(dce_pthread_clockwait(cond, mutex, gate_has_ticket, &gate, CLOCK_MONOTONIC, &deadline),
             ETIMEDOUT);
    CHECK(has_passed(RCV_CLOCK_MONOTONIC, &deadline));
    CHECK_EQ(dce_pthread_clockwait(cond, mutex, gate_has_ticket, &gate, -1, &deadline), EINVAL);

    /* No signal comes, so only the look after the timeout can see the ticket. */
    const pthread_t giver = spawn(add_ticket_silently, &gate);
    int err;
    do {
        deadline = from_now(RCV_CLOCK_REALTIME, MILLISECOND);
        err = dce_pthread_timedwait(cond, mutex, gate_has_ticket, &gate, &deadline);
        CHECK_EQ(err, gate.tickets ? 0 : ETIMEDOUT);
    } while (err);
    gate_unlock(&gate);
    join(giver);
}
