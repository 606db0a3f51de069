#include "stop.h"

#include <errno.h>
#include <limits.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <sys/select.h>
#include <sys/stat.h>
#include <unistd.h>

#include <rcv/queue.h>

#include "../must.h"

struct reason {
    const char *what;
    int err, signal; /* one of the two */
};

static rcv_cancel_t token = RCV_CANCEL_INIT;
const rcv_opts_t until_stopped = {.cancel = &token};

/* Has room for the first reason only. Its descriptor is readable from then on. */
static rcv_queue_t *reasons;
static int stopped_fd;

static sigset_t signals;
static pthread_t watcher;
static atomic_bool dismissed;
static size_t write_limit;

static void stop(struct reason reason)
{
    (void)rcv_queue_try_push(reasons, &reason);
    rcv_cancel_fire(&token);
}

/* A signal handler may not fire a token, but a thread in sigwait may. */
static void *watch(void *unused)
{
    int number;
    MUST(sigwait(&signals, &number));
    if (number != SIGUSR1 || !dismissed)
        stop((struct reason){.what = "stopped", .signal = number});
    return unused;
}

static void watch_unless_ignored(int number)
{
    struct sigaction inherited;
    if (sigaction(number, NULL, &inherited) == 0 && inherited.sa_handler != SIG_IGN)
        sigaddset(&signals, number);
}

void stop_init(void)
{
    /* First, or the queue's descriptor would take the number of a closed one. */
    struct stat file;
    must_succeed(fstat(STDIN_FILENO, &file) ? errno : 0, "pgzip: cannot read");
    must_succeed(fstat(STDOUT_FILENO, &file) ? errno : 0, "pgzip: cannot write");
    /* A pipe that counts as writable takes only this much without blocking. */
    write_limit = S_ISREG(file.st_mode) ? SIZE_MAX : PIPE_BUF;

    MUST(rcv_queue_create(&reasons, 1, sizeof(struct reason), RCV_MODE_RCV));
    MUST(rcv_queue_fd(reasons, &stopped_fd));
    must_succeed(stopped_fd < FD_SETSIZE ? 0 : EMFILE, "pgzip: cannot wait");

    /* These become errors of write. */
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
    sigemptyset(&signals);
    sigaddset(&signals, SIGUSR1);
    watch_unless_ignored(SIGINT);
    watch_unless_ignored(SIGTERM);
    MUST(pthread_sigmask(SIG_BLOCK, &signals, NULL));
    MUST(pthread_create(&watcher, NULL, watch, NULL));
}

bool stop_end_watch(void)
{
    dismissed = true;
    (void)pthread_kill(watcher, SIGUSR1); /* it may have ended already */
    MUST(pthread_join(watcher, NULL));

    /* Ctrl-C also ends the program that feeds this one, which looks like the end of the input. */
    sigset_t pending;
    sigpending(&pending);
    for (int number = 1; number < NSIG; number++)
        if (sigismember(&signals, number) == 1 && sigismember(&pending, number) == 1)
            stop((struct reason){.what = "stopped", .signal = number});
    if (rcv_cancel_fired(&token))
        return false;
    MUST(pthread_sigmask(SIG_UNBLOCK, &signals, NULL));
    return true;
}

int stop_report(void)
{
    struct reason reason;
    const bool stopped = rcv_queue_try_pop(reasons, &reason) == 0;
    rcv_queue_destroy(reasons);
    MUST(rcv_cancel_destroy(&token));
    if (!stopped)
        return EXIT_SUCCESS;
    fprintf(stderr, "pgzip: %s: %s; the output is incomplete\n", reason.what,
            reason.signal ? strsignal(reason.signal) : strerror(reason.err));
    return reason.signal ? 128 + reason.signal : EXIT_FAILURE;
}

/* After a failed call: true if it is worth another try. */
static bool survives(const char *what)
{
    if (errno == EINTR || errno == EAGAIN)
        return true;
    stop((struct reason){.what = what, .err = errno});
    return false;
}

/* Not poll, which on macOS does not wait for a terminal. */
static bool await(int fd, bool to_write)
{
    for (;;) {
        fd_set readable, writable;
        FD_ZERO(&readable);
        FD_ZERO(&writable);
        FD_SET(stopped_fd, &readable);
        FD_SET(fd, to_write ? &writable : &readable);
        const int highest = fd > stopped_fd ? fd : stopped_fd;
        if (select(highest + 1, &readable, &writable, NULL, NULL) >= 0)
            return !FD_ISSET(stopped_fd, &readable);
        if (!survives("cannot wait"))
            return false;
    }
}

bool read_input(unsigned char *data, size_t size, size_t *got)
{
    for (*got = 0; *got < size;) {
        if (!await(STDIN_FILENO, false))
            return false;
        const ssize_t count = read(STDIN_FILENO, data + *got, size - *got);
        if (count == 0)
            break;
        if (count > 0)
            *got += (size_t)count;
        else if (!survives("cannot read"))
            return false;
    }
    return true;
}

bool write_output(const unsigned char *data, size_t size)
{
    for (size_t done = 0; done < size;) {
        if (!await(STDOUT_FILENO, true))
            return false;
        const size_t left = size - done;
        const ssize_t count =
            write(STDOUT_FILENO, data + done, left < write_limit ? left : write_limit);
        if (count >= 0)
            done += (size_t)count;
        else if (!survives("cannot write"))
            return false;
    }
    return true;
}
