/* A correct program that uses every feature. ThreadSanitizer, Helgrind and DRD must report nothing.
 * It stands alone, so that it can test an installed library.
 *
 * Each feature runs by itself between two threads, and is all that orders their plain variables. */
#include <errno.h>
#include <poll.h>
#include <pthread.h>
#include <sched.h>
#include <string.h>

#include <rcv/dce.h>
#include <rcv/queue.h>

#include "must.h"

enum { ROUNDS = 60, WAITERS = 40, CANCELLATIONS = 10 };

static rcv_t lock, relay;
static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static dce_cond_t cond;
static rcv_queue_t *queues[2];
static rcv_cancel_t parents[ROUNDS], children[ROUNDS];
static long count, notes[ROUNDS];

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

/* Each side reads, as a reader that has waited, what the other wrote last. */
static void reading(long side, long round)
{
    long turn = 2 * round + side;
    MUST(rcv_read_trylock(&lock) == 0 || rcv_read_lock(&lock) == 0);
    MUST(rcv_wait(&lock, is_turn, &turn) == 0);
    MUST(count == turn);
    MUST(rcv_read_unlock(&lock) == 0);
    MUST(rcv_submit(&lock, NULL, NULL, take_turn, &turn) == 0);
}

static void read_note(void *round)
{
    MUST(notes[*(long *)round] == 1);
    count++;
}

static void leave_note(void *round)
{
    notes[*(long *)round]++;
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

/* The posts come while the other side holds the lock, and so go through the mailbox. */
static void mailbox(long side, long round)
{
    if (side) {
        MUST(rcv_lock(&lock) == 0);
        rcv_cancel_fire(&parents[round]);
        for (int i = 0; i < 8; i++)
            sched_yield();
        MUST(rcv_unlock(&lock) == 0);
        return;
    }
    while (!rcv_cancel_fired(&parents[round]))
        sched_yield();
    notes[round] = 1;
    for (int i = 0; i < 20; i++)
        MUST(rcv_post(&lock, NULL, NULL, read_note, &round, sizeof round) == 0);
}

static void forward_note(void *round)
{
    MUST(rcv_post(&lock, NULL, NULL, leave_note, round, sizeof(long)) == 0);
}

static void forwarding(long side, long round)
{
    MUST(rcv_post(side ? &relay : &lock, NULL, NULL, side ? forward_note : leave_note, &round,
                  sizeof round) == 0);
    sched_yield();
}

static void serving(long side, long round)
{
    if (side) {
        MUST(rcv_serve(&lock, &(rcv_opts_t){.cancel = &children[round]}) == ECANCELED);
        return;
    }
    sched_yield();
    notes[round] = 1;
    for (int i = 0; i < 20; i++)
        MUST(rcv_post(&lock, NULL, NULL, read_note, &round, sizeof round) == 0);
    MUST(rcv_lock(&lock) == 0);
    MUST(count == 20 * (round + 1));
    MUST(rcv_unlock(&lock) == 0);
    rcv_cancel_fire(&parents[round]);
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

/* Deadlines that have all but passed, so that they race the other side's signal. */
static void deadlines(long side, long round)
{
    long turn = 2 * round + side;
    for (int err = ETIMEDOUT; err;) {
        struct timespec soon;
        clock_gettime(CLOCK_MONOTONIC, &soon);
        soon.tv_nsec += soon.tv_nsec < 999000000 ? 100000 : 0;
        const rcv_opts_t opts = {.deadline = &soon};
        MUST(pthread_mutex_lock(&mutex) == 0);
        err = dce_wait_opts(&cond, &mutex, is_turn, &turn, &opts);
        if (!err)
            take_turn(&turn);
        dce_signal_unlock(&cond, &mutex);
        MUST(rcv_submit_opts(&lock, NULL, NULL, leave_note, &round, &opts) != EINVAL);
    }
}

struct meeting {
    rcv_t lock;
    dce_cond_t cond;
    rcv_cancel_t token;
    bool over;
};

static bool is_over(void *meeting)
{
    return ((struct meeting *)meeting)->over;
}

static void end_meeting(void *meeting)
{
    ((struct meeting *)meeting)->over = true;
}

/* The host destroys each object as soon as the rules allow, and then overwrites the memory. */
static void host(struct meeting *meeting, long round)
{
    *meeting = (struct meeting){0};
    MUST(rcv_queue_push(queues[0], &meeting) == 0);
    if (round % 3 == 0) {
        MUST(rcv_submit(&meeting->lock, is_over, meeting, end_meeting, meeting) == 0);
    } else if (round % 3 == 1) {
        MUST(pthread_mutex_lock(&mutex) == 0);
        MUST(dce_wait(&meeting->cond, &mutex, is_over, meeting) == 0);
        MUST(pthread_mutex_unlock(&mutex) == 0);
    } else {
        void *item;
        const rcv_opts_t opts = {.cancel = &meeting->token};
        MUST(rcv_queue_pop_opts(queues[1], &item, &opts) == ECANCELED);
    }
    MUST(rcv_destroy(&meeting->lock) == 0 && dce_cond_destroy(&meeting->cond) == 0);
    MUST(rcv_cancel_destroy(&meeting->token) == 0);
    memset(meeting, 1, sizeof *meeting);
}

/* Puts pthread objects all over the stack that the library's calls have used. */
static __attribute__((noinline)) void reuse_stack(void)
{
    pthread_mutex_t mutexes[24];
    for (size_t i = 0; i < sizeof mutexes / sizeof(pthread_mutex_t); i++)
        MUST(pthread_mutex_init(&mutexes[i], NULL) == 0 && pthread_mutex_destroy(&mutexes[i]) == 0);
}

static void reuse(long side, long round)
{
    struct meeting on_stack, *meeting;
    if (side) {
        MUST((meeting = malloc(sizeof *meeting)));
        host(round % 2 ? meeting : &on_stack, round);
        free(meeting);
        reuse_stack();
        return;
    }
    MUST(rcv_queue_pop(queues[0], &meeting) == 0);
    if (round % 3 == 0) {
        MUST(rcv_submit(&meeting->lock, NULL, NULL, end_meeting, meeting) == 0);
    } else if (round % 3 == 1) {
        MUST(pthread_mutex_lock(&mutex) == 0);
        end_meeting(meeting);
        dce_signal_unlock(&meeting->cond, &mutex);
    } else {
        rcv_cancel_fire(&meeting->token);
    }
}

static void note_and_unlock(void *round)
{
    leave_note(round);
    MUST(pthread_mutex_unlock(&mutex) == 0);
}

static void *wait_until_cancelled(void *round)
{
    MUST(pthread_mutex_lock(&mutex) == 0);
    pthread_cleanup_push(note_and_unlock, round);
    count++;
    dce_broadcast(&cond);
    dce_wait(&cond, &mutex, is_turn, &(long){-1});
    pthread_cleanup_pop(0);
    return NULL;
}

static void cancellation(long side, long round)
{
    pthread_t victim;
    MUST(side == 0 && pthread_create(&victim, NULL, wait_until_cancelled, &round) == 0);
    MUST(pthread_mutex_lock(&mutex) == 0);
    MUST(dce_wait(&cond, &mutex, is_turn, &(long){round + 1}) == 0);
    MUST(pthread_cancel(victim) == 0);
    leave_note(&round);
    MUST(pthread_mutex_unlock(&mutex) == 0 && pthread_join(victim, NULL) == 0);
    MUST(notes[round] == 2);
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
    MUST(rcv_init(&relay, mode) == 0);
    MUST(rcv_init(&lock, mode) == 0 && dce_cond_init(&cond) == 0);
    for (int i = 0; i < 2; i++)
        MUST(rcv_queue_create(&queues[i], 1, sizeof(void *), mode) == 0);
    for (int i = 0; i < rounds; i++) {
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

    MUST(rcv_destroy(&relay) == 0);
    MUST(rcv_destroy(&lock) == 0 && dce_cond_destroy(&cond) == 0);
    for (int i = 0; i < 2; i++)
        rcv_queue_destroy(queues[i]);
    for (int i = 0; i < rounds; i++)
        MUST(rcv_cancel_destroy(&children[i]) == 0 && rcv_cancel_destroy(&parents[i]) == 0);
}

int main(void)
{
    feature *const features[] = {
        locking,   actions, posts,   futures,    thresholds, queueing, tokens, delegated_conditions,
        deadlines, reuse,   mailbox, forwarding, serving,    reading};
    for (unsigned mode = RCV_MODE_RCV; mode <= RCV_MODE_DCE; mode++) {
        for (size_t i = 0; i < sizeof features / sizeof *features; i++)
            run(features[i], mode, 2, ROUNDS);
        /* Long lines, for which the library allocates and moves an index. */
        run(actions, mode, WAITERS, 1);
        run(reading, mode, WAITERS, 1);
        run(delegated_conditions, mode, WAITERS, 1);
    }
    run(cancellation, RCV_MODE_RCV, 1, CANCELLATIONS);
    return 0;
}
