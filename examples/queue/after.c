/* After: one condition variable. A signal finds a waiter that can go on, of either kind. */
#include <rcv/dce.h>

#include "queue.h"

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static dce_cond_t changed = DCE_COND_INIT;
static int items[CAPACITY];
static unsigned head, tail;
static bool closed;

static bool not_full(void *unused)
{
    (void)unused;
    return tail - head < CAPACITY;
}

static bool not_empty_or_closed(void *unused)
{
    (void)unused;
    return head != tail || closed;
}

void queue_put(int item)
{
    pthread_mutex_lock(&mutex);
    dce_wait(&changed, &mutex, not_full, NULL);
    items[tail++ % CAPACITY] = item;
    dce_signal_unlock(&changed, &mutex);
}

bool queue_take(int *item)
{
    pthread_mutex_lock(&mutex);
    dce_wait(&changed, &mutex, not_empty_or_closed, NULL);
    const bool got = head != tail;
    if (got)
        *item = items[head++ % CAPACITY];
    dce_signal_unlock(&changed, &mutex);
    return got;
}

void queue_close(void)
{
    pthread_mutex_lock(&mutex);
    closed = true;
    dce_broadcast_unlock(&changed, &mutex);
}
