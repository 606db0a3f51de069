/* Workers share a few tools. Each submits an action that waits for the tools a job needs, and posts
 * one that gives them back. No worker locks, loops on a condition or signals. */
#include <inttypes.h>
#include <pthread.h>
#include <sched.h>

#include <rcv/rcv.h>

#include "must.h"

enum { WORKERS = 8, JOBS_EACH = 250, TOOLS = 4 };

struct shop {
    rcv_t lock;
    int free_tools;
    int overdrafts; /* times that a job took tools which were not there */
    long jobs_done;
};

struct job {
    struct shop *shop;
    int tools;
};

static bool tools_are_free(void *arg)
{
    const struct job *job = arg;
    return job->shop->free_tools >= job->tools;
}

static void take_tools(void *arg)
{
    const struct job *job = arg;
    job->shop->free_tools -= job->tools;
    job->shop->overdrafts += job->shop->free_tools < 0;
}

static void finish_job(void *arg)
{
    const struct job *job = arg;
    job->shop->free_tools += job->tools;
    job->shop->jobs_done++;
}

static void *work(void *arg)
{
    struct shop *shop = arg;
    for (int i = 0; i < JOBS_EACH; i++) {
        struct job job = {.shop = shop, .tools = 1 + i % TOOLS};
        MUST(rcv_submit(&shop->lock, tools_are_free, &job, take_tools, &job));
        sched_yield(); /* stands for the work, which happens outside the lock */
        /* A post copies the job, so the worker need not wait for it to run. */
        MUST(rcv_post(&shop->lock, NULL, NULL, finish_job, &job, sizeof job));
    }
    return NULL;
}

static bool run(unsigned mode, const char *name)
{
    struct shop shop = {.free_tools = TOOLS};
    pthread_t workers[WORKERS];
    rcv_stats_t before, after;

    MUST(rcv_init(&shop.lock, mode));
    rcv_stats_read(&before);
    for (int i = 0; i < WORKERS; i++)
        MUST(pthread_create(&workers[i], NULL, work, &shop));
    for (int i = 0; i < WORKERS; i++)
        MUST(pthread_join(workers[i], NULL));
    rcv_stats_read(&after);
    MUST(rcv_destroy(&shop.lock));

    const bool right = shop.jobs_done == (long)WORKERS * JOBS_EACH && shop.free_tools == TOOLS &&
                       shop.overdrafts == 0;
    printf("%s mode: %ld jobs done, %s. %" PRIu64 " actions ran on another thread.\n", name,
           shop.jobs_done, right ? "every tool is back" : "THE BOOKS ARE WRONG",
           after.delegated_actions - before.delegated_actions);
    return right;
}

int main(void)
{
    printf("%d workers share %d tools, and each job needs 1 to %d of them.\n", WORKERS, TOOLS,
           TOOLS);
    return run(RCV_MODE_RCV, "RCV") && run(RCV_MODE_DCE, "DCE") ? EXIT_SUCCESS : EXIT_FAILURE;
}
