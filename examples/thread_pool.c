/* A thread pool on an unbounded queue. Its jobs submit more jobs: on a bounded queue, every worker
 * could end up waiting for room that only a worker can make. */
#include <inttypes.h>
#include <pthread.h>

#include <rcv/queue.h>

#include "must.h"

enum { WORKERS = 4, NUMBERS = 1000000, GRAIN = 100 };

struct pool {
    rcv_queue_t *jobs;
    pthread_t workers[WORKERS];
};

struct job {
    void (*run)(struct pool *pool, struct job job);
    uint64_t from, to;
    rcv_queue_t *results;
};

static void *work(void *arg)
{
    struct pool *pool = arg;
    for (struct job job; rcv_queue_pop(pool->jobs, &job) == 0;)
        job.run(pool, job);
    return NULL;
}

static void pool_start(struct pool *pool)
{
    MUST(rcv_queue_create(&pool->jobs, 0, sizeof(struct job), RCV_QUEUE_UNBOUNDED));
    for (int i = 0; i < WORKERS; i++)
        MUST(pthread_create(&pool->workers[i], NULL, work, pool));
}

/* The jobs in the queue still run, but can submit no more. */
static void pool_stop(struct pool *pool)
{
    rcv_queue_close(pool->jobs);
    for (int i = 0; i < WORKERS; i++)
        MUST(pthread_join(pool->workers[i], NULL));
    rcv_queue_destroy(pool->jobs);
}

struct part {
    uint64_t count, sum;
};

/* Gives away the upper half of its range until the rest is small. */
static void add_up(struct pool *pool, struct job job)
{
    while (job.to - job.from > GRAIN) {
        struct job upper = job;
        job.to = upper.from = job.from + (job.to - job.from) / 2;
        MUST(rcv_queue_push(pool->jobs, &upper));
    }
    struct part part = {.count = job.to - job.from};
    for (uint64_t number = job.from; number < job.to; number++)
        part.sum += number;
    MUST(rcv_queue_push(job.results, &part));
}

int main(void)
{
    struct pool pool;
    rcv_queue_t *results;
    MUST(rcv_queue_create(&results, 64, sizeof(struct part), RCV_MODE_RCV));
    pool_start(&pool);
    MUST(rcv_queue_push(pool.jobs, &(struct job){add_up, 0, NUMBERS, results}));

    struct part total = {0}, part;
    while (total.count < NUMBERS) {
        MUST(rcv_queue_pop(results, &part));
        total.count += part.count;
        total.sum += part.sum;
    }
    rcv_queue_destroy(results); /* the last push need not have returned */
    pool_stop(&pool);

    printf("the numbers below %d add up to %" PRIu64 "\n", NUMBERS, total.sum);
    return total.sum == (uint64_t)NUMBERS * (NUMBERS - 1) / 2 ? EXIT_SUCCESS : EXIT_FAILURE;
}
