/* A correct program that uses every feature. Built with -fsanitize=thread, it must report nothing.
 * It stands alone, so that it can test an installed library.
 *
 * Each feature runs by itself between two threads, and is all that orders their plain variables. */
#include <errno.h>
#include <poll.h>
#include <pthread.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>

#include <rcv/dce.h>
#include <rcv/queue.h>

#define MUST(condition) ((condition) ? (void)0 : fail(__LINE__, #condition))

enum { ROUNDS = 200, WAITERS = 40 };

static rcv_t lock;
static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static dce_cond_t cond;
static rcv_queue_t *queues[2];
static rcv_cancel_t parents[ROUNDS], children[ROUNDS];
static long count, notes[ROUNDS];

static _Noreturn void fail(int line, const char *text)
{
    fprintf(stderr, "tsan_clean.c:%d: failed: %s\n", line, text);
    abort();
}

static bool is_turn(void *turn)
{
    return count == *(long *)turn;
}

/* Leaves a result in its argument, for the thread that handed it over. */
static void take_turn(void *turn)
{
    *(long *)turn = ++count;
}

/* Each of these is one round of side 0 or 1. */
typedef void feature(long side, long round);

static void locking(long side, long round)
{
    if (side)
        MUST(rcv_lock(&lock) == 0);
    while (!side && rcv_trylock(&lock) != 0)
        sched_yield();
    notes[round]++;
    MUST(rcv_unlock(&lock) == 0);
}

static void actions(long side, long round)
{
    long turn = 2 * round + side;
    if (round % 3 == 0) {
        MUST(rcv_submit(&lock, is_turn, &turn, take_turn, &turn) == 0);
    } else if (round % 3 == 1) {
        MUST(rcv_lock(&lock) == 0);
        MUST(rcv_wait_action(&lock, is_turn, &turn, take_turn, &turn) == 0);
    } else {
        MUST(rcv_lock(&lock) == 0);
        MUST(rcv_wait(&lock, is_turn, &turn) == 0);
        take_turn(&turn);
        MUST(rcv_unlock(&lock) == 0);
    }
    MUST(turn == 2 * round + side + 1);
}

static void read_note(void *round)
{
    MUST(notes[*(long *)round] == 1);
    count++;
}

static void posts(long side, long round)
{
    if (side) {
        MUST(rcv_lock(&lock) == 0);
        sched_yield();
        MUST(rcv_unlock(&lock) == 0);
    } else {
        notes[round] = 1;
        MUST(rcv_post(&lock, NULL, NULL, read_note, &round, sizeof round) == 0);
    }
}

static void futures(long side, long round)
{
    long turn = 2 * round + side;
    rcv_future_t *future = NULL;
    const rcv_opts_t opts = {.future = &future};
    MUST(rcv_post_opts(&lock, is_turn, &turn, take_turn, &turn, sizeof turn, &opts) == 0);
    while (round % 2 && rcv_future_poll(future) == EAGAIN)
        sched_yield();
    MUST(round % 2 || rcv_future_wait(future, NULL) == 0);
    MUST(*(long *)rcv_future_data(future) == turn + 1);
    rcv_future_release(future);
}

static void thresholds(long side, long round)
{
    const rcv_opts_t opts = {.threshold = (uint64_t)round + 1};
    if (!side) {
        notes[round] = 1;
        rcv_advance(&lock, opts.threshold);
        return;
    }
    while (round % 2 && rcv_sequence(&lock) < opts.threshold)
        sched_yield();
    MUST(round % 2 || rcv_submit_opts(&lock, NULL, NULL, read_note, &round, &opts) == 0);
    MUST(notes[round] == 1);
}

/* The item is a pointer to a block that the receiver reads and frees. */
static void queueing(long side, long round)
{
    long *block = NULL;
    size_t chosen;
    rcv_queue_t *queue = queues[round % 2];
    if (!side) {
        MUST((block = malloc(sizeof *block)));
        *block = round;
        MUST(rcv_queue_push(queue, &block) == 0);
        return;
    }
    if (round % 3 == 0) {
        MUST(rcv_queue_pop(queue, &block) == 0);
    } else if (round % 3 == 1) {
        const rcv_select_case_t cases[] = {{queue, NULL, &block}, {queue, NULL, &block}};
        MUST(rcv_queue_select(cases, 2, &chosen, NULL) == 0);
    } else {
        struct pollfd watch = {.events = POLLIN};
        MUST(rcv_queue_fd(queue, &watch.fd) == 0 && poll(&watch, 1, -1) == 1);
        MUST(rcv_queue_try_pop(queue, &block) == 0);
    }
    MUST(*block == round);
    free(block);
}

static void tokens(long side, long round)
{
    void *item;
    const rcv_opts_t opts = {.cancel = &children[round]};
    if (!side) {
        notes[round] = 1;
        sched_yield();
        rcv_cancel_fire(&parents[round]);
        return;
    }
    while (round % 2 && !rcv_cancel_fired(opts.cancel))
        sched_yield();
    MUST(round % 2 || rcv_queue_pop_opts(queues[0], &item, &opts) == ECANCELED);
    MUST(notes[round] == 1);
}

static void delegated_conditions(long side, long round)
{
    long turn = 2 * round + side;
    MUST(pthread_mutex_lock(&mutex) == 0);
    MUST(dce_wait(&cond, &mutex, is_turn, &turn) == 0);
    take_turn(&turn);
    if (round % 2) {
        dce_signal_unlock(&cond, &mutex);
    } else {
        MUST(pthread_mutex_unlock(&mutex) == 0);
        dce_notify_one(&cond);
    }
}

struct player {
    feature *play;
    long side, rounds;
    pthread_t thread;
};

static void *play(void *arg)
{
    const struct player *player = arg;
    for (long round = 0; round < player->rounds; round++)
        player->play(player->side, round);
    return NULL;
}

static void run(feature *which, unsigned mode, long sides, long rounds)
{
    MUST(rcv_init(&lock, mode) == 0 && dce_cond_init(&cond) == 0);
    for (int i = 0; i < 2; i++)
        MUST(rcv_queue_create(&queues[i], 1, sizeof(void *), mode) == 0);
    for (int i = 0; i < ROUNDS; i++) {
        MUST(rcv_cancel_init(&parents[i], NULL) == 0);
        MUST(rcv_cancel_init(&children[i], &parents[i]) == 0);
        count = notes[i] = 0;
    }

    struct player players[WAITERS];
    for (long side = sides - 1; side >= 0; side--) {
        players[side] = (struct player){.play = which, .side = side, .rounds = rounds};
        MUST(pthread_create(&players[side].thread, NULL, play, &players[side]) == 0);
    }
    for (long side = 0; side < sides; side++)
        MUST(pthread_join(players[side].thread, NULL) == 0);

    MUST(rcv_destroy(&lock) == 0 && dce_cond_destroy(&cond) == 0);
    for (int i = 0; i < 2; i++)
        rcv_queue_destroy(queues[i]);
}

int main(void)
{
    feature *const features[] = {locking,    actions,  posts,  futures,
                                 thresholds, queueing, tokens, delegated_conditions};
    for (unsigned mode = RCV_MODE_RCV; mode <= RCV_MODE_DCE; mode++) {
        for (size_t i = 0; i < sizeof features / sizeof *features; i++)
            run(features[i], mode, 2, ROUNDS);
        /* Long lines, for which the library allocates and moves an index. */
        run(actions, mode, WAITERS, 1);
        run(delegated_conditions, mode, WAITERS, 1);
    }
    return 0;
}
