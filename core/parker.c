#include "core/parker.h"

#include <pthread.h>

#include "core/counters.h"
#include "core/detector.h"
#include "core/opts.h"
#include "core/semaphore.h"
#include "core/spin.h"
#include "core/token.h"

enum { POKED = RCV_PARKER_WOKEN | RCV_PARKER_NUDGED };

static bool woken(struct rcv_parker *parker)
{
    /* Pairs with the release in rcv_parker_poke: the waker's writes, its action's among them. */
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
    for (bool timed_out = false; !woken(parker);) {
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
    /* Publishes the semaphore to rcv_parker_poke. */
    if (!(atomic_fetch_or_explicit(&parker->word, RCV_PARKER_ON_SEMAPHORE, memory_order_release) &
          POKED)) {
        rcv_count(RCV_SLEEPS, 1);
        pthread_cleanup_push(leave_semaphore, parker);
        poked = rcv_semaphore_wait(&semaphore, &sleep);
        pthread_cleanup_pop(!poked);
    }
    if (poked)
        rcv_semaphore_destroy(&semaphore);
    if (woken(parker))
        return 0;
    return poked ? ECANCELED : ETIMEDOUT;
}

static int sleep_until_poked(struct rcv_parker *parker, const rcv_opts_t *opts, bool cancellable)
{
    return cancellable ? sleep_on_semaphore(parker, opts) : sleep_on_word(parker, opts);
}

static void unwatch(void *watch)
{
    rcv_token_unwatch(watch);
}

static int sleep_with_token(struct rcv_parker *parker, const rcv_opts_t *opts, bool cancellable)
{
    struct rcv_watch watch = {.parker = parker, .bit = RCV_PARKER_NUDGED};
    if (!rcv_token_watch(opts->cancel, &watch))
        return ECANCELED;
    int err;
    pthread_cleanup_push(unwatch, &watch);
    err = sleep_until_poked(parker, opts, cancellable);
    pthread_cleanup_pop(1);
    return err;
}

int rcv_park(struct rcv_parker *parker, const rcv_opts_t *opts, bool cancellable)
{
    if (rcv_opts_expired(opts))
        return woken(parker) ? 0 : ETIMEDOUT;
    const uint64_t began = rcv_spin_while_zero(&parker->word);
    if (woken(parker))
        return 0;
    const int err = opts->cancel ? sleep_with_token(parker, opts, cancellable)
                                 : sleep_until_poked(parker, opts, cancellable);
    rcv_spin_slept(began);
    return err;
}

void rcv_parker_poke(struct rcv_parker *parker, uint32_t bit)
{
    rcv_detector_releasing(&parker->word);
    /* Releases to woken, and acquires from sleep_on_semaphore. */
    const uint32_t old = atomic_fetch_or_explicit(&parker->word, bit, memory_order_acq_rel);
    if (old & RCV_PARKER_ASLEEP) {
        rcv_sys_wake(&parker->word);
    } else if (old == RCV_PARKER_ON_SEMAPHORE) {
        rcv_detector_acquired(&parker->word);
        rcv_semaphore_post(parker->semaphore);
    }
}
