/* Built with -fsanitize=thread, which puts off a signal's handler until it knows that the thread
 * can run it. Each wait here ends only after a handler has run on the waiting thread. */
#include <semaphore.h>
#include <signal.h>
#include <stdatomic.h>
#include <unistd.h>

#include <rcv/dce.h>
#include <rcv/queue.h>

#include "asleep.h"

enum kind { LOCK, WAIT, SUBMIT, FUTURE, POP, SELECT, DCE, KINDS };

static rcv_t lock;
static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static dce_cond_t cond;
static rcv_queue_t *queue;
static rcv_opts_t opts;
static bool ready;
static sem_t handled;
static atomic_int waiter_id;

static void handle(int unused)
{
    (void)unused;
    sem_post(&handled);
}

static bool is_ready(void *unused)
{
    (void)unused;
    return ready;
}

static void set_ready(void *unused)
{
    (void)unused;
    ready = true;
}

static void *wait_in(void *kind)
{
    int item;
    size_t chosen;
    rcv_future_t *future;
    waiter_id = gettid();
    switch (*(enum kind *)kind) {
    case LOCK:
    case WAIT:
        MUST(rcv_lock(&lock) == 0 && rcv_wait_opts(&lock, is_ready, NULL, &opts) == 0);
        MUST(rcv_unlock(&lock) == 0);
        break;
    case SUBMIT:
        MUST(rcv_submit_opts(&lock, is_ready, NULL, set_ready, NULL, &opts) == 0);
        break;
    case FUTURE:
        MUST(rcv_post_opts(&lock, is_ready, NULL, set_ready, NULL, 0,
                           &(rcv_opts_t){.future = &future}) == 0);
        MUST(rcv_future_wait(future, &opts) == 0);
        rcv_future_release(future);
        break;
    case POP:
        MUST(rcv_queue_pop_opts(queue, &item, &opts) == EPIPE);
        break;
    case SELECT:
        MUST(rcv_queue_select(&(rcv_select_case_t){queue, NULL, &item}, 1, &chosen, &opts) ==
             EPIPE);
        break;
    default:
        MUST(pthread_mutex_lock(&mutex) == 0);
        MUST(dce_wait_opts(&cond, &mutex, is_ready, NULL, &opts) == 0);
        MUST(pthread_mutex_unlock(&mutex) == 0);
    }
    return NULL;
}

static void interrupt(enum kind kind)
{
    pthread_t waiter;
    ready = false;
    waiter_id = 0;
    MUST(rcv_queue_create(&queue, 1, sizeof(int), RCV_MODE_RCV) == 0);
    MUST(kind != LOCK || rcv_lock(&lock) == 0);
    MUST(pthread_create(&waiter, NULL, wait_in, &kind) == 0);
    while (!is_asleep(waiter_id))
        sched_yield();
    MUST(pthread_kill(waiter, SIGUSR1) == 0);
    MUST(sem_wait(&handled) == 0);

    MUST(kind == LOCK || rcv_lock(&lock) == 0);
    MUST(pthread_mutex_lock(&mutex) == 0);
    ready = true;
    dce_signal_unlock(&cond, &mutex);
    MUST(rcv_unlock(&lock) == 0);
    rcv_queue_close(queue);
    MUST(pthread_join(waiter, NULL) == 0);
    rcv_queue_destroy(queue);
}

int main(void)
{
    alarm(60);
    const struct sigaction action = {.sa_handler = handle, .sa_flags = SA_RESTART};
    MUST(sem_init(&handled, 0, 0) == 0 && sigaction(SIGUSR1, &action, NULL) == 0);
    const struct timespec distant = {.tv_sec = INT32_MAX};
    rcv_cancel_t token = RCV_CANCEL_INIT;
    const rcv_opts_t ways[] = {{0},
                               {.deadline = &distant, .clock = RCV_CLOCK_MONOTONIC},
                               {.deadline = &distant, .clock = RCV_CLOCK_REALTIME},
                               {.cancel = &token}};
    for (size_t i = 0; i < sizeof ways / sizeof *ways; i++) {
        opts = ways[i];
        for (enum kind kind = LOCK; kind < KINDS; kind++)
            interrupt(kind);
    }
    return 0;
}
