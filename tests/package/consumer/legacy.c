/* Knows nothing of rcv, and waits on a pthread_cond_t. Prints the file that
 * pthread_cond_wait comes from. */
#define _GNU_SOURCE /* NOLINT(bugprone-reserved-identifier,cert-dcl*): for dladdr */
#include <dlfcn.h>
#include <pthread.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
static bool done;

static void *finish(void *unused)
{
    pthread_mutex_lock(&mutex);
    done = true;
    pthread_cond_signal(&changed);
    pthread_mutex_unlock(&mutex);
    return unused;
}

int main(void)
{
    pthread_t thread;
    pthread_mutex_lock(&mutex);
    if (pthread_create(&thread, NULL, finish, NULL) != 0)
        return 1;
    while (!done)
        pthread_cond_wait(&changed, &mutex);
    pthread_mutex_unlock(&mutex);

    Dl_info source;
    if (pthread_join(thread, NULL) != 0 ||
        !dladdr(dlsym(RTLD_DEFAULT, "pthread_cond_wait"), &source))
        return 1;
    puts(basename(source.dli_fname));
    return 0;
}
