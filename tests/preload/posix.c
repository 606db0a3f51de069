/* What POSIX promises of a condition variable within one process. */
#include <signal.h>
#include <stdatomic.h>
#include <string.h>
#include <sys/mman.h>

#include "preload/gate.h"

enum { THREADS = 8, ROUNDS = 50 };

static void init_on_clock(pthread_cond_t *cond, clockid_t clock)
{
    pthread_condattr_t attr;
    CHECK_EQ(pthread_condattr_init(&attr), 0);
    CHECK_EQ(pthread_condattr_setclock(&attr, clock), 0);
    CHECK_EQ(pthread_cond_init(cond, &attr), 0);
    CHECK_EQ(pthread_condattr_destroy(&attr), 0);
}

SCENARIO(posix, static_initializer_then_init_of_dirty_memory, ONCE)
{
    struct gate gate = GATE_INIT;
    gate_exercise(&gate);
    CHECK_EQ(pthread_cond_destroy(&gate.cond), 0);
    memset(&gate.cond, 0xff, sizeof gate.cond);
    CHECK_EQ(pthread_cond_init(&gate.cond, NULL), 0);
    gate_exercise(&gate);
    CHECK_EQ(pthread_cond_destroy(&gate.cond), 0);
}

SCENARIO(posix, each_signal_without_the_mutex_releases_a_waiter, ONCE)
{
    struct gate gate = GATE_INIT;
    for (unsigned round = 0; round < ROUNDS; round++) {
        pthread_t waiters[THREADS];
        gate.waits = 0;
        for (unsigned i = 0; i < THREADS; i++)
            waiters[i] = spawn(gate_pass, &gate);
        for (unsigned i = 0; i < THREADS; i++) {
            gate_lock_after(&gate, THREADS);
            gate.tickets++;
            gate_unlock(&gate);
            CHECK_EQ(pthread_cond_signal(&gate.cond), 0);
        }
        for (unsigned i = 0; i < THREADS; i++)
            join(waiters[i]);
        CHECK_EQ(gate.tickets, 0);
    }
}

/* On the wrong clock, a deadline would be decades early or late. */
SCENARIO(posix, deadlines_follow_the_attribute_or_the_argument, ONCE)
{
    const clockid_t ids[] = {
        [RCV_CLOCK_MONOTONIC] = CLOCK_MONOTONIC, [RCV_CLOCK_REALTIME] = CLOCK_REALTIME};
    for (rcv_clock_t clock = 0; clock < 2; clock++) {
        struct gate gate = {.mutex = PTHREAD_ERRORCHECK_MUTEX_INITIALIZER_NP};
        init_on_clock(&gate.cond, ids[clock]);
        gate_lock(&gate);
        errno = EDOM;
        struct timespec deadline = from_now(clock, 5LL * MILLISECOND);
        CHECK_EQ(pthread_cond_timedwait(&gate.cond, &gate.mutex, &deadline), ETIMEDOUT);
        CHECK(has_passed(clock, &deadline));

        const rcv_clock_t other = !clock;
        deadline = from_now(other, 5LL * MILLISECOND);
        CHECK_EQ(pthread_cond_clockwait(&gate.cond, &gate.mutex, ids[other], &deadline), ETIMEDOUT);
        CHECK(has_passed(other, &deadline));
        CHECK_EQ(errno, EDOM);
        gate_unlock(&gate);
        CHECK_EQ(pthread_cond_destroy(&gate.cond), 0);
    }
}

SCENARIO(posix, odd_deadlines, ONCE)
{
    static const struct {
        struct timespec deadline;
        int result;
    } cases[] = {{{0, 0}, ETIMEDOUT},
                 {{-5, 0}, ETIMEDOUT},
                 {{-5, -1}, EINVAL},
                 {{1, -1}, EINVAL},
                 {{1, 1000000000}, EINVAL}};
    struct gate gate = {.mutex = PTHREAD_ERRORCHECK_MUTEX_INITIALIZER_NP};
    gate_lock(&gate);
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++)
        CHECK_EQ(pthread_cond_timedwait(&gate.cond, &gate.mutex, &cases[i].deadline),
                 cases[i].result);
    CHECK_EQ(pthread_cond_clockwait(&gate.cond, &gate.mutex, CLOCK_PROCESS_CPUTIME_ID,
                                    &cases[0].deadline),
             EINVAL);
    gate_unlock(&gate);
}

static void *wait_an_hour_twice(void *arg)
{
    struct gate *gate = arg;
    const struct timespec deadline = from_now(RCV_CLOCK_REALTIME, AN_HOUR);
    gate_lock(gate);
    gate->waits++;
    CHECK_EQ(pthread_cond_timedwait(&gate->cond, &gate->mutex, &deadline), 0);
    gate->waits++;
    CHECK_EQ(pthread_cond_clockwait(&gate->cond, &gate->mutex, CLOCK_REALTIME, &deadline), 0);
    gate_unlock(gate);
    return NULL;
}

SCENARIO(posix, timed_waits_can_be_woken, ONCE)
{
    struct gate gate = GATE_INIT;
    const pthread_t waiter = spawn(wait_an_hour_twice, &gate);
    gate_open(&gate, 1, 0);
    gate_open(&gate, 2, 0);
    join(waiter);
}

static atomic_uint interruptions;

static void count_interruption(int number)
{
    (void)number;
    interruptions++;
}

SCENARIO(posix, a_signal_handler_gives_no_eintr, ONCE)
{
    struct gate gate = GATE_INIT;
    CHECK_EQ(sigaction(SIGUSR1, &(struct sigaction){.sa_handler = count_interruption}, NULL), 0);
    const pthread_t waiter = spawn(gate_pass, &gate);
    gate_lock_after(&gate, 1);
    for (unsigned sent = 1; sent <= ROUNDS; sent++) {
        CHECK_EQ(pthread_kill(waiter, SIGUSR1), 0);
        AWAIT(interruptions == sent);
    }
    gate_unlock(&gate);
    gate_open(&gate, 1, 1);
    join(waiter);
}

static void init_mutex(pthread_mutex_t *mutex, int type, int robust, int protocol)
{
    pthread_mutexattr_t attr;
    CHECK_EQ(pthread_mutexattr_init(&attr), 0);
    CHECK_EQ(pthread_mutexattr_settype(&attr, type), 0);
    CHECK_EQ(pthread_mutexattr_setrobust(&attr, robust), 0);
    CHECK_EQ(pthread_mutexattr_setprotocol(&attr, protocol), 0);
    CHECK_EQ(pthread_mutex_init(mutex, &attr), 0);
    CHECK_EQ(pthread_mutexattr_destroy(&attr), 0);
}

SCENARIO(posix, every_mutex_type, ONCE)
{
    const int types[] = {PTHREAD_MUTEX_NORMAL, PTHREAD_MUTEX_RECURSIVE, PTHREAD_MUTEX_ERRORCHECK,
                         PTHREAD_MUTEX_ADAPTIVE_NP};
    struct gate gate = GATE_INIT;
    for (unsigned i = 0; i < 4 * sizeof types / sizeof *types; i++) {
        const int type = types[i / 4];
        const int robust = i & 1 ? PTHREAD_MUTEX_ROBUST : PTHREAD_MUTEX_STALLED;
        init_mutex(&gate.mutex, type, robust, i & 2 ? PTHREAD_PRIO_INHERIT : PTHREAD_PRIO_NONE);
        if (type == PTHREAD_MUTEX_ERRORCHECK || robust == PTHREAD_MUTEX_ROBUST)
            CHECK_EQ(pthread_cond_wait(&gate.cond, &gate.mutex), EPERM);
        gate_exercise(&gate);
        CHECK_EQ(pthread_mutex_destroy(&gate.mutex), 0);
    }
    CHECK_EQ(pthread_cond_destroy(&gate.cond), 0);
}

static void *signal_and_die(void *arg)
{
    struct gate *gate = arg;
    gate_lock(gate);
    CHECK_EQ(pthread_cond_signal(&gate->cond), 0);
    return NULL;
}

SCENARIO(posix, the_owner_of_a_robust_mutex_dies, ONCE)
{
    struct gate gate = GATE_INIT;
    init_mutex(&gate.mutex, PTHREAD_MUTEX_NORMAL, PTHREAD_MUTEX_ROBUST, PTHREAD_PRIO_NONE);
    gate_lock(&gate);
    const pthread_t owner = spawn(signal_and_die, &gate);
    CHECK_EQ(pthread_cond_wait(&gate.cond, &gate.mutex), EOWNERDEAD);
    CHECK_EQ(pthread_mutex_consistent(&gate.mutex), 0);
    gate_unlock(&gate);
    join(owner);
    gate_exercise(&gate);
}

/* A gate whose condvar lies elsewhere. */
struct borrower {
    struct gate gate;
    pthread_cond_t *cond;
};

static void *wait_on_borrowed(void *arg)
{
    struct borrower *borrower = arg;
    gate_lock(&borrower->gate);
    for (borrower->gate.waits++; !borrower->gate.tickets;)
        CHECK_EQ(pthread_cond_wait(borrower->cond, &borrower->gate.mutex), 0);
    gate_unlock(&borrower->gate);
    return NULL;
}

/* The first waiter is released but cannot return yet, while the second uses another mutex. */
SCENARIO(posix, the_mutex_changes_between_uses, ONCE)
{
    pthread_cond_t cond = PTHREAD_COND_INITIALIZER;
    struct borrower uses[2] = {{GATE_INIT, &cond}, {GATE_INIT, &cond}};
    pthread_t waiters[2];
    for (unsigned i = 0; i < 2; i++) {
        waiters[i] = spawn(wait_on_borrowed, &uses[i]);
        gate_lock_after(&uses[i].gate, 1);
        uses[i].gate.tickets = 1;
        CHECK_EQ(pthread_cond_signal(&cond), 0);
    }
    for (unsigned i = 2; i-- > 0;) {
        gate_unlock(&uses[i].gate);
        join(waiters[i]);
    }
}

SCENARIO(posix, destroy_and_unmap_right_after_a_broadcast, ONCE)
{
    for (unsigned round = 0; round < ROUNDS; round++) {
        const bool holding = round % 2;
        struct borrower use = {GATE_INIT, mmap(NULL, sizeof(pthread_cond_t), PROT_READ | PROT_WRITE,
                                               MAP_PRIVATE | MAP_ANONYMOUS, -1, 0)};
        CHECK_EQ(pthread_cond_init(use.cond, NULL), 0);
        pthread_t waiters[THREADS];
        for (unsigned i = 0; i < THREADS; i++)
            waiters[i] = spawn(wait_on_borrowed, &use);
        gate_lock_after(&use.gate, THREADS);
        use.gate.tickets = 1;
        if (!holding)
            gate_unlock(&use.gate);
        CHECK_EQ(pthread_cond_broadcast(use.cond), 0);
        CHECK_EQ(pthread_cond_destroy(use.cond), 0);
        CHECK_EQ(munmap(use.cond, sizeof(pthread_cond_t)), 0);
        if (holding)
            gate_unlock(&use.gate);
        for (unsigned i = 0; i < THREADS; i++)
            join(waiters[i]);
    }
}
