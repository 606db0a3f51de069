/* Parking on plain pthreads, for systems without futexes.
 *
 * A wake may come after its word is gone, so nothing can be kept beside the word. Sleepers are
 * listed in static buckets by address, each with a condition variable of its own. */
#include "core/os/sys.h"

#include <errno.h>
#include <pthread.h>

#include "core/os/list.h"
#include "core/os/slice.h"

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
    bool follows_clock; /* `cond` ends a wait by the deadline's own clock */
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

/* macOS has no such attribute, and turns even a time on the wall clock into a span. */
static bool set_clock(pthread_condattr_t *attr, rcv_clock_t clock)
{
#ifdef __APPLE__
    (void)attr, (void)clock;
    return false;
#else
    return pthread_condattr_setclock(attr, rcv_sys_clock_id(clock)) == 0;
#endif
}

/* FreeBSD allocates in both calls, so they can fail. */
static bool init_cond(struct sleeper *me, rcv_clock_t clock)
{
    pthread_condattr_t attr;
    if (pthread_condattr_init(&attr) != 0)
        return false;
    me->follows_clock = set_clock(&attr, clock);
    const int err = pthread_cond_init(&me->cond, &attr);
    pthread_condattr_destroy(&attr);
    return err == 0;
}

static int wait_for_slice(struct sleeper *me, const struct rcv_sleep *sleep)
{
    const uint64_t slice = rcv_next_slice(sleep);
    if (slice == 0)
        return ETIMEDOUT;
#ifdef __APPLE__
    /* This call never reads the wall clock, but does not relock for a cancellation's handlers. */
    const struct timespec span = rcv_sys_timespec(slice);
    if (!sleep->cancellable)
        return pthread_cond_timedwait_relative_np(&me->cond, &me->bucket->mutex, &span);
#endif
    const struct timespec now = rcv_sys_time(RCV_CLOCK_REALTIME);
    struct timespec end = rcv_sys_timespec((uint64_t)now.tv_nsec + slice);
    end.tv_sec += now.tv_sec;
    return pthread_cond_timedwait(&me->cond, &me->bucket->mutex, &end);
}

/* True if the wait ended for another reason than a signal. */
static bool lie_down(struct sleeper *me, uint32_t expected, const struct rcv_sleep *sleep)
{
    /* A waker changes the word before it locks the bucket: we see the change, or it sees us. */
    if (atomic_load_explicit(me->word, memory_order_relaxed) != expected)
        return false;
    if (sleep->deadline) {
        const int err = me->follows_clock
                            ? pthread_cond_timedwait(&me->cond, &me->bucket->mutex, sleep->deadline)
                            : wait_for_slice(me, sleep);
        /* A deadline that the system cannot express is one that its clock never reaches. */
        if (err == 0 || err == ETIMEDOUT || !me->word || !me->follows_clock)
            return err != 0;
    }
    return pthread_cond_wait(&me->cond, &me->bucket->mutex) != 0; // NOLINT: the caller loops
}

static bool sleep_in_bucket(struct sleeper *me, uint32_t expected, const struct rcv_sleep *sleep)
{
    me->bucket = lock_bucket(me->word);
    rcv_list_push_back(&me->bucket->sleepers, &me->link);
    bool unwoken;
    pthread_cleanup_push(get_up, me);
    unwoken = lie_down(me, expected, sleep);
    pthread_cleanup_pop(1);
    return unwoken;
}

bool rcv_sys_wait(_Atomic uint32_t *word, uint32_t expected, const struct rcv_sleep *sleep)
{
    const int saved = errno;
    int state = PTHREAD_CANCEL_ENABLE;
    if (!sleep->cancellable)
        pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &state);

    struct sleeper me = {.word = word};
    bool unwoken = true;
    if (init_cond(&me, sleep->clock)) {
        unwoken = sleep_in_bucket(&me, expected, sleep);
    } else { /* the caller's loop polls the word until there is memory again */
        pthread_testcancel();
        rcv_sys_yield();
    }
    const bool timed_out = unwoken && sleep->deadline && rcv_next_slice(sleep) == 0;

    if (!sleep->cancellable)
        pthread_setcancelstate(state, &state);
    errno = saved;
    return timed_out;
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
