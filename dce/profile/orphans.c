#include "dce/profile/orphans.h"

#include <dirent.h>
#include <stdbool.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/wait.h>

#include "dce/profile/fail.h"

/* A shell that execs the tool leaves it the shell's children, such as the reader of >(...). */
static struct pids inherited;

static bool is_inherited(pid_t pid)
{
    for (size_t i = 0; i < inherited.count; i++)
        if (inherited.list[i] == pid)
            return true;
    return false;
}

static bool has_child(idtype_t type, pid_t pid)
{
    siginfo_t info;
    return waitid(type, (id_t)pid, &info, WEXITED | WNOHANG | WNOWAIT) == 0;
}

/* Asks about each process, since not every kernel has /proc/PID/task/TID/children. */
static struct pids list_children(void)
{
    struct pids children = {0};
    if (!has_child(P_ALL, 0))
        return children;
    DIR *processes = opendir("/proc");
    if (!processes)
        err(TOOL_FAILED, "/proc");
    for (const struct dirent *entry; (entry = readdir(processes));) {
        const pid_t pid = (pid_t)strtol(entry->d_name, NULL, 10);
        if (pid > 0 && !is_inherited(pid) && has_child(P_PID, pid)) {
            children.list = or_fail(reallocarray(children.list, children.count + 1, sizeof pid));
            children.list[children.count++] = pid;
        }
    }
    closedir(processes);
    return children;
}

void orphans_adopt(void)
{
    inherited = list_children();
    if (prctl(PR_SET_CHILD_SUBREAPER, 1) != 0)
        warn("cannot watch for processes that the program leaves running");
}

struct pids orphans_list(void)
{
    while (waitpid(-1, NULL, WNOHANG) > 0)
        continue;
    return list_children();
}
