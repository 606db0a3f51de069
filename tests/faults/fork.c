/* The guide's recipe for fork, while other threads wait, hold the lock and have posts pending. */
#include "harness/scenario.h"

#if HAS_FORK

#include <sys/wait.h>
#include <unistd.h>

#include "faults/gate.h"

enum { SEQUENCE = 41, FORKS = 8, WAITERS = 3, POSTS = 2 };

static struct program {
    unsigned flags;
    rcv_t r;
    pthread_mutex_t mutex;
    dce_cond_t cond;
    rcv_cancel_t token;
    rcv_queue_t *queue;

    int ready, runs;   /* under r */
    int debit, credit; /* equal whenever r is free */
    int dce_ready;
    atomic_bool holding, forking, stop;
} * app; /* NULL outside these scenarios, since fork handlers cannot be removed */

static void before_fork(void)
{
    if (!app)
        return;
    app->forking = true;
    CHECK_EQ(rcv_lock(&app->r), 0);
    CHECK_EQ(pthread_mutex_lock(&app->mutex), 0);
}

static void in_parent(void)
{
    if (!app)
        return;
    CHECK_EQ(pthread_mutex_unlock(&app->mutex), 0);
    CHECK_EQ(rcv_unlock(&app->r), 0);
}

static void in_child(void)
{
    if (!app)
        return;
    const uint64_t sequence = rcv_sequence(&app->r);
    CHECK_EQ(rcv_init(&app->r, app->flags), 0);
    rcv_advance(&app->r, sequence);
    CHECK_EQ(pthread_mutex_unlock(&app->mutex), 0);
    CHECK_EQ(dce_cond_init(&app->cond), 0);
    CHECK_EQ(rcv_cancel_init(&app->token, NULL), 0);
}

static void install_handlers(void)
{
    CHECK_EQ(pthread_atfork(before_fork, in_parent, in_child), 0);
}

static void count_run(void *unused)
{
    (void)unused;
    app->runs++;
}

static void *submit(void *unused)
{
    const rcv_opts_t opts = {.cancel = &app->token, .threshold = SEQUENCE};
    CHECK_EQ(rcv_submit_opts(&app->r, is_positive, &app->ready, count_run, NULL, &opts), 0);
    return unused;
}

static void *wait_on_cond(void *unused)
{
    CHECK_EQ(pthread_mutex_lock(&app->mutex), 0);
    CHECK_EQ(dce_wait(&app->cond, &app->mutex, is_positive, &app->dce_ready), 0);
    CHECK_EQ(pthread_mutex_unlock(&app->mutex), 0);
    return unused;
}

static void *pop(void *unused)
{
    int item;
    CHECK_EQ(rcv_queue_pop_opts(app->queue, &item, &(rcv_opts_t){.cancel = &app->token}), 0);
    return unused;
}

static void start_waiters(pthread_t threads[WAITERS])
{
    CHECK_EQ(rcv_queue_create(&app->queue, 1, sizeof(int), app->flags & RCV_MODE_DCE), 0);
    threads[0] = spawn(submit, NULL);
    threads[1] = spawn(wait_on_cond, NULL);
    threads[2] = spawn(pop, NULL);
    AWAIT(rcv_population(&app->r) == 1 && dce_population(&app->cond) == 1 &&
          queue_population(app->queue) == 1);
    for (int i = 0; i < POSTS; i++)
        CHECK_EQ(rcv_post(&app->r, is_positive, &app->ready, count_run, NULL, 0), 0);
}

static void open_rcv(void)
{
    CHECK_EQ(rcv_lock(&app->r), 0);
    app->ready = 1;
    rcv_broadcast(&app->r);
    CHECK_EQ(rcv_unlock(&app->r), 0);
}

static void finish_waiters(const pthread_t threads[WAITERS])
{
    open_rcv();
    CHECK_EQ(pthread_mutex_lock(&app->mutex), 0);
    app->dce_ready = 1;
    CHECK_EQ(dce_broadcast_unlock(&app->cond, &app->mutex), 1);
    CHECK_EQ(rcv_queue_push(app->queue, &(int){0}), 0);
    for (int i = 0; i < WAITERS; i++)
        join(threads[i]);
    CHECK_EQ(app->runs, 1 + POSTS);

    rcv_queue_destroy(app->queue);
    CHECK_EQ(rcv_destroy(&app->r), 0);
    CHECK_EQ(dce_cond_destroy(&app->cond), 0);
    CHECK_EQ(rcv_cancel_destroy(&app->token), 0);
}

static void live_as_child(void)
{
    watchdog_start("the child");
    CHECK_EQ(app->debit, app->credit);
    CHECK_EQ(rcv_sequence(&app->r), SEQUENCE);

    /* All that the parent has pending would be ready now. */
    open_rcv();
    CHECK_EQ(app->runs, 0);
    app->ready = 0;

#ifndef RCV_COSTLY_THREADS
    pthread_t threads[WAITERS];
    start_waiters(threads);
    finish_waiters(threads);
#else
    /* The sanitizers and qemu cannot start threads in the child of a threaded process. */
    const struct timespec soon = from_now(RCV_CLOCK_MONOTONIC, MILLISECOND);
    const rcv_opts_t opts = {.deadline = &soon, .cancel = &app->token};
    CHECK_EQ(rcv_submit_opts(&app->r, is_positive, &app->ready, count_run, NULL, &opts), ETIMEDOUT);
    CHECK_EQ(rcv_submit(&app->r, NULL, NULL, count_run, NULL), 0);
    CHECK_EQ(app->runs, 1);
    CHECK_EQ(rcv_destroy(&app->r), 0);
    CHECK_EQ(dce_cond_destroy(&app->cond), 0);
    CHECK_EQ(rcv_cancel_destroy(&app->token), 0);
#endif
    _exit(0);
}

static void fork_and_wait(void)
{
    const pid_t child = fork();
    CHECK_THAT(child, >=, 0);
    if (child == 0)
        live_as_child();
    int status = -1;
    CHECK_EQ(waitpid(child, &status, 0), child);
    CHECK_EQ(status, 0);
}

static void transfer(void *unused)
{
    (void)unused;
    app->debit++;
    app->credit++;
}

/* Leaves the state half changed until the forking thread is in line, and then keeps the lock, the
 * backlog and the token busy, so that later forks copy them at any point. */
static void *hold_and_churn(void *unused)
{
    CHECK_EQ(rcv_lock(&app->r), 0);
    app->debit++;
    app->holding = true;
    AWAIT(app->forking && rcv_population(&app->r) == 1 + POSTS + 1);
    app->credit++;
    CHECK_EQ(rcv_unlock(&app->r), 0);

    while (!app->stop) {
        rcv_cancel_t child;
        CHECK_EQ(rcv_cancel_init(&child, &app->token), 0);
        CHECK_EQ(rcv_post(&app->r, NULL, NULL, transfer, NULL, 0), 0);
        CHECK_EQ(rcv_submit(&app->r, NULL, NULL, transfer, NULL), 0);
        CHECK_EQ(rcv_cancel_destroy(&child), 0);
    }
    return unused;
}

SCENARIO(fork, child_works_and_runs_nothing_of_the_parent, EVERY_FLAG)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, install_handlers);
    struct program program = {.flags = flags, .mutex = PTHREAD_MUTEX_INITIALIZER};
    app = &program;
    CHECK_EQ(rcv_init(&app->r, flags), 0);
    rcv_advance(&app->r, SEQUENCE);

    pthread_t threads[WAITERS];
    start_waiters(threads);
    AWAIT(rcv_population(&app->r) == 1 + POSTS);
    const pthread_t holder = spawn(hold_and_churn, NULL);
    AWAIT(app->holding);
    for (int i = 0; i < FORKS; i++)
        fork_and_wait();

    app->stop = true;
    join(holder);
    finish_waiters(threads);
    app = NULL;
}

#else
LEFT_OUT(fork, all, FORK)
#endif
