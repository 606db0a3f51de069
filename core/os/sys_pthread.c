/* Parking on plain pthreads, for systems without futexes.
 *
 * A wake may come after its word is gone, so nothing can be kept beside the word. Sleepers are
 * listed in static buckets by address, each with a condition variable of its own. */
#include "core/os/sys.h"

#include <errno.h>
#include <pthread.h>

#include "core/os/list.h"

enum { BUCKETS = 251 }; /* prime, since stacks lie at a regular stride */

struct bucket {
    pthread_mutex_t mutex;
    struct rcv_link *sleepers;
};

struct sleeper {
    struct rcv_link link;
    struct bucket *bucket;
    const _Atomic uint32_t *word; /* NULL once a waker has unlinked it */
    pthread_cond_t cond;
};

static struct bucket buckets[BUCKETS];
static pthread_once_t once = PTHREAD_ONCE_INIT;

static void reset_buckets(void)
{
    for (size_t i = 0; i < BUCKETS; i++) {
        pthread_mutex_init(&buckets[i].mutex, NULL);
        buckets[i].sleepers = NULL;
    }
}

/* At load, so that the reset comes before any fork handler of the program. */
__attribute__((constructor)) static void watch_forks(void)
{
    pthread_atfork(NULL, NULL, reset_buckets);
}

static struct bucket *lock_bucket(const _Atomic uint32_t *word)
{
    pthread_once(&once, reset_buckets);
    struct bucket *bucket = &buckets[(uintptr_t)word % BUCKETS];
    pthread_mutex_lock(&bucket->mutex);
    return bucket;
}

static void get_up(void *arg)
{
    struct sleeper *me = arg;
    if (me->word)
        rcv_list_remove(&me->bucket->sleepers, &me->link);
    pthread_mutex_unlock(&me->bucket->mutex);
    pthread_cond_destroy(&me->cond);
}

static void init_cond(pthread_cond_t *cond, rcv_clock_t clock)
{
    pthread_condattr_t attr;
    pthread_condattr_init(&attr);
    pthread_condattr_setclock(&attr, rcv_sys_clock_id(clock));
    pthread_cond_init(cond, &attr);
    pthread_condattr_destroy(&attr);
}

static int lie_down(struct sleeper *me, uint32_t expected, const struct timespec *deadline)
{
    /* A waker changes the word before it locks the bucket: we see the change, or it sees us. */
    if (atomic_load_explicit(me->word, memory_order_relaxed) != expected)
        return 0;
    /* A deadline that the system cannot express is one that its clock never reaches. */
    const int err = deadline ? pthread_cond_timedwait(&me->cond, &me->bucket->mutex, deadline) : -1;
    if (err == 0 || err == ETIMEDOUT || !me->word)
        return err;
    return pthread_cond_wait(&me->cond, &me->bucket->mutex); // NOLINT: the caller loops
}

bool rcv_sys_wait(_Atomic uint32_t *word, uint32_t expected, const struct rcv_sleep *sleep)
{
    const int saved = errno;
    int state = PTHREAD_CANCEL_ENABLE;
    if (!sleep->cancellable)
        pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &state);

    struct sleeper me = {.word = word};
    init_cond(&me.cond, sleep->clock);
    me.bucket = lock_bucket(word);
    rcv_list_push_back(&me.bucket->sleepers, &me.link);

    int err;
    pthread_cleanup_push(get_up, &me);
    err = lie_down(&me, expected, sleep->deadline);
    pthread_cleanup_pop(1);

    if (!sleep->cancellable)
        pthread_setcancelstate(state, &state);
    errno = saved;
    return err == ETIMEDOUT;
}

void rcv_sys_wake(_Atomic uint32_t *word)
{
    const int saved = errno;
    struct bucket *bucket = lock_bucket(word);
    for (struct rcv_link *at = bucket->sleepers; at; at = rcv_list_next(bucket->sleepers, at)) {
        struct sleeper *sleeper = RCV_CONTAINER(at, struct sleeper, link);
        if (sleeper->word == word) {
            sleeper->word = NULL;
            rcv_list_remove(&bucket->sleepers, at);
            pthread_cond_signal(&sleeper->cond);
            break;
        }
    }
    pthread_mutex_unlock(&bucket->mutex);
    errno = saved;
}
