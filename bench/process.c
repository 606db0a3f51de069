#include "process.h"

#include <errno.h>
#include <sched.h>
#include <signal.h>
#include <stdio.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "preload.h"

enum { BUSY_PROCESSES = 2, PATIENCE_SECONDS = 60, PATIENCE_WINDOWS = 10 };

static cpu_set_t affinity(void)
{
    cpu_set_t cores;
    must(sched_getaffinity(0, sizeof cores, &cores) ? errno : 0, "sched_getaffinity");
    return cores;
}

unsigned usable_cores(void)
{
    const cpu_set_t cores = affinity();
    return (unsigned)CPU_COUNT(&cores);
}

void pin_thread(enum core_choice choice)
{
    cpu_set_t cores = affinity();
    for (size_t i = 0; CPU_COUNT(&cores) > 1; i++) {
        const size_t unwanted = choice == LAST_CORE ? i : CPU_SETSIZE - 1 - i;
        CPU_CLR(unwanted, &cores);
    }
    must(sched_setaffinity(0, sizeof cores, &cores) ? errno : 0, "sched_setaffinity");
}

/* A fork whose child dies with its parent, however that ends. */
static pid_t fork_dependent(void)
{
    const pid_t parent = getpid();
    fflush(NULL);
    const pid_t child = fork();
    must(child < 0 ? errno : 0, "fork");
    if (child == 0 && (prctl(PR_SET_PDEATHSIG, SIGKILL) != 0 || getppid() != parent))
        _exit(EXIT_FAILURE);
    return child;
}

static int reap(pid_t child)
{
    int status = 0;
    while (waitpid(child, &status, 0) < 0)
        must(errno == EINTR ? 0 : errno, "waitpid");
    return status;
}

static _Noreturn void stay_busy(void)
{
    for (;;)
        continue;
}

static pid_t start_busy_process(void)
{
    const pid_t child = fork_dependent();
    if (child == 0)
        stay_busy();
    return child;
}

static void check_status(int status, struct bench_case what, enum impl_id impl)
{
    if (WIFEXITED(status) && WEXITSTATUS(status) == 0)
        return;
    const char *reason = "the run failed";
    if (WIFSIGNALED(status))
        reason = WTERMSIG(status) == SIGALRM ? "the run hung" : strsignal(WTERMSIG(status));
    fail(EXIT_FAILURE, "%s, %s: %s", name_case(what).text, implementations[impl].label.name,
         reason);
}

/* What the two processes share. It is a file, so that it outlasts an exec. */
struct assignment {
    struct bench_case what;
    enum impl_id impl;
    uint64_t window_ns;
    unsigned seed;
    struct trial result;
};

static struct assignment *map_assignment(int file)
{
    void *shared =
        mmap(NULL, sizeof(struct assignment), PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
    must(shared == MAP_FAILED ? errno : 0, "mmap");
    return shared;
}

static _Noreturn void carry_out(struct assignment *shared)
{
    trial_run(&shared->result, shared->what, shared->impl, shared->window_ns, shared->seed);
    exit(EXIT_SUCCESS);
}

void resume_preloaded_trial(void)
{
    const int file = preloaded_descriptor();
    if (file >= 0)
        carry_out(map_assignment(file));
}

void trial_run_apart(struct trial *trial, struct bench_case what, enum impl_id impl,
                     uint64_t window_ns, unsigned seed)
{
    const int file = memfd_create("trial", 0);
    must(file < 0 || ftruncate(file, sizeof(struct assignment)) ? errno : 0, "memfd_create");
    struct assignment *shared = map_assignment(file);
    *shared = (struct assignment){what, impl, window_ns, .seed = seed};
    signal(SIGCHLD, SIG_DFL); /* if it came to us ignored, there would be no status to wait for */

    pid_t busy[BUSY_PROCESSES];
    const size_t busy_count = what.condition == BUSY ? BUSY_PROCESSES : 0;
    for (size_t i = 0; i < busy_count; i++)
        busy[i] = start_busy_process();

    const pid_t child = fork_dependent();
    if (child == 0) {
        alarm(PATIENCE_SECONDS + (unsigned)(PATIENCE_WINDOWS * window_ns / SECOND));
        if (what.condition == PINNED)
            pin_thread(LAST_CORE); /* the first tends to take the interrupts */
        if (impl == PRELOAD)
            restart_preloaded(file);
        carry_out(shared);
    }
    const int status = reap(child);

    for (size_t i = 0; i < busy_count; i++) {
        kill(busy[i], SIGKILL);
        reap(busy[i]);
    }
    check_status(status, what, impl);
    *trial = shared->result;
    close(file);
    munmap(shared, sizeof *shared);
}
