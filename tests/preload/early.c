#include "preload/early.h"

#include <pthread.h>
#include <stdlib.h>
#include <unistd.h>

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t cond = PTHREAD_COND_INITIALIZER;
static pid_t process;
static pthread_t thread;
static unsigned asked, answered;
static void (*fork_handler)(void);

static void *answer_twice(void *unused)
{
    pthread_mutex_lock(&mutex);
    while (answered < 2) {
        while (asked == answered)
            pthread_cond_wait(&cond, &mutex);
        answered++;
        pthread_cond_signal(&cond);
    }
    pthread_mutex_unlock(&mutex);
    return unused;
}

static void ask(void)
{
    pthread_mutex_lock(&mutex);
    asked++;
    pthread_cond_signal(&cond);
    while (asked != answered)
        pthread_cond_wait(&cond, &mutex);
    pthread_mutex_unlock(&mutex);
}

static void in_child(void)
{
    if (fork_handler)
        fork_handler();
}

__attribute__((constructor)) static void start(void)
{
    pthread_atfork(NULL, NULL, in_child);
    process = getpid();
    alarm(120); /* the harness's watchdog has not started yet */
    if (pthread_create(&thread, NULL, answer_twice, NULL) != 0)
        abort();
    ask();
}

void early_on_fork(void (*handler)(void))
{
    fork_handler = handler;
}

bool early_was_answered(void)
{
    return answered == 1;
}

/* That thread has waited since before the preload started. A forked child does not have it. */
__attribute__((destructor)) static void finish(void)
{
    if (getpid() != process)
        return;
    ask();
    pthread_join(thread, NULL);
}
