/* Two callers wait through one wrapper, for 20 ms and then not at all. profile_reports.py builds it
 * in several ways, and finds the calls by their "site:" comments. */
#include <errno.h>
#include <pthread.h>
#include <stdlib.h>

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t cond = PTHREAD_COND_INITIALIZER;

static inline __attribute__((always_inline)) void wait_until(const struct timespec *deadline)
{
    pthread_mutex_lock(&mutex);
    if (pthread_cond_timedwait(&cond, &mutex, deadline) != ETIMEDOUT) /* site: wrapper */
        abort();
    pthread_mutex_unlock(&mutex);
}

static __attribute__((noinline)) void rest(void)
{
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    const long ns = now.tv_nsec + 20000000;
    const struct timespec deadline = {now.tv_sec + ns / 1000000000, ns % 1000000000};
    wait_until(&deadline); /* site: rest */
}

int main(void)
{
    for (int i = 0; i < 3; i++)
        rest();                        /* site: loop */
    wait_until(&(struct timespec){0}); /* site: main */
    return 0;
}
