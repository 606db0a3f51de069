/* A holder under a flood of posts. The bound on their memory is in memory.c. */
#include <semaphore.h>

#include "core/tuning.h"
#include "faults/gate.h"

/* A flood that cannot run dry: no post ends on the holder before the next has arrived, or its
 * poster is waiting for the lock. */
static struct {
    rcv_t r;
    pthread_t holder;
    sem_t wanted;
    int runs, runs_on_holder;
    atomic_bool stop;
} flood;

static void call_for_another(void *number)
{
    CHECK_EQ(*(int *)number, flood.runs++);
    if (!pthread_equal(pthread_self(), flood.holder))
        return;
    CHECK_THAT(++flood.runs_on_holder, <=, RCV_HOLDER_SHARE + RCV_POST_MAX_COUNT);
    sem_post(&flood.wanted);
    AWAIT(rcv_population(&flood.r) > 0);
}

static void *post_on_demand(void *posts)
{
    for (int *number = posts; !flood.stop; sem_wait(&flood.wanted)) {
        CHECK_EQ(rcv_post(&flood.r, NULL, NULL, call_for_another, number, sizeof *number), 0);
        ++*number;
    }
    return NULL;
}

SCENARIO(flood, lets_the_holder_go, BOTH_MODES)
{
    int posts = 0;
    CHECK_EQ(rcv_init(&flood.r, flags), 0);
    CHECK_EQ(sem_init(&flood.wanted, 0, 0), 0);
    flood.holder = pthread_self();
    flood.runs = flood.runs_on_holder = 0;
    flood.stop = false;

    CHECK_EQ(rcv_lock(&flood.r), 0);
    const pthread_t poster = spawn(post_on_demand, &posts);
    AWAIT(rcv_population(&flood.r) == 1);
    CHECK_EQ(rcv_unlock(&flood.r), 0);

    flood.stop = true;
    sem_post(&flood.wanted);
    join(poster);
    CHECK_THAT(flood.runs_on_holder, >, 0);
    CHECK_EQ(flood.runs, posts);
    CHECK_EQ(rcv_destroy(&flood.r), 0);
    sem_destroy(&flood.wanted);
}
