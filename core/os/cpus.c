/* No stdio and no allocation here: the caller may be an allocator waiting on its own condition.
 * Waiters may have small stacks, so files are read in pieces and paths walked name by name. */
#include "core/os/cpus.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <sched.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#ifndef O_PATH
#define O_PATH O_RDONLY
#endif

/* The kernel refuses a mask that is shorter than its own, and can be built for this many CPUs. */
enum { MOST_CPUS = 8192 };

enum { NAME_SIZE = 256, PIECE_SIZE = 512, END = -1 };

unsigned rcv_cpus_allowed(void)
{
#ifdef __linux__
    /* Threads pinned each to a core of their own still run side by side, hence the union. */
    cpu_set_t mine[MOST_CPUS / CPU_SETSIZE], process[MOST_CPUS / CPU_SETSIZE];
    if (sched_getaffinity(0, sizeof mine, mine) == 0 &&
        sched_getaffinity(getpid(), sizeof process, process) == 0) {
        CPU_OR_S(sizeof mine, mine, mine, process);
        return (unsigned)CPU_COUNT_S(sizeof mine, mine);
    }
#endif
    const long online = sysconf(_SC_NPROCESSORS_ONLN);
    return online > 0 ? (unsigned)online : 1;
}

static unsigned least(unsigned a, unsigned b)
{
    return a < b ? a : b;
}

/* An error reads as the end. */
static size_t read_some(int fd, char *text, size_t size)
{
    ssize_t got;
    do
        got = read(fd, text, size);
    while (got < 0 && errno == EINTR);
    return got > 0 ? (size_t)got : 0;
}

struct reader {
    int fd;
    int stop; /* the character that ended the last name, or END */
    size_t at, length;
    char piece[PIECE_SIZE];
    char name[NAME_SIZE];
};

static int next_character(struct reader *in)
{
    if (in->at == in->length) {
        in->at = 0;
        in->length = read_some(in->fd, in->piece, sizeof in->piece);
    }
    return in->length ? (unsigned char)in->piece[in->at++] : END;
}

static bool at_line_end(const struct reader *in)
{
    return in->stop == '\n' || in->stop == END;
}

/* Reads up to one of `stops` or the end of the line. A name that is too long is cut short. */
static void read_name(struct reader *in, const char *stops)
{
    size_t length = 0;
    for (;;) {
        in->stop = next_character(in);
        if (at_line_end(in) || strchr(stops, in->stop))
            break;
        if (length + 1 < sizeof in->name)
            in->name[length++] = (char)in->stop;
    }
    in->name[length] = '\0';
}

/* The first two numbers of a file in `folder`. Anything else, such as "max", reads as 0. */
static void read_numbers(int folder, const char *file, long long numbers[2])
{
    char text[48] = "";
    const int fd = openat(folder, file, O_RDONLY | O_CLOEXEC);
    if (fd >= 0) {
        read_some(fd, text, sizeof text - 1);
        close(fd);
    }
    char *rest = text;
    numbers[0] = strtoll(rest, &rest, 10);
    numbers[1] = strtoll(rest, &rest, 10);
}

static unsigned folder_quota(int folder, bool unified)
{
    long long limit[2]; /* the quota, then its period */
    read_numbers(folder, unified ? "cpu.max" : "cpu.cfs_quota_us", limit);
    if (!unified && limit[0] > 0) {
        long long period[2];
        read_numbers(folder, "cpu.cfs_period_us", period);
        limit[1] = period[0];
    }
    if (limit[0] <= 0 || limit[1] <= 0 || limit[0] / limit[1] > UINT_MAX)
        return UINT_MAX;
    return (unsigned)(limit[0] / limit[1]);
}

/* Trades a folder's descriptor for its child's, or for -1. */
static int descend(int folder, const char *name)
{
    const int child = openat(folder, name, O_PATH | O_DIRECTORY | O_CLOEXEC);
    if (folder != AT_FDCWD)
        close(folder);
    return child;
}

/* Follows the path in `in` down from the mount point, as far as it exists. Inside most containers
 * the mount point is the group itself. */
static unsigned group_quota(struct reader *in, const char *mount, bool unified)
{
    int folder = descend(AT_FDCWD, mount);
    if (folder >= 0 && !unified)
        folder = descend(folder, "cpu");

    unsigned tightest = UINT_MAX;
    while (folder >= 0) {
        tightest = least(tightest, folder_quota(folder, unified));
        in->name[0] = '\0';
        while (!in->name[0] && !at_line_end(in))
            read_name(in, "/");
        folder = descend(folder, in->name); /* no folder has the empty name */
    }
    return tightest;
}

/* A line is id:controllers:path. The version 2 hierarchy lists no controllers. */
static unsigned line_quota(struct reader *in, const char *mount)
{
    read_name(in, ":");
    if (at_line_end(in))
        return UINT_MAX;
    read_name(in, ",:");
    const bool unified = in->stop == ':' && !in->name[0];
    bool has_cpu = strcmp(in->name, "cpu") == 0;
    while (in->stop == ',') {
        read_name(in, ",:");
        has_cpu = has_cpu || strcmp(in->name, "cpu") == 0;
    }
    return in->stop == ':' && (unified || has_cpu) ? group_quota(in, mount, unified) : UINT_MAX;
}

unsigned rcv_cpus_quota(const char *membership, const char *mount)
{
    struct reader in = {.fd = open(membership, O_RDONLY | O_CLOEXEC)};
    if (in.fd < 0)
        return UINT_MAX;
    unsigned tightest = UINT_MAX;
    while (in.stop != END) {
        tightest = least(tightest, line_quota(&in, mount));
        if (!at_line_end(&in))
            read_name(&in, "");
    }
    close(in.fd);
    return tightest;
}
