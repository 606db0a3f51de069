#include "dce/profile/running.h"

#include <dirent.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include "dce/profile/fail.h"

/* Opens only what the kernel names as the tool's file, since opening a device can have effects. */
static const struct profile_table *map_table(int folder, const char *link)
{
    static const char expected[] = "/memfd:" PROFILE_TABLE_NAME " ";
    char target[sizeof expected - 1];
    if (readlinkat(folder, link, target, sizeof target) != sizeof target ||
        memcmp(target, expected, sizeof target) != 0)
        return NULL;
    const int fd = openat(folder, link, O_RDONLY | O_CLOEXEC);
    struct stat file;
    if (fd < 0 || fstat(fd, &file) != 0)
        err(TOOL_FAILED, "cannot open the table of counts");
    const struct profile_table *table = mmap(NULL, sizeof *table, PROT_READ, MAP_SHARED, fd, 0);
    close(fd);
    if (table == MAP_FAILED)
        err(TOOL_FAILED, "cannot map the table of counts");
    if (file.st_size != sizeof *table || table->magic != PROFILE_MAGIC)
        errx(TOOL_FAILED, "that run is only starting, or belongs to another version of this tool");
    return table;
}

static const struct profile_table *table_of_tool(pid_t pid)
{
    char path[64];
    snprintf(path, sizeof path, "/proc/%d/fd", (int)pid);
    DIR *descriptors = opendir(path);
    if (!descriptors)
        err(TOOL_FAILED, "cannot look into process %d", (int)pid);
    const struct profile_table *table = NULL;
    for (const struct dirent *entry; !table && (entry = readdir(descriptors));)
        table = map_table(dirfd(descriptors), entry->d_name);
    closedir(descriptors);
    return table;
}

static const struct profile_table *table_of_program(pid_t pid)
{
    static const char prefix[] = PROFILE_TABLE_VARIABLE "=";
    char path[64];
    snprintf(path, sizeof path, "/proc/%d/environ", (int)pid);
    FILE *environment = fopen(path, "re");
    if (!environment)
        return NULL;
    const struct profile_table *table = NULL;
    char *entry = NULL;
    for (size_t size = 0; !table && getdelim(&entry, &size, '\0', environment) > 0;)
        if (strncmp(entry, prefix, strlen(prefix)) == 0)
            table = map_table(AT_FDCWD, entry + strlen(prefix));
    free(entry);
    fclose(environment);
    return table;
}

const struct profile_table *running_table(pid_t pid)
{
    const struct profile_table *table = table_of_tool(pid);
    if (!table)
        table = table_of_program(pid);
    if (!table)
        errx(TOOL_FAILED, "process %d is neither a running rcv-profile nor part of its program",
             (int)pid);
    return table;
}
