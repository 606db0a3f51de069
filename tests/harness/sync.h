/* A barrier and a semaphore for every system. macOS has neither pthread_barrier_t nor sem_init. */
#ifndef RCV_TESTS_SYNC_H
#define RCV_TESTS_SYNC_H

#include <pthread.h>

/* A number that only grows, and that threads can sleep on. */
struct sync_count {
    pthread_mutex_t mutex;
    pthread_cond_t grown;
    unsigned long long count;
};

struct barrier {
    struct sync_count arrivals;
    unsigned threads;
};

void barrier_init(struct barrier *barrier, unsigned threads);
void barrier_wait(struct barrier *barrier);
void barrier_destroy(struct barrier *barrier);

/* It starts at zero. */
struct permits {
    struct sync_count given;
    unsigned long long asked;
};

void permits_init(struct permits *permits);
void permits_give(struct permits *permits);
void permits_take(struct permits *permits);
void permits_destroy(struct permits *permits);

#endif
