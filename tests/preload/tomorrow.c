/* A library that moves the clocks a day ahead. It translates the deadlines of just those calls that
 * libfaketime 0.9.10 leaves alone, and passes signals on as a tracing library would. */
#include <dlfcn.h>
#include <pthread.h>
#include <semaphore.h>
#include <string.h>

enum { DAY = 86400 };

static void find_next(void *function_pointer, const char *name)
{
    void *symbol = dlsym(RTLD_NEXT, name);
    memcpy(function_pointer, &symbol, sizeof symbol);
}

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name): glibc's names are reserved

int clock_gettime(clockid_t clock, struct timespec *now)
{
    __typeof__(clock_gettime) *next;
    find_next(&next, "clock_gettime");
    const int result = next(clock, now);
    now->tv_sec += DAY;
    return result;
}

#ifndef LEAVES_SEMAPHORES
int sem_clockwait(sem_t *semaphore, clockid_t clock, const struct timespec *deadline)
{
    __typeof__(sem_clockwait) *next;
    find_next(&next, "sem_clockwait");
    return next(semaphore, clock, &(struct timespec){deadline->tv_sec - DAY, deadline->tv_nsec});
}
#endif

int pthread_cond_clockwait(pthread_cond_t *cond, pthread_mutex_t *mutex, clockid_t clock,
                           const struct timespec *deadline)
{
    __typeof__(pthread_cond_clockwait) *next;
    find_next(&next, "pthread_cond_clockwait");
    return next(cond, mutex, clock, &(struct timespec){deadline->tv_sec - DAY, deadline->tv_nsec});
}

int pthread_cond_signal(pthread_cond_t *cond)
{
    __typeof__(pthread_cond_signal) *next;
    find_next(&next, "pthread_cond_signal");
    return next(cond);
}

// NOLINTEND(readability-inconsistent-declaration-parameter-name)
