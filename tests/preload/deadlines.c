/* deadlines CLOCK SPAN_MS LEAST_MS CALL...: each call wakes on a signal, and times out after
 * SPAN_MS of the program's clock, which must take at least LEAST_MS of the kernel's.
 * faked_clocks.py runs it beside libraries that replace the clock. A wait that is too long hangs.
 */
#include <stdint.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <rcv/pthread.h>

#include "preload/expect.h"
#include "preload/gate.h"

enum { SECOND = 1000 * MILLISECOND };

static struct gate gate = GATE_INIT;
static clockid_t clock_id;
static _Thread_local bool is_signaler;
static bool signaler_evaluated;

static long long kernel_now(void)
{
    struct timespec now;
    CHECK_EQ(syscall(SYS_clock_gettime, CLOCK_MONOTONIC, &now), 0);
    return now.tv_sec * SECOND + now.tv_nsec;
}

static struct timespec after(long long span)
{
    struct timespec now;
    CHECK_EQ(clock_gettime(clock_id, &now), 0);
    const long long then = now.tv_sec * SECOND + now.tv_nsec + span;
    return (struct timespec){then / SECOND, then % SECOND};
}

static bool has_ticket(void *unused)
{
    (void)unused;
    signaler_evaluated |= is_signaler;
    return gate.tickets;
}

static int wait_once(const char *call, const struct timespec *deadline)
{
    if (strcmp(call, "wait") == 0)
        return pthread_cond_wait(&gate.cond, &gate.mutex);
    if (strcmp(call, "timedwait") == 0)
        return pthread_cond_timedwait(&gate.cond, &gate.mutex, deadline);
    if (strcmp(call, "clockwait") == 0)
        return pthread_cond_clockwait(&gate.cond, &gate.mutex, clock_id, deadline);
    if (strcmp(call, "dce_timedwait") == 0)
        return dce_pthread_timedwait(&gate.cond, &gate.mutex, has_ticket, NULL, deadline);
    CHECK_EQ(strcmp(call, "dce_clockwait"), 0);
    return dce_pthread_clockwait(&gate.cond, &gate.mutex, has_ticket, NULL, clock_id, deadline);
}

static int wait_until(const char *call, struct timespec deadline)
{
    int err = 0;
    while (!err && !gate.tickets)
        err = wait_once(call, &deadline);
    return err;
}

static void *give_ticket(void *unused)
{
    is_signaler = true;
    gate_open(&gate, 0, 1);
    return unused;
}

static void check_signalled(const char *call, struct timespec deadline)
{
    signaler_evaluated = false;
    const pthread_t signaler = spawn(give_ticket, NULL);
    CHECK_EQ(wait_until(call, deadline), 0);
    join(signaler);
    gate.tickets = 0;
    /* The preload has not got the time right by standing aside. */
    CHECK_EQ(signaler_evaluated, preloaded() && strncmp(call, "dce", 3) == 0);
}

int main(int argc, char **argv)
{
    CHECK_THAT(argc, >, 4);
    clock_id = strcmp(argv[1], "monotonic") == 0 ? CLOCK_MONOTONIC : CLOCK_REALTIME;
    const long long span = strtoll(argv[2], NULL, 10) * MILLISECOND;
    const long long least = strtoll(argv[3], NULL, 10) * MILLISECOND;
    pthread_condattr_t attr;
    CHECK_EQ(pthread_condattr_init(&attr), 0);
    CHECK_EQ(pthread_condattr_setclock(&attr, clock_id), 0);
    CHECK_EQ(pthread_cond_init(&gate.cond, &attr), 0);

    gate_lock(&gate);
    for (char **call = argv + 4; *call; call++) {
        check_signalled(*call, after(span * 10000));
        if (strcmp(*call, "wait") == 0)
            continue;
        if (preloaded() && strncmp(*call, "dce", 3) == 0)
            check_signalled(*call, (struct timespec){.tv_sec = INT64_MAX});
        CHECK_EQ(wait_until(*call, after(-SECOND)), ETIMEDOUT);
        const long long began = kernel_now();
        CHECK_EQ(wait_until(*call, after(span)), ETIMEDOUT);
        CHECK_THAT(kernel_now() - began, >=, least);
    }
    gate_unlock(&gate);
    CHECK_EQ(pthread_cond_destroy(&gate.cond), 0);
    return 0;
}
