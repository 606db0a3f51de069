#include "faults/seam.h"

#include <pthread.h>

#include "core/os/semaphore.h"

_Thread_local struct seam *seam;

__typeof__(rcv_sys_time) __real_rcv_sys_time, __wrap_rcv_sys_time;
__typeof__(rcv_sys_yield) __real_rcv_sys_yield, __wrap_rcv_sys_yield;
__typeof__(rcv_sys_is_time_shared) __real_rcv_sys_is_time_shared, __wrap_rcv_sys_is_time_shared;
__typeof__(rcv_sys_wait) __real_rcv_sys_wait, __wrap_rcv_sys_wait;
__typeof__(rcv_semaphore_wait) __real_rcv_semaphore_wait, __wrap_rcv_semaphore_wait;

struct timespec __wrap_rcv_sys_time(rcv_clock_t clock)
{
    if (seam)
        seam->readings++;
    if (!seam || !seam->clock)
        return __real_rcv_sys_time(clock);
    return rcv_sys_timespec((uint64_t)atomic_fetch_add(seam->clock, seam->tick));
}

void __wrap_rcv_sys_yield(void)
{
    if (seam)
        seam->yields++;
    if (seam && seam->clock)
        atomic_fetch_add(seam->clock, seam->stall);
    __real_rcv_sys_yield();
}

bool __wrap_rcv_sys_is_time_shared(void)
{
    return seam ? !seam->real_time : __real_rcv_sys_is_time_shared();
}

/* The sleep itself gets the system as it is: it may read the clock, or sleep in the other way. */
static struct seam *begin_sleep(const struct rcv_sleep *sleep)
{
    struct seam *own = seam;
    if (!own)
        return NULL;
    if (!own->fakes_sleeps)
        seam = NULL;
    own->timer_sleeps += sleep->deadline != NULL;
    own->endless_sleeps += sleep->deadline == NULL;
    own->sleeps++;
    if (own->before_sleep && sleep->cancellable) {
        own->before_sleep();
        pthread_testcancel(); /* a sleep that need not block may or may not */
    }
    return own;
}

static bool skip(struct seam *own, const struct timespec *deadline)
{
    if (!own || !own->skips_sleeps || !deadline)
        return false;
    const long long end = deadline->tv_sec * (long long)RCV_NS_PER_SECOND + deadline->tv_nsec;
    if (end > *own->clock)
        own->skipped += end - atomic_exchange(own->clock, end);
    return true;
}

bool __wrap_rcv_sys_wait(_Atomic uint32_t *word, uint32_t expected, const struct rcv_sleep *sleep)
{
    struct seam *own = begin_sleep(sleep);
    const bool timed_out = skip(own, sleep->deadline) || __real_rcv_sys_wait(word, expected, sleep);
    seam = own;
    return timed_out;
}

bool __wrap_rcv_semaphore_wait(struct rcv_semaphore *semaphore, const struct rcv_sleep *sleep)
{
    struct seam *own = begin_sleep(sleep);
    const bool posted = __real_rcv_semaphore_wait(semaphore, sleep);
    seam = own;
    return posted;
}
