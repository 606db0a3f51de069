/* A thread that has left a wait and disabled cancellation is never cancelled. glibc cancels a
 * sleeper with a signal, and the victim here blocks that signal to keep it on its way for as long
 * as the test needs. With an argument it waits on a pthread_cond_t, for a run under the preload. */
#include <signal.h>
#include <stdatomic.h>
#include <sys/poll.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <rcv/dce.h>

#include "asleep.h"

enum { GLIBC_SIGCANCEL = 32, KERNEL_MASK_BYTES = 8 };
enum way_out { SIGNALLED, TIMED_OUT, TOKEN_FIRED };

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t pthread_cond = PTHREAD_COND_INITIALIZER;
static dce_cond_t cond;
static rcv_cancel_t token;
static struct timespec deadline;
static bool uses_pthreads, shielded;
static atomic_int victim_id;
static atomic_bool left;

/* pthread_sigmask refuses to touch this signal. */
static void mask_sigcancel(int how)
{
    const unsigned long mask[2] = {1UL << (GLIBC_SIGCANCEL - 1)};
    syscall(SYS_rt_sigprocmask, how, mask, NULL, KERNEL_MASK_BYTES);
}

static void let_it_arrive(int unused)
{
    (void)unused;
    mask_sigcancel(SIG_UNBLOCK);
}

static void leave(void *unused)
{
    (void)unused;
    MUST(pthread_mutex_unlock(&mutex) == 0);
    left = true;
}

static void wait_once(enum way_out way)
{
    const rcv_opts_t opts = {.deadline = way == TIMED_OUT ? &deadline : NULL,
                             .clock = RCV_CLOCK_REALTIME,
                             .cancel = way == TOKEN_FIRED ? &token : NULL};
    if (!uses_pthreads)
        dce_wait_opts(&cond, &mutex, NULL, NULL, &opts);
    else if (opts.deadline)
        pthread_cond_timedwait(&pthread_cond, &mutex, &deadline); // NOLINT: any return will do
    else
        pthread_cond_wait(&pthread_cond, &mutex); // NOLINT: any return will do
}

static void *be_the_victim(void *way)
{
    mask_sigcancel(SIG_BLOCK);
    MUST(pthread_mutex_lock(&mutex) == 0);
    victim_id = gettid();
    pthread_cleanup_push(leave, NULL);
    wait_once(*(enum way_out *)way);
    pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, NULL);

    /* A cancellation point, inside which a signal that is still on its way arrives. */
    sigset_t nothing;
    sigemptyset(&nothing);
    shielded = true;
    ppoll(NULL, 0, &(struct timespec){0}, &nothing);
    shielded = false;
    pthread_cleanup_pop(1);
    return NULL;
}

static void await_sleep(void)
{
    while (!left && !is_asleep(victim_id))
        sched_yield();
}

static void race(enum way_out way)
{
    victim_id = 0;
    left = false;
    clock_gettime(CLOCK_REALTIME, &deadline);
    deadline.tv_sec++;
    pthread_t victim;
    MUST(pthread_create(&victim, NULL, be_the_victim, &way) == 0);
    await_sleep();
    MUST(pthread_cancel(victim) == 0);

    if (way == TIMED_OUT) {
        const struct timespec after = {deadline.tv_sec + 1, deadline.tv_nsec};
        MUST(clock_nanosleep(CLOCK_REALTIME, TIMER_ABSTIME, &after, NULL) == 0);
    } else if (way == TOKEN_FIRED) {
        rcv_cancel_fire(&token);
    } else if (uses_pthreads) {
        MUST(pthread_cond_signal(&pthread_cond) == 0);
    } else {
        dce_notify_one(&cond);
    }
    await_sleep(); /* a correct wait is now waiting for the signal */
    pthread_kill(victim, SIGUSR1);
    MUST(pthread_join(victim, NULL) == 0);
    MUST(left && !shielded);
}

int main(int argc, char **argv)
{
    (void)argv;
    uses_pthreads = argc > 1;
    MUST(sigaction(SIGUSR1, &(struct sigaction){.sa_handler = let_it_arrive}, NULL) == 0);
    race(SIGNALLED);
    race(TIMED_OUT);
    if (!uses_pthreads)
        race(TOKEN_FIRED);
    return 0;
}
