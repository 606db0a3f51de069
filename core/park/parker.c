#include "core/park/parker.h"

#include <errno.h>
#include <stdalign.h>

#include "core/os/detector.h"
#include "core/os/loader.h"
#include "core/os/semaphore.h"
#include "core/os/threads.h"
#include "core/park/numbers.h"
#include "core/park/thread.h"
#include "core/park/tuning.h"

enum { POKED = RCV_PARKER_WOKEN | RCV_PARKER_NUDGED };

/* Each counts its rings, which defeats a sleep that is about to start. Static, since the object and
 * the parker may be gone by the time of the ring. */
static RCV_PROCESS_WIDE struct {
    alignas(RCV_CACHE_LINE) _Atomic uint32_t rings;
} bells[RCV_NUMBERS / RCV_SEATS_PER_BELL];

/* Another copy of the library may ring a bell after its sleeper has returned. So a plugin that
 * embeds the static library, and may be unloaded by then, has no seats. */
#ifdef RCV_EMBEDDABLE
static bool bells_stay;

__attribute__((constructor)) static void look_at_bells(void)
{
    bells_stay = !rcv_loader_is_in_library();
}
#else
static const bool bells_stay = true;
#endif

/* A detector cuts each sleep into slices, which have deadlines. */
static bool take_seat(struct rcv_parker *parker, const rcv_opts_t *opts)
{
    const uint32_t number = rcv_self()->number;
    if (!RCV_HAS_SEATS || !bells_stay || !number || parker->alone || opts->deadline ||
        rcv_detecting())
        return false;
    if (!parker->bell) {
        parker->bell = &bells[(number - 1) / RCV_SEATS_PER_BELL].rings;
        parker->seat = (uint8_t)((number - 1) % RCV_SEATS_PER_BELL);
    }
    return true;
}

bool rcv_parker_woken(struct rcv_parker *parker)
{
    /* Pairs with the release in rcv_parker_mark: the waker's writes, its action's among them. */
    if (!(atomic_load_explicit(&parker->word, memory_order_acquire) & RCV_PARKER_WOKEN))
        return false;
    rcv_detector_acquired(&parker->word);
    return true;
}

/* Either a poke sees how we sleep and wakes us, or we see the poke. */
static void announce_sleep(struct rcv_parker *parker, bool seated)
{
    const uint32_t how = RCV_PARKER_ASLEEP | (seated ? RCV_PARKER_SEATED : 0);
    uint32_t word = atomic_load_explicit(&parker->word, memory_order_relaxed);
    /* Publishes the seat to rcv_parker_mark. */
    while (!atomic_compare_exchange_weak_explicit(&parker->word, &word,
                                                  (word & ~(uint32_t)RCV_PARKER_SEATED) | how,
                                                  memory_order_release, memory_order_relaxed))
        continue;
}

static int sleep_on_word(struct rcv_parker *parker, const rcv_opts_t *opts)
{
    const bool seated = take_seat(parker, opts);
    _Atomic uint32_t *const on = seated ? parker->bell : &parker->word;
    const struct rcv_sleep sleep = {opts->deadline, (rcv_clock_t)opts->clock, false,
                                    seated ? 1U << parker->seat : 0};
    announce_sleep(parker, seated);
    for (bool timed_out = false;;) {
        /* Pairs with the release in rcv_wake_call_make: a ring that we count comes with its poke.
         */
        const uint32_t expected = atomic_load_explicit(on, memory_order_acquire);
        if (rcv_parker_woken(parker))
            return 0;
        if (opts->cancel &&
            (atomic_load_explicit(&parker->word, memory_order_relaxed) & RCV_PARKER_NUDGED))
            return ECANCELED;
        if (timed_out)
            return ETIMEDOUT;
        rcv_count(RCV_SLEEPS, 1);
        timed_out = rcv_sys_wait(on, expected, &sleep);
        if (rcv_parker_woken(parker)) /* without fetching the bell */
            return 0;
    }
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
    const struct rcv_sleep sleep = {opts->deadline, (rcv_clock_t)opts->clock, true, 0};
    struct rcv_semaphore semaphore;
    rcv_semaphore_init(&semaphore);
    parker->semaphore = &semaphore;

    bool poked = true;
    rcv_detector_releasing(&parker->word);
    /* Publishes the semaphore to rcv_parker_mark. */
    if (!(atomic_fetch_or_explicit(&parker->word, RCV_PARKER_ON_SEMAPHORE, memory_order_release) &
          POKED)) {
        rcv_count(RCV_SLEEPS, 1);
        RCV_CLEANUP_PUSH(leave_semaphore, parker);
        poked = rcv_semaphore_wait(&semaphore, &sleep);
        RCV_CLEANUP_POP(!poked);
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

/* For a parker that is sure to be there, and whose word is `word`. */
static struct rcv_wake_call call_for(struct rcv_parker *parker, uint32_t word)
{
    if (word == RCV_PARKER_ON_SEMAPHORE) {
        rcv_detector_acquired(&parker->word);
        return (struct rcv_wake_call){.kind = RCV_POST_SEMAPHORE, .semaphore = parker->semaphore};
    }
    if (word & RCV_PARKER_SEATED)
        return (struct rcv_wake_call){
            .kind = RCV_RING_BELL, .word = parker->bell, .seats = 1U << parker->seat};
    return (struct rcv_wake_call){.kind = word & RCV_PARKER_ASLEEP ? RCV_WAKE_WORD : RCV_NO_CALL,
                                  .word = &parker->word};
}

struct rcv_wake_call rcv_parker_mark(struct rcv_parker *parker, uint32_t bits)
{
    rcv_detector_releasing(&parker->word);
    for (;;) {
        /* Acquires the seat or the semaphore, and releases to rcv_parker_woken. */
        uint32_t word = atomic_load_explicit(&parker->word, memory_order_acquire);
        const struct rcv_wake_call call = call_for(parker, word);
        if (atomic_compare_exchange_weak_explicit(&parker->word, &word, word | bits,
                                                  memory_order_release, memory_order_relaxed))
            return call;
    }
}

void rcv_wake_call_make(struct rcv_wake_call call)
{
    rcv_this_thread.history.woke_sleeper |= call.kind != RCV_NO_CALL;
    if (call.kind == RCV_WAKE_WORD)
        rcv_sys_wake(call.word);
    if (call.kind == RCV_POST_SEMAPHORE)
        rcv_semaphore_post(call.semaphore);
#if RCV_HAS_SEATS
    if (call.kind == RCV_RING_BELL) {
        atomic_fetch_add_explicit(call.word, 1, memory_order_release);
        rcv_sys_wake_seats(call.word, call.seats);
    }
#endif
}
