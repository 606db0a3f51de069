#include "dce/profile/child.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "dce/profile/fail.h"
#include "dce/profile/orphans.h"

/* Takes the signal's default action, and returns if that is to stop for a while. */
static void suffer(int number)
{
    sigset_t one;
    sigemptyset(&one);
    sigaddset(&one, number);
    signal(number, SIG_DFL);
    raise(number);
    sigprocmask(SIG_UNBLOCK, &one, NULL);
    sigprocmask(SIG_BLOCK, &one, NULL);
}

/* A terminal signals the whole process group, so a process in it has had its own copy. Only a
 * hangup goes to the session's leader alone. */
static bool is_from_terminal(const siginfo_t *info)
{
    return info->si_code == SI_KERNEL && info->si_signo != SIGALRM &&
           !(info->si_signo == SIGHUP && getsid(0) == getpid());
}

static void forward(pid_t child, const siginfo_t *info)
{
    const bool sent = info->si_code <= 0;
    const bool has_copy = is_from_terminal(info) && getpgid(child) == getpgrp();
    if (sent ? info->si_pid == child : info->si_signo == SIGCHLD || has_copy)
        return;
    if (info->si_code == SI_QUEUE)
        sigqueue(child, info->si_signo, info->si_value);
    else
        kill(child, info->si_signo);
}

/* Whether `child` has ended or stopped. Orphans that have ended are reaped on the way. */
static bool has_changed(pid_t child, int *status)
{
    for (pid_t pid; (pid = waitpid(-1, status, WNOHANG | WUNTRACED)) > 0;)
        if (pid == child)
            return true;
    return false;
}

static int supervise(pid_t child, const sigset_t *all)
{
    for (bool asked_to_stop = false;;) {
        siginfo_t info;
        if (sigwaitinfo(all, &info) < 0)
            continue;
        forward(child, &info);
        asked_to_stop |= info.si_signo == SIGTSTP;

        int status;
        if (!has_changed(child, &status))
            continue;
        if (!WIFSTOPPED(status))
            return status;
        /* The shell must see its job stop. But whoever sent the program a SIGSTOP will continue
         * only the program. */
        if (WSTOPSIG(status) != SIGSTOP || asked_to_stop)
            suffer(WSTOPSIG(status));
        asked_to_stop = false;
    }
}

/* The tool must not hold a pipe open after the program has closed it. */
static void let_go_of(int fd)
{
    if (fcntl(fd, F_GETFD) != 0)
        return; /* closed, or reused for a file of our own */
    const int null = open("/dev/null", O_RDWR | O_CLOEXEC);
    if (null >= 0) {
        dup2(null, fd);
        close(null);
    }
}

int child_run(const struct launch *launch, char *const arguments[])
{
    sigset_t all, mask;
    sigfillset(&all);
    sigprocmask(SIG_BLOCK, &all, &mask);
    /* An ignored SIGCHLD would throw the status away. */
    const sighandler_t on_child = signal(SIGCHLD, SIG_DFL);

    orphans_adopt();

    int failure[2]; /* carries errno if exec fails */
    const pid_t tool = getpid();
    const pid_t child = pipe2(failure, O_CLOEXEC) == 0 ? fork() : -1;
    if (child < 0)
        err(TOOL_FAILED, "cannot start a process");
    int reason;
    if (child == 0) {
        /* SIGKILL is the one signal that the tool cannot forward. */
        prctl(PR_SET_PDEATHSIG, SIGKILL);
        signal(SIGCHLD, on_child);
        sigprocmask(SIG_SETMASK, &mask, NULL);
        if (getppid() == tool)
            launch_exec(launch, arguments);
        reason = errno;
        _exit(write(failure[1], &reason, sizeof reason) < 0 ? TOOL_FAILED : CANNOT_RUN);
    }

    close(failure[1]);
    if (read(failure[0], &reason, sizeof reason) == sizeof reason) {
        waitpid(child, NULL, 0);
        errx(reason == ENOENT ? NOT_FOUND : CANNOT_RUN, "%s: cannot run: %s", launch->path,
             reason == ENOENT ? "its interpreter is missing" : strerror(reason));
    }
    close(failure[0]);
    let_go_of(STDIN_FILENO);
    let_go_of(STDOUT_FILENO);
    return supervise(child, &all);
}

bool child_left_others(bool wait)
{
    sigset_t all;
    sigfillset(&all);
    for (siginfo_t info = {0};;) {
        const struct pids orphans = orphans_list();
        for (size_t i = 0; info.si_signo && i < orphans.count; i++)
            forward(orphans.list[i], &info);
        free(orphans.list);
        if (!wait || !orphans.count)
            return orphans.count;
        if (info.si_signo == SIGTSTP)
            suffer(SIGTSTP);
        if (sigwaitinfo(&all, &info) < 0)
            info.si_signo = 0;
    }
}

void child_imitate(int status)
{
    if (WIFEXITED(status))
        exit(WEXITSTATUS(status));
    prctl(PR_SET_DUMPABLE, 0); /* our core file would replace the program's */
    suffer(WTERMSIG(status));
    exit(128 + WTERMSIG(status));
}
