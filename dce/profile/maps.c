/* No stdio: the caller may be an allocator waiting on its own condition. */
#include "dce/profile/maps.h"

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

void maps_open(struct maps *maps)
{
    /* /proc/self/maps is empty once the main thread has exited. */
    *maps = (struct maps){.fd = open("/proc/thread-self/maps", O_RDONLY | O_CLOEXEC)};
}

void maps_close(const struct maps *maps)
{
    if (maps->fd >= 0)
        close(maps->fd);
}

/* Cuts a long line short. */
static bool read_line(struct maps *maps)
{
    for (size_t length = 0;;) {
        if (maps->next == maps->filled) {
            const ssize_t got = read(maps->fd, maps->input, sizeof maps->input);
            if (got <= 0)
                return false;
            maps->next = 0;
            maps->filled = (size_t)got;
        }
        const char c = maps->input[maps->next++];
        if (c == '\n') {
            maps->line[length] = '\0';
            return true;
        }
        if (length + 1 < sizeof maps->line)
            maps->line[length++] = c;
    }
}

/* A line is "start-end rwxp offset device inode path". */
bool maps_next_code(struct maps *maps, struct mapping *code)
{
    while (read_line(maps)) {
        code->path = strchr(maps->line, '/');
        if (!code->path)
            continue;
        char *rest;
        code->start = strtoull(maps->line, &rest, 16);
        code->end = strtoull(rest + 1, &rest, 16);
        code->offset = strtoull(rest + strlen(" rwxp"), NULL, 16);
        if (rest[strlen(" rw")] == 'x')
            return true;
    }
    return false;
}
