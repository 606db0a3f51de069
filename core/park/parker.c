#include "core/park/parker.h"

#include <errno.h>
#include <pthread.h>

#include "core/os/detector.h"
#include "core/os/semaphore.h"
#include "core/park/thread.h"

enum { POKED = RCV_PARKER_WOKEN | RCV_PARKER_NUDGED };

bool rcv_parker_woken(struct rcv_parker *parker)
{
    /* Pairs with the release in rcv_parker_mark: the waker's writes, its action's among them. */
    if (!(atomic_load_explicit(&parker->word, memory_order_acquire) & RCV_PARKER_WOKEN))
        return false;
    rcv_detector_acquired(&parker->word);
    return true;
}

static int sleep_on_word(struct rcv_parker *parker, const rcv_opts_t *opts)
{
    const struct rcv_sleep sleep = {opts->deadline, (rcv_clock_t)opts->clock, false};
    /* Either a poke sees this bit and wakes us, or we see the poke. */
    uint32_t word =
        atomic_fetch_or_explicit(&parker->word, RCV_PARKER_ASLEEP, memory_order_relaxed);
    for (bool timed_out = false; !rcv_parker_woken(parker);) {
        if (opts->cancel && (word & RCV_PARKER_NUDGED))
            return ECANCELED;
        if (timed_out)
            return ETIMEDOUT;
        rcv_count(RCV_SLEEPS, 1);
        timed_out = rcv_sys_wait(&parker->word, word | RCV_PARKER_ASLEEP, &sleep);
        word = atomic_load_explicit(&parker->word, memory_order_relaxed);
    }
    return 0;
}

/* For a sleep that ended without its post. A poke that has come meanwhile is about to send it. */
static void leave_semaphore(void *arg)
{
    static const struct rcv_sleep forever = {0};
    struct rcv_parker *parker = arg;
    const uint32_t others = ~(uint32_t)RCV_PARKER_ON_SEMAPHORE;
    if (atomic_fetch_and_explicit(&parker->word, others, memory_order_relaxed) & POKED)
        rcv_semaphore_wait(parker->semaphore, &forever);
    rcv_semaphore_destroy(parker->semaphore);
}

static int sleep_on_semaphore(struct rcv_parker *parker, const rcv_opts_t *opts)
{
    const struct rcv_sleep sleep = {opts->deadline, (rcv_clock_t)opts->clock, true};
    struct rcv_semaphore semaphore;
    rcv_semaphore_init(&semaphore);
    parker->semaphore = &semaphore;

    bool poked = true;
    rcv_detector_releasing(&parker->word);
    /* Publishes the semaphore to rcv_parker_mark. */
    if (!(atomic_fetch_or_explicit(&parker->word, RCV_PARKER_ON_SEMAPHORE, memory_order_release) &
          POKED)) {
        rcv_count(RCV_SLEEPS, 1);
        pthread_cleanup_push(leave_semaphore, parker);
        poked = rcv_semaphore_wait(&semaphore, &sleep);
        pthread_cleanup_pop(!poked);
    }
    if (poked)
        rcv_semaphore_destroy(&semaphore);
    if (rcv_parker_woken(parker))
        return 0;
    return poked ? ECANCELED : ETIMEDOUT;
}

int rcv_parker_sleep(struct rcv_parker *parker, const rcv_opts_t *opts, bool cancellable)
{
    return cancellable ? sleep_on_semaphore(parker, opts) : sleep_on_word(parker, opts);
}

struct rcv_wake_call rcv_parker_mark(struct rcv_parker *parker, uint32_t bits)
{
    rcv_detector_releasing(&parker->word);
    /* Releases to rcv_parker_woken, and acquires from sleep_on_semaphore. */
    const uint32_t old = atomic_fetch_or_explicit(&parker->word, bits, memory_order_acq_rel);
    if (old != RCV_PARKER_ON_SEMAPHORE)
        return (struct rcv_wake_call){.word = old & RCV_PARKER_ASLEEP ? &parker->word : NULL};
    rcv_detector_acquired(&parker->word);
    return (struct rcv_wake_call){.semaphore = parker->semaphore};
}

void rcv_wake_call_make(struct rcv_wake_call call)
{
    rcv_this_thread.history.woke_sleeper |= call.word || call.semaphore;
    if (call.word)
        rcv_sys_wake(call.word);
    else if (call.semaphore)
        rcv_semaphore_post(call.semaphore);
}
