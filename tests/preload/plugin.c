/* A library that counted.c opens. */
#include <pthread.h>

void plugin_wait(void)
{
    static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
    static pthread_cond_t cond = PTHREAD_COND_INITIALIZER;
    pthread_mutex_lock(&mutex);
    pthread_cond_timedwait(&cond, &mutex, &(struct timespec){0}); /* site: plugin */
    pthread_mutex_unlock(&mutex);
}
