/* Loading, thread exit, fork and other processes. */
#include <dlfcn.h>
#include <sys/mman.h>
#include <unistd.h>

#include <rcv/pthread.h>

#include "preload/early.h"
#include "preload/expect.h"
#include "preload/gate.h"

#ifdef __x86_64__
#define COND_VERSION "GLIBC_2.3.2"
#else
#define COND_VERSION "GLIBC_2.17"
#endif

static bool comes_from(void *symbol, const char *library)
{
    Dl_info info;
    CHECK(dladdr(symbol, &info));
    return strstr(info.dli_fname, library);
}

SCENARIO(loading, the_expected_libraries_are_in_effect, ONCE)
{
    static const char *const calls[][2] = {
        {"pthread_cond_init", COND_VERSION},      {"pthread_cond_destroy", COND_VERSION},
        {"pthread_cond_signal", COND_VERSION},    {"pthread_cond_broadcast", COND_VERSION},
        {"pthread_cond_wait", COND_VERSION},      {"pthread_cond_timedwait", COND_VERSION},
        {"pthread_cond_clockwait", "GLIBC_2.30"}, {"pthread_cond_clockwait", "GLIBC_2.34"}};
    for (size_t i = 0; i < sizeof calls / sizeof *calls; i++)
        CHECK_EQ(comes_from(dlvsym(RTLD_DEFAULT, calls[i][0], calls[i][1]), "librcv-preload"),
                 preloaded());
    CHECK_EQ(comes_from(dlsym(RTLD_DEFAULT, "malloc"), "libjemalloc"), expected("libjemalloc"));
}

/* glibc would block here, so this also shows that the waiter is in rcv's queue. */
SCENARIO(loading, destroy_under_a_waiter_gives_ebusy, ONCE)
{
    if (!preloaded()) {
        scenario_skip("undefined in glibc");
        return;
    }
    struct gate gate = GATE_INIT;
    const pthread_t waiter = spawn(gate_pass, &gate);
    gate_lock_after(&gate, 1);
    CHECK_EQ(pthread_cond_destroy(&gate.cond), EBUSY);
    gate_unlock(&gate);
    gate_open(&gate, 1, 1);
    join(waiter);
}

#ifdef __x86_64__
int first_init(void *cond, const void *attr);
int first_timedwait(void *cond, pthread_mutex_t *mutex, const struct timespec *deadline);
int first_destroy(void *cond);
__asm__(".symver first_init, pthread_cond_init@GLIBC_2.2.5\n"
        ".symver first_timedwait, pthread_cond_timedwait@GLIBC_2.2.5\n"
        ".symver first_destroy, pthread_cond_destroy@GLIBC_2.2.5");

/* That ABI keeps one pointer in the object, and must write nothing behind it. */
SCENARIO(loading, the_first_abi_stays_with_glibc, ONCE)
{
    uintptr_t cond[6] = {1, 1, 1, 1, 1, 1};
    struct gate gate = GATE_INIT;
    CHECK_EQ(first_init(cond, NULL), 0);
    gate_lock(&gate);
    CHECK_EQ(first_timedwait(cond, &gate.mutex, &(struct timespec){0}), ETIMEDOUT);
    gate_unlock(&gate);
    CHECK_THAT(cond[0], >, 1);
    for (size_t i = 1; i < 6; i++)
        CHECK_EQ(cond[i], 1);
    CHECK_EQ(first_destroy(cond), 0);
}
#endif

SCENARIO(loading, an_earlier_constructor_waited_and_signalled, ONCE)
{
    CHECK(early_was_answered());
}

static pthread_key_t exit_key;

/* Sets the key again, so as to run in later rounds too, after the preload's own destructor. */
static void pass_at_exit(void *arg)
{
    struct gate *gate = arg;
    gate_pass(gate);
    gate_lock(gate);
    const bool again = gate->waits < 3;
    gate_unlock(gate);
    if (again)
        CHECK_EQ(pthread_setspecific(exit_key, gate), 0);
}

static void *exit_at_once(void *gate)
{
    CHECK_EQ(pthread_setspecific(exit_key, gate), 0);
    return NULL;
}

SCENARIO(loading, thread_exit_destructors_wait, ONCE)
{
    struct gate gate = GATE_INIT;
    CHECK_EQ(pthread_key_create(&exit_key, pass_at_exit), 0);
    const pthread_t thread = spawn(exit_at_once, &gate);
    for (unsigned waits = 1; waits <= 3; waits++)
        gate_open(&gate, waits, 1);
    join(thread);
    CHECK_EQ(gate.tickets, 0);
}

static struct gate inherited = GATE_INIT;

/* Forks under the mutex while `parents` wait, runs `in_child`, and then releases them. */
static void fork_past_waiters(void (*in_child)(void))
{
    enum { PARENTS = 3 };
    pthread_t parents[PARENTS];
    inherited.waits = 0;
    for (unsigned i = 0; i < PARENTS; i++)
        parents[i] = spawn(gate_pass, &inherited);
    gate_lock_after(&inherited, PARENTS);
    const pid_t child = fork();
    if (child == 0) {
        watchdog_start("the child");
        in_child();
        _exit(0);
    }
    gate_unlock(&inherited);
    reap(child);
    gate_open(&inherited, PARENTS, PARENTS);
    for (unsigned i = 0; i < PARENTS; i++)
        join(parents[i]);
}

static void use_as_it_is(void)
{
    gate_unlock(&inherited);
    gate_exercise(&inherited);
    CHECK_EQ(pthread_cond_destroy(&inherited.cond), 0);
}

static void fork_again(void)
{
    gate_unlock(&inherited);
    fork_past_waiters(use_as_it_is);
}

SCENARIO(fork, the_parents_waiters_are_gone, ONCE)
{
    if (!preloaded()) {
        scenario_skip("glibc keeps them");
        return;
    }
    fork_past_waiters(use_as_it_is);
    fork_past_waiters(fork_again);
}

static pthread_t restarted;

static void restart_worker(void)
{
    inherited = (struct gate)GATE_INIT;
    CHECK_EQ(pthread_cond_init(&inherited.cond, NULL), 0);
    restarted = spawn(gate_pass, &inherited);
    gate_lock_after(&inherited, 1);
    gate_unlock(&inherited);
}

static void release_worker(void)
{
    gate_open(&inherited, 1, 1);
    join(restarted);
}

SCENARIO(fork, an_earlier_handler_starts_a_waiter, ONCE)
{
    if (expected("libjemalloc")) {
        scenario_skip("jemalloc stays locked until its own handler has run");
        return;
    }
    early_on_fork(restart_worker);
    fork_past_waiters(release_worker);
    early_on_fork(NULL);
}

/* The signaler calls glibc itself, as a process without the preload would. */
SCENARIO(fork, shared_condvars_stay_with_glibc, ONCE)
{
    struct gate *gate =
        mmap(NULL, sizeof *gate, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    pthread_mutexattr_t mutex_attr;
    pthread_condattr_t cond_attr;
    CHECK_EQ(pthread_mutexattr_init(&mutex_attr), 0);
    CHECK_EQ(pthread_mutexattr_setpshared(&mutex_attr, PTHREAD_PROCESS_SHARED), 0);
    CHECK_EQ(pthread_mutex_init(&gate->mutex, &mutex_attr), 0);
    CHECK_EQ(pthread_condattr_init(&cond_attr), 0);
    CHECK_EQ(pthread_condattr_setpshared(&cond_attr, PTHREAD_PROCESS_SHARED), 0);
    CHECK_EQ(pthread_condattr_setclock(&cond_attr, CLOCK_MONOTONIC), 0);
    CHECK_EQ(pthread_cond_init(&gate->cond, &cond_attr), 0);

    const pid_t child = fork();
    if (child == 0) {
        watchdog_start("the child");
        gate_pass(gate);
        gate_pass(gate);
        gate_await(gate);
        _exit(0);
    }
    int (*glibc_signal)(pthread_cond_t *);
    void *symbol = dlsym(dlopen("libc.so.6", RTLD_NOW), "pthread_cond_signal");
    CHECK(comes_from(symbol, "libc.so"));
    memcpy(&glibc_signal, &symbol, sizeof symbol);
    for (unsigned waits = 1; waits <= 2; waits++) {
        gate_lock_after(gate, waits);
        gate->tickets++;
        CHECK_EQ(waits == 1 ? glibc_signal(&gate->cond) : pthread_cond_signal(&gate->cond), 0);
        gate_unlock(gate);
    }
    gate_open(gate, 3, 1);
    reap(child);

    const struct timespec deadline = from_now(RCV_CLOCK_MONOTONIC, MILLISECOND);
    gate_lock(gate);
    CHECK_EQ(pthread_cond_timedwait(&gate->cond, &gate->mutex, &deadline), ETIMEDOUT);
    CHECK(has_passed(RCV_CLOCK_MONOTONIC, &deadline));
    CHECK_EQ(pthread_cond_clockwait(&gate->cond, &gate->mutex, CLOCK_MONOTONIC, &deadline),
             ETIMEDOUT);
    gate_unlock(gate);
    CHECK_EQ(pthread_cond_destroy(&gate->cond), 0);
}

/* The program's signals still go to glibc, so a predicate wait must too. */
SCENARIO(loading, dlopen_leaves_every_wait_to_glibc, ONCE)
{
    if (preloaded()) {
        scenario_skip("it is loaded already");
        return;
    }
    __typeof__(rcv_preload_wait) *wait;
    void *symbol = dlsym(dlopen(PRELOAD_PATH, RTLD_NOW | RTLD_GLOBAL), "rcv_preload_wait");
    CHECK(symbol);
    memcpy(&wait, &symbol, sizeof symbol);
    struct gate gate = GATE_INIT;
    gate_lock(&gate);
    CHECK_EQ(wait(&gate.cond, &gate.mutex, gate_has_ticket, &gate, NULL, &(struct timespec){0}),
             ENOSYS);
    gate_unlock(&gate);
}
