/* Prints which thread evaluated the predicate of a dce_pthread_wait when it was signalled: the
 * signaler under the preload, and the waiter without it. With an argument, it then overruns a block
 * for a sanitizer to report. */
#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>

#include <rcv/pthread.h>

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
static bool done, delegated;
static _Thread_local bool is_signaler;

static bool is_done(void *unused)
{
    (void)unused;
    delegated |= is_signaler;
    return done;
}

static void *finish(void *unused)
{
    is_signaler = true;
    pthread_mutex_lock(&mutex);
    done = true;
    pthread_cond_signal(&changed);
    pthread_mutex_unlock(&mutex);
    return unused;
}

int main(int argc, char **argv)
{
    (void)argv;
    if (dlerror()) /* the search for the preload must leave no trace */
        return 2;
    pthread_t thread;
    pthread_mutex_lock(&mutex);
    if (pthread_create(&thread, NULL, finish, NULL) != 0 ||
        dce_pthread_wait(&changed, &mutex, is_done, NULL) != 0)
        return 2;
    pthread_mutex_unlock(&mutex);
    pthread_join(thread, NULL);
    puts(delegated ? "signaler" : "waiter");

    char *volatile block = malloc(1);
    if (block)
        ((volatile char *)block)[argc - 1] = 0;
    free(block);
    return 0;
}
