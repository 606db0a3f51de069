#include "harness/sync.h"

#include "harness/scenario.h"

static void count_init(struct sync_count *sync)
{
    CHECK_EQ(pthread_mutex_init(&sync->mutex, NULL), 0);
    CHECK_EQ(pthread_cond_init(&sync->grown, NULL), 0);
    sync->count = 0;
}

static void count_destroy(struct sync_count *sync)
{
    CHECK_EQ(pthread_cond_destroy(&sync->grown), 0);
    CHECK_EQ(pthread_mutex_destroy(&sync->mutex), 0);
}

static void unlock_at(struct sync_count *sync, unsigned long long goal)
{
    while (sync->count < goal)
        CHECK_EQ(pthread_cond_wait(&sync->grown, &sync->mutex), 0);
    CHECK_EQ(pthread_mutex_unlock(&sync->mutex), 0);
}

void barrier_init(struct barrier *barrier, unsigned threads)
{
    count_init(&barrier->arrivals);
    barrier->threads = threads;
}

void barrier_wait(struct barrier *barrier)
{
    struct sync_count *arrivals = &barrier->arrivals;
    CHECK_EQ(pthread_mutex_lock(&arrivals->mutex), 0);
    const unsigned long long full = (arrivals->count / barrier->threads + 1) * barrier->threads;
    if (++arrivals->count == full)
        CHECK_EQ(pthread_cond_broadcast(&arrivals->grown), 0);
    unlock_at(arrivals, full);
}

void barrier_destroy(struct barrier *barrier)
{
    count_destroy(&barrier->arrivals);
}

void permits_init(struct permits *permits)
{
    count_init(&permits->given);
    permits->asked = 0;
}

void permits_give(struct permits *permits)
{
    CHECK_EQ(pthread_mutex_lock(&permits->given.mutex), 0);
    permits->given.count++;
    CHECK_EQ(pthread_cond_broadcast(&permits->given.grown), 0);
    CHECK_EQ(pthread_mutex_unlock(&permits->given.mutex), 0);
}

void permits_take(struct permits *permits)
{
    CHECK_EQ(pthread_mutex_lock(&permits->given.mutex), 0);
    unlock_at(&permits->given, ++permits->asked);
}

void permits_destroy(struct permits *permits)
{
    count_destroy(&permits->given);
}
