/* A program whose counts are known. Its argument names what it does. profile_counts.py finds the
 * call sites by their "site:" comments. */
#include <dlfcn.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <threads.h>
#include <unistd.h>

#include <rcv/pthread.h>

#include "preload/gate.h"

static struct gate gate = {.mutex = PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP};
static const struct timespec long_ago = {0};

/* An inner lock and unlock releases nothing, so its wake-ups are still futile. */
static void *wait_in_vain(void *unused)
{
    gate_lock(&gate);
    while (!gate.tickets) {
        gate_lock(&gate);
        gate.waits++;
        gate_unlock(&gate);
        CHECK_EQ(pthread_cond_wait(&gate.cond, &gate.mutex), 0); /* site: in vain */
    }
    gate_unlock(&gate);
    return unused;
}

static void *wait_and_release(void *unused)
{
    for (bool done = false; !done;) {
        gate_lock(&gate);
        gate.waits++;
        CHECK_EQ(pthread_cond_wait(&gate.cond, &gate.mutex), 0); /* site: releasing */
        done = gate.tickets;
        gate_unlock(&gate);
    }
    return unused;
}

/* Wakes `body` so many times, and gives it a ticket only the last time. */
static void wake(void *(*body)(void *), unsigned times)
{
    gate.waits = gate.tickets = 0;
    const pthread_t thread = spawn(body, NULL);
    for (unsigned i = 1; i <= times; i++)
        gate_open(&gate, i, i == times);
    join(thread);
}

static void time_out(void)
{
    const clockid_t clock = CLOCK_MONOTONIC;
    mtx_t mutex;
    cnd_t cond;
    CHECK(mtx_init(&mutex, mtx_plain) == thrd_success && cnd_init(&cond) == thrd_success);
    CHECK_EQ(mtx_lock(&mutex), thrd_success);
    CHECK_EQ(cnd_timedwait(&cond, &mutex, &long_ago), thrd_timedout); /* site: c11 */
    CHECK_EQ(mtx_unlock(&mutex), thrd_success);
    gate_lock(&gate);
    for (unsigned i = 0; i < 3; i++)
        pthread_cond_clockwait(&gate.cond, &gate.mutex, clock, &long_ago); /* site: late */
    gate_unlock(&gate);
}

/* Counts the waiter's own looks, each of which it follows with a wait while it has no ticket. */
static _Thread_local bool is_waiter;

static bool has_ticket(void *unused)
{
    (void)unused;
    gate.waits += is_waiter;
    return gate.tickets;
}

static void *wait_converted(void *unused)
{
    is_waiter = true;
    gate_lock(&gate);
    CHECK_EQ(dce_pthread_wait(&gate.cond, &gate.mutex, has_ticket, NULL), 0); /* site: converted */
    gate_unlock(&gate);
    return unused;
}

/* Two broadcasts without the mutex, which wake the converted waiter either way. Then five with it,
 * which a plain waiter shares; the last brings the ticket. */
static void wake_converted(bool delegated)
{
    const pthread_t converted = spawn(wait_converted, NULL);
    for (unsigned i = 1; i <= 2; i++) {
        gate_lock_after(&gate, i);
        gate_unlock(&gate);
        CHECK_EQ(pthread_cond_broadcast(&gate.cond), 0);
    }
    const pthread_t plain = spawn(wait_in_vain, NULL);
    const unsigned woken_each_time = delegated ? 1 : 2;
    for (unsigned i = 0; i < 5; i++)
        gate_open(&gate, 4 + i * woken_each_time, i == 4);
    join(converted);
    join(plain);
}

/* Three futile wake-ups by a signal, and then two by a broadcast. */
static void wake_both_ways(void)
{
    const pthread_t thread = spawn(wait_in_vain, NULL);
    for (unsigned i = 1; i <= 3; i++) {
        gate_lock_after(&gate, i);
        CHECK_EQ(pthread_cond_signal(&gate.cond), 0);
        gate_unlock(&gate);
    }
    for (unsigned i = 4; i <= 6; i++)
        gate_open(&gate, i, i == 6);
    join(thread);
}

/* The wait has begun when the mutex is free, so it lasts at least as long as the sleep. */
static void wake_slowly(void)
{
    const pthread_t thread = spawn(wait_in_vain, NULL);
    gate_lock_after(&gate, 1);
    CHECK_EQ(usleep(20000), 0);
    gate_unlock(&gate);
    gate_open(&gate, 1, 1);
    join(thread);
}

/* The second plugin is likely to take the address of the first. */
static void run_plugins(char **paths)
{
    for (; *paths; paths++) {
        void *plugin = dlopen(*paths, RTLD_NOW);
        CHECK(plugin);
        void (*run)(void);
        void *symbol = dlsym(plugin, "plugin_wait");
        memcpy(&run, &symbol, sizeof symbol);
        CHECK_EQ(chdir("/"), 0);
        run();
        CHECK_EQ(dlclose(plugin), 0);
    }
}

static void run_children(const char *self)
{
    for (unsigned execs = 0; execs < 2; execs++) {
        const pid_t child = fork();
        if (child == 0) {
            if (execs)
                CHECK_EQ(execl(self, self, "_exit", NULL), 0);
            wake(wait_in_vain, 5);
            _exit(0);
        }
        reap(child);
    }
}

/* Prints each signal's number and value as it comes, until one that is not blocked ends it. */
static void print_signals(void)
{
    sigset_t set;
    sigemptyset(&set);
    sigaddset(&set, SIGUSR1);
    sigaddset(&set, SIGRTMIN);
    sigprocmask(SIG_BLOCK, &set, NULL);
    setvbuf(stdout, NULL, _IOLBF, 0);
    puts("ready");
    for (siginfo_t info;;)
        if (sigwaitinfo(&set, &info) > 0)
            printf("%d %d\n", info.si_signo,
                   info.si_code == SI_QUEUE ? info.si_value.sival_int : 0);
}

int main(int argc, char **argv)
{
    CHECK_THAT(argc, >=, 2);
    CHECK(dlerror() == NULL);
    alarm(120);
    const char *mode = argv[1];
    if (strcmp(mode, "converted") == 0 || strcmp(mode, "delegated") == 0) {
        wake_converted(strcmp(mode, "delegated") == 0);
        return 0;
    }
    if (strcmp(mode, "both") == 0) {
        wake_both_ways();
        return 0;
    }
    if (strcmp(mode, "slow") == 0) {
        wake_slowly();
        return 0;
    }
    if (strcmp(mode, "plugins") == 0) {
        run_plugins(argv + 2);
        return 0;
    }
    wake(wait_in_vain, 5);
    if (strcmp(mode, "sites") == 0) {
        wake(wait_and_release, 7);
        time_out();
    } else if (strcmp(mode, "children") == 0) {
        run_children(argv[0]);
    } else if (strcmp(mode, "signals") == 0) {
        print_signals();
    } else if (strcmp(mode, "crash") == 0) {
        raise(SIGSEGV);
    }
    _exit(0);
}
