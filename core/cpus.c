/* No stdio and no allocation here: the caller may be an allocator waiting on its own condition. */
#include "core/cpus.h"

#include <fcntl.h>
#include <limits.h>
#include <sched.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { PATH_SIZE = 384, MEMBERSHIP_SIZE = 2048 }; /* waiters may have small stacks */

unsigned rcv_cpus_allowed(void)
{
#ifdef __linux__
    /* Threads pinned each to a core of their own still run side by side, hence the union. */
    cpu_set_t mine, process;
    if (sched_getaffinity(0, sizeof mine, &mine) == 0 &&
        sched_getaffinity(getpid(), sizeof process, &process) == 0) {
        CPU_OR(&mine, &mine, &process);
        return (unsigned)CPU_COUNT(&mine);
    }
#endif
    const long online = sysconf(_SC_NPROCESSORS_ONLN);
    return online > 0 ? (unsigned)online : 1;
}

/* A missing file reads as empty. */
static void read_text(const char *path, char *text, size_t size)
{
    size_t length = 0;
    const int fd = open(path, O_RDONLY | O_CLOEXEC);
    if (fd >= 0) {
        const ssize_t got = read(fd, text, size - 1);
        length = got > 0 ? (size_t)got : 0;
        close(fd);
    }
    text[length] = '\0';
}

static bool append(char path[PATH_SIZE], const char *part)
{
    const size_t used = strlen(path), size = strlen(part) + 1;
    if (used + size > PATH_SIZE)
        return false;
    memcpy(path + used, part, size);
    return true;
}

/* The first two numbers of a file in `folder`. Anything else, such as "max", reads as 0. */
static void read_numbers(char folder[PATH_SIZE], const char *file, long long numbers[2])
{
    char text[48] = "";
    const size_t length = strlen(folder);
    if (append(folder, file))
        read_text(folder, text, sizeof text);
    folder[length] = '\0';
    char *rest = text;
    numbers[0] = strtoll(rest, &rest, 10);
    numbers[1] = strtoll(rest, &rest, 10);
}

static unsigned folder_quota(char folder[PATH_SIZE], bool unified)
{
    long long limit[2]; /* the quota, then its period */
    read_numbers(folder, unified ? "/cpu.max" : "/cpu.cfs_quota_us", limit);
    if (!unified && limit[0] > 0) {
        long long period[2];
        read_numbers(folder, "/cpu.cfs_period_us", period);
        limit[1] = period[0];
    }
    if (limit[0] <= 0 || limit[1] <= 0 || limit[0] / limit[1] > UINT_MAX)
        return UINT_MAX;
    return (unsigned)(limit[0] / limit[1]);
}

/* Walks up to the mount point, which is the group itself inside most containers. */
static unsigned group_quota(const char *mount, const char *group, bool unified)
{
    char folder[PATH_SIZE] = "";
    if (!append(folder, mount) || !append(folder, unified ? "" : "/cpu"))
        return UINT_MAX;
    char *top = folder + strlen(folder);
    append(folder, group);

    unsigned tightest = UINT_MAX;
    for (;;) {
        const unsigned quota = folder_quota(folder, unified);
        tightest = quota < tightest ? quota : tightest;
        char *slash = strrchr(top, '/');
        if (!slash)
            return tightest;
        *slash = '\0';
    }
}

static bool names_cpu(char *controllers)
{
    char *rest = NULL;
    for (char *name = strtok_r(controllers, ",", &rest); name; name = strtok_r(NULL, ",", &rest))
        if (strcmp(name, "cpu") == 0)
            return true;
    return false;
}

unsigned rcv_cpus_quota(const char *membership, const char *mount)
{
    char text[MEMBERSHIP_SIZE];
    read_text(membership, text, sizeof text);

    /* Each line is id:controllers:path. The version 2 hierarchy lists no controllers. */
    unsigned tightest = UINT_MAX;
    char *rest = NULL;
    for (char *line = strtok_r(text, "\n", &rest); line; line = strtok_r(NULL, "\n", &rest)) {
        char *controllers = strchr(line, ':');
        char *group = controllers ? strchr(++controllers, ':') : NULL;
        if (!group)
            continue;
        *group++ = '\0';
        const bool unified = *controllers == '\0';
        if (unified || names_cpu(controllers)) {
            const unsigned quota = group_quota(mount, group, unified);
            tightest = quota < tightest ? quota : tightest;
        }
    }
    return tightest;
}
