/* Usage: dlopen FILE FUNCTION
 * Loads FILE into a program that does not link the library, and posts from several threads through
 * FUNCTION, which is rcv_post or like it. The threads start before the load and end after the
 * unload. */
#include <dlfcn.h>
#include <pthread.h>
#include <stdio.h>

#include <rcv/rcv.h>

#include "harness/scenario.h"

enum { LOADS = 3, THREADS = 3, POSTS = 1000 };

static __typeof__(rcv_post) *post;
static pthread_barrier_t barrier;
static rcv_t lock;
static long total;

static void add(void *amount)
{
    total += *(long *)amount;
}

static void *post_while_loaded(void *unused)
{
    pthread_barrier_wait(&barrier);
    for (long amount = 1; amount <= POSTS; amount++)
        CHECK_EQ(post(&lock, NULL, NULL, add, &amount, sizeof amount), 0);
    pthread_barrier_wait(&barrier);
    pthread_barrier_wait(&barrier);
    return unused;
}

static void load_and_unload(const char *file, const char *function)
{
    pthread_t threads[THREADS];
    for (int i = 0; i < THREADS; i++)
        CHECK_EQ(pthread_create(&threads[i], NULL, post_while_loaded, NULL), 0);

    void *handle = dlopen(file, RTLD_NOW);
    if (!handle)
        fprintf(stderr, "%s\n", dlerror());
    CHECK(handle);
    *(void **)&post = dlsym(handle, function);
    CHECK(post);

    total = 0;
    pthread_barrier_wait(&barrier);
    pthread_barrier_wait(&barrier);
    CHECK_EQ(total, (POSTS + 1L) * POSTS / 2 * THREADS);
    CHECK_EQ(dlclose(handle), 0);
    pthread_barrier_wait(&barrier);
    for (int i = 0; i < THREADS; i++)
        CHECK_EQ(pthread_join(threads[i], NULL), 0);
}

int main(int argc, char **argv)
{
    CHECK_EQ(argc, 3);
    CHECK(!dlsym(RTLD_DEFAULT, "rcv_post"));
    CHECK_EQ(pthread_barrier_init(&barrier, NULL, THREADS + 1), 0);
    for (int i = 0; i < LOADS; i++)
        load_and_unload(argv[1], argv[2]);
    return 0;
}
