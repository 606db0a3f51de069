/* No signal, broadcast, timeout or passing on may go over the same waiters again and again. Each
 * case runs with n waiters and with 10n, and counts the library's steps and evaluations. Work that
 * is linear grows 10 times, and work that is quadratic up to 100 times. */
#include <errno.h>
#include <stdatomic.h>
#include <stdio.h>
#include <string.h>

#include "harness/threads.h"

enum { FEW = 40, MANY = 10 * FEW, MOST_GROWTH = 16, ON_COND = 4 /* in place of the flags */ };

static _Atomic uint64_t steps;
static atomic_bool counting; /* not while the waiters arrive */

void count_step(void) __asm__("__sanitizer_cov_trace_pc");
void count_step(void)
{
    if (counting)
        steps++;
}

/* What the waiters' conditions have in common. */
enum shape { SAME, DISTINCT, PAIRS, ONE_KEY, OWN_KEYS, PLAIN, SHAPES };

static struct {
    unsigned flags;
    enum shape shape;
    bool by_wait;
    size_t size;
    rcv_t r;
    dce_cond_t cv;
    pthread_mutex_t mutex;
    rcv_cancel_t token;
    size_t arrived, first_ready, threshold; /* waiters before `first_ready` are never ready */
    int stock;
    bool robs; /* a waiter's predicate turns false when it looks for itself */
    char seats[MANY];
    atomic_size_t done;
} hall;

static _Thread_local const char *own_seat;

static bool is_ready(void *seat)
{
    char *robbed = seat;
    if (hall.robs && seat == own_seat)
        *robbed = 1;
    return hall.stock > 0 && (size_t)(robbed - hall.seats) >= hall.first_ready && !*robbed;
}

static void take(void *unused)
{
    (void)unused;
    hall.stock--;
    hall.done++;
}

static void lock(void)
{
    CHECK_EQ(hall.flags == ON_COND ? pthread_mutex_lock(&hall.mutex) : rcv_lock(&hall.r), 0);
}

static void unlock(void)
{
    CHECK_EQ(hall.flags == ON_COND ? pthread_mutex_unlock(&hall.mutex) : rcv_unlock(&hall.r), 0);
}

static uint64_t key_of(size_t id)
{
    return hall.shape == OWN_KEYS ? id + 1 : hall.shape == ONE_KEY;
}

static void *visit(void *unused)
{
    lock();
    const size_t id = hall.arrived++;
    const size_t seat = hall.shape == SAME ? 0 : hall.shape == PAIRS ? id % (hall.size / 2) : id;
    const rcv_pred_fn pred = hall.shape == PLAIN ? NULL : is_ready;
    const rcv_opts_t opts = {
        .key = key_of(id), .cancel = &hall.token, .threshold = hall.threshold * (id + 1)};
    void *const arg = &hall.seats[seat];
    own_seat = arg;

    if (hall.flags != ON_COND && !hall.by_wait) {
        rcv_wait_action_opts(&hall.r, pred, arg, take, NULL, &opts);
    } else {
        if ((hall.flags == ON_COND ? dce_wait_opts(&hall.cv, &hall.mutex, pred, arg, &opts)
                                   : rcv_wait_opts(&hall.r, pred, arg, &opts)) == 0)
            take(NULL);
        unlock();
    }
    return unused;
}

static void signal_one(size_t id)
{
    if (key_of(id))
        hall.flags == ON_COND ? dce_signal_key(&hall.cv, key_of(id))
                              : rcv_signal_key(&hall.r, key_of(id));
    else
        hall.flags == ON_COND ? dce_notify_one(&hall.cv) : rcv_signal(&hall.r);
}

static void broadcast(void)
{
    if (hall.shape == ONE_KEY)
        hall.flags == ON_COND ? dce_broadcast_key(&hall.cv, 1) : rcv_broadcast_key(&hall.r, 1);
    else
        hall.flags == ON_COND ? dce_broadcast(&hall.cv) : rcv_broadcast(&hall.r);
}

static uint64_t futile_wakeups(void)
{
    rcv_stats_t stats;
    rcv_stats_read(&stats);
    return stats.futile_wakeups;
}

/* Each case starts with the lock held and every waiter waiting, and returns how many will act. */

static size_t a_signal_for_each(void)
{
    hall.stock = MANY;
    for (size_t id = 0; id < hall.size; id++)
        signal_one(id);
    return hall.size;
}

static size_t a_broadcast_to_all(void)
{
    hall.stock = MANY;
    broadcast();
    return hall.size;
}

static size_t a_broadcast_to_the_younger_half(void)
{
    hall.first_ready = hall.size / 2;
    return a_broadcast_to_all() / 2;
}

static size_t a_broadcast_for_one_item(void)
{
    hall.stock = 1;
    broadcast();
    return 1;
}

static size_t signals_that_are_undone(void)
{
    hall.stock = 1;
    for (size_t id = 0; id < hall.size / 2; id++)
        signal_one(id);
    hall.stock = 0;
    return 0;
}

static size_t a_signal_that_each_passes_on(void)
{
    const uint64_t before = futile_wakeups();
    hall.stock = 1;
    hall.robs = true;
    signal_one(0);
    unlock();
    AWAIT(futile_wakeups() - before == hall.size);
    lock();
    return 0;
}

static size_t an_advance(void)
{
    hall.stock = MANY;
    rcv_advance(&hall.r, MANY);
    return hall.size;
}

struct cost {
    uint64_t steps, evaluations;
};

/* Those that have not acted in the end give up, which is a timeout's path too. */
static struct cost measure(size_t (*step)(void), size_t size)
{
    static pthread_t threads[MANY];
    hall.size = size;
    hall.arrived = 0;
    hall.first_ready = 0;
    hall.done = 0;
    hall.stock = 0;
    hall.robs = false;
    memset(hall.seats, 0, sizeof hall.seats);
    hall.threshold = step == an_advance;
    CHECK_EQ(rcv_init(&hall.r, hall.flags % ON_COND), 0);
    CHECK_EQ(rcv_cancel_init(&hall.token, NULL), 0);
    for (size_t i = 0; i < size; i++)
        threads[i] = spawn(visit, NULL);
    for (lock(); hall.arrived < size; lock()) {
        unlock();
        sched_yield();
    }

    rcv_stats_t before, after;
    rcv_stats_read(&before);
    steps = 0;
    counting = true;
    const size_t acting = step();
    unlock();
    AWAIT(hall.done == acting);
    lock(); /* the last to act has sent the others back to waiting */
    unlock();
    rcv_cancel_fire(&hall.token);
    for (size_t i = 0; i < size; i++)
        join(threads[i]);
    counting = false;
    rcv_stats_read(&after);
    CHECK_EQ(hall.done, acting);
    CHECK_EQ(rcv_destroy(&hall.r) + dce_cond_destroy(&hall.cv), 0);
    return (struct cost){steps, after.evaluations - before.evaluations};
}

#define SHAPE(name) (1U << (name))
enum {
    ANY_SHAPE = SHAPE(SHAPES) - 1,
    CONDITIONAL = ANY_SHAPE & ~SHAPE(PLAIN),
    UNKEYED_MANY = SHAPE(DISTINCT) | SHAPE(PAIRS),
    ONE_SCOPE_MANY = UNKEYED_MANY | SHAPE(ONE_KEY),
};

static void check(const char *name, size_t (*step)(void), unsigned shapes)
{
    for (hall.shape = SAME; hall.shape < SHAPES; hall.shape++) {
        if (!(shapes & SHAPE(hall.shape)))
            continue;
        const struct cost few = measure(step, FEW), many = measure(step, MANY);
        fprintf(stderr, "%s, shape %d: steps %llu to %llu, evaluations %llu to %llu\n", name,
                hall.shape, (unsigned long long)few.steps, (unsigned long long)many.steps,
                (unsigned long long)few.evaluations, (unsigned long long)many.evaluations);
        CHECK_THAT(few.steps, >, FEW);
        CHECK_THAT(many.steps, <=, MOST_GROWTH * few.steps);
        CHECK_THAT(many.evaluations, <=, MOST_GROWTH * (few.evaluations + FEW));
    }
}
#define CHECK_CASE(step, shapes) check(#step, step, shapes)

/* What is left out evaluates every false condition again by rule: an automatic signal at each
 * waiter's unlock, a broadcast after each delegated action, and each of many signals that a
 * dce_cond_t's waiters pass on by themselves. */
static void check_every_case(unsigned flags, bool by_wait)
{
    hall.flags = flags;
    hall.by_wait = by_wait;
    const bool on_cond = flags == ON_COND;
    const bool delegated = !on_cond && !by_wait && !(flags & RCV_MODE_DCE);
    const bool automatic = !on_cond && !(flags & RCV_MANUAL_SIGNAL);
    const unsigned scanned = automatic ? UNKEYED_MANY : 0,
                   scanned_on_leaving = by_wait ? scanned : 0;
    /* Such a wait would end at the next waiter's unlock, or not wait at all. */
    const unsigned waits = on_cond || (by_wait && !automatic) ? ANY_SHAPE : CONDITIONAL;

    CHECK_CASE(a_signal_for_each, waits);
    CHECK_CASE(a_broadcast_to_all, waits);
    CHECK_CASE(a_broadcast_for_one_item, CONDITIONAL & ~scanned_on_leaving);
    if (!on_cond)
        CHECK_CASE(an_advance, ANY_SHAPE);
    if (delegated)
        return;
    CHECK_CASE(a_broadcast_to_the_younger_half,
               (SHAPE(DISTINCT) | SHAPE(ONE_KEY) | SHAPE(OWN_KEYS)) & ~scanned);
    CHECK_CASE(signals_that_are_undone,
               CONDITIONAL & ~scanned_on_leaving & ~(on_cond ? ONE_SCOPE_MANY : 0U));
    CHECK_CASE(a_signal_that_each_passes_on,
               (SHAPE(DISTINCT) | SHAPE(ONE_KEY)) & ~scanned_on_leaving);
}

SCENARIO(growth, is_linear_for_actions, EVERY_FLAG)
{
    check_every_case(flags, false);
}

SCENARIO(growth, is_linear_for_rcv_wait, RCV_AUTO | RCV_MANUAL)
{
    check_every_case(flags, true);
}

SCENARIO(growth, is_linear_for_dce_wait, ONCE)
{
    check_every_case(ON_COND, true);
}
