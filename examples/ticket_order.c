/* Threads work side by side, and commit their results in the order of their tickets. The object's
 * sequence number is the ticket whose turn it is. */
#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>

#include <rcv/rcv.h>

#include "must.h"

enum { WORKERS = 8, JOBS = 2000 };

static rcv_t lock;
static _Atomic uint64_t next_ticket;
static uint64_t output[JOBS], length; /* under the lock */

struct job {
    uint64_t ticket, result;
};

static uint64_t compute(uint64_t ticket)
{
    if (ticket % 16 == 0)
        sched_yield(); /* a slow job, which later ones overtake */
    return ticket * ticket;
}

static void commit(void *arg)
{
    const struct job *job = arg;
    output[length++] = job->result;
    rcv_advance(&lock, job->ticket + 1);
}

static void *work(void *arg)
{
    for (uint64_t ticket; (ticket = atomic_fetch_add(&next_ticket, 1)) < JOBS;) {
        struct job job = {ticket, compute(ticket)};
        MUST(rcv_submit_opts(&lock, NULL, NULL, commit, &job, &(rcv_opts_t){.threshold = ticket}));
    }
    return arg;
}

static bool run(unsigned mode, const char *name)
{
    pthread_t workers[WORKERS];
    next_ticket = length = 0;
    MUST(rcv_init(&lock, mode));
    for (int i = 0; i < WORKERS; i++)
        MUST(pthread_create(&workers[i], NULL, work, NULL));
    for (int i = 0; i < WORKERS; i++)
        MUST(pthread_join(workers[i], NULL));
    MUST(rcv_destroy(&lock));

    bool right = length == JOBS;
    for (uint64_t i = 0; i < length; i++)
        right &= output[i] == i * i;
    printf("%s mode: %d results, %s.\n", name, (int)length, right ? "in order" : "WRONG");
    return right;
}

int main(void)
{
    return run(RCV_MODE_RCV, "RCV") && run(RCV_MODE_DCE, "DCE") ? EXIT_SUCCESS : EXIT_FAILURE;
}
