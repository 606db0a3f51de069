/* Before: a condition variable for each condition, and a loop round each wait. */
#include <pthread.h>

#include "queue.h"

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t not_full = PTHREAD_COND_INITIALIZER;
static pthread_cond_t not_empty = PTHREAD_COND_INITIALIZER;
static int items[CAPACITY];
static unsigned head, tail;
static bool closed;

void queue_put(int item)
{
    pthread_mutex_lock(&mutex);
    while (tail - head == CAPACITY)
        pthread_cond_wait(&not_full, &mutex);
    items[tail++ % CAPACITY] = item;
    pthread_mutex_unlock(&mutex);
    pthread_cond_signal(&not_empty);
}

bool queue_take(int *item)
{
    pthread_mutex_lock(&mutex);
    while (head == tail && !closed)
        pthread_cond_wait(&not_empty, &mutex);
    const bool got = head != tail;
    if (got)
        *item = items[head++ % CAPACITY];
    pthread_mutex_unlock(&mutex);
    pthread_cond_signal(&not_full);
    return got;
}

void queue_close(void)
{
    pthread_mutex_lock(&mutex);
    closed = true;
    pthread_mutex_unlock(&mutex);
    pthread_cond_broadcast(&not_empty);
}
