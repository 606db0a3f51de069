/* Ends while a queue holds the only pointers to some blocks, which is no leak. With an argument it
 * drops a pointer, which is one. */
#include <pthread.h>
#include <stdlib.h>

#include <rcv/queue.h>

enum { JOBS = 9 };

static rcv_queue_t *jobs;

/* On a thread of its own, so that no stack keeps a copy of the pointer. */
static void *enqueue(void *drop)
{
    for (int i = 0; i < (drop ? 1 : JOBS); i++) {
        void *job = malloc(100);
        if (rcv_queue_push(jobs, &job) != 0 || (drop && rcv_queue_pop(jobs, &job) != 0))
            abort();
    }
    if (drop)
        rcv_queue_destroy(jobs);
    return NULL;
}

int main(int argc, char **argv)
{
    pthread_t thread;
    if (rcv_queue_create(&jobs, JOBS, sizeof(void *), 0) != 0 ||
        pthread_create(&thread, NULL, enqueue, argc > 1 ? argv : NULL) != 0)
        abort();
    return pthread_join(thread, NULL);
}
