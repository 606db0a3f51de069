#include "dce/profile/launch.h"

#include <errno.h>
#include <fcntl.h>
#include <gelf.h>
#include <limits.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include "dce/profile/fail.h"

static const char own_file[] = "/proc/self/exe";

__attribute__((format(printf, 1, 2))) static char *format(const char *pattern, ...)
{
    va_list values;
    va_start(values, pattern);
    char *text;
    const int length = vasprintf(&text, pattern, values);
    va_end(values);
    return or_fail(length < 0 ? NULL : text);
}

/* 0, or why exec would refuse the file. */
static int check_executable(const char *path)
{
    struct stat file;
    if (stat(path, &file) != 0)
        return errno;
    if (S_ISDIR(file.st_mode))
        return EISDIR;
    return S_ISREG(file.st_mode) && eaccess(path, X_OK) == 0 ? 0 : EACCES;
}

static char *find_program(const char *name)
{
    int reason = ENOENT;
    if (strchr(name, '/')) {
        reason = check_executable(name);
        if (!reason)
            return format("%s", name);
    } else {
        const char *folders = getenv("PATH");
        for (const char *at = folders ? folders : "/bin:/usr/bin";; at++) {
            const int length = (int)strcspn(at, ":");
            char *path = length ? format("%.*s/%s", length, at, name) : format("./%s", name);
            const int problem = check_executable(path);
            if (!problem)
                return path;
            if (problem == EACCES && access(path, F_OK) == 0)
                reason = EACCES;
            free(path);
            at += length;
            if (!*at)
                break;
        }
    }
    if (reason == ENOENT)
        errx(NOT_FOUND, "%s: program not found", name);
    errx(CANNOT_RUN, "%s: not executable: %s", name, strerror(reason));
}

struct executable {
    GElf_Ehdr header;
    char loader[PATH_MAX]; /* empty for a static program */
};

/* False for a file that is unreadable or not ELF. */
static bool read_executable(struct executable *file, const char *path)
{
    *file = (struct executable){0};
    const int fd = open(path, O_RDONLY | O_CLOEXEC);
    if (fd < 0)
        return false;
    elf_version(EV_CURRENT);
    Elf *elf = elf_begin(fd, ELF_C_READ, NULL);
    bool readable = gelf_getehdr(elf, &file->header);
    GElf_Phdr segment;
    for (int i = 0; readable && gelf_getphdr(elf, i, &segment); i++)
        if (segment.p_type == PT_INTERP)
            readable =
                pread(fd, file->loader, sizeof file->loader - 1, (off_t)segment.p_offset) > 0;
    elf_end(elf);
    close(fd);
    return readable;
}

/* A script passes. If its interpreter cannot be profiled, that shows after the run. */
static void check_loadable(const char *path)
{
    struct executable program, tool;
    if (!read_executable(&program, path) || !read_executable(&tool, own_file))
        return;
    if (program.header.e_ident[EI_CLASS] != tool.header.e_ident[EI_CLASS] ||
        program.header.e_machine != tool.header.e_machine)
        errx(CANNOT_RUN, "%s: built for another architecture", path);
    if (!*program.loader)
        errx(CANNOT_RUN, "%s: statically linked; only dynamically linked programs can be profiled",
             path);
    if (strcmp(basename(program.loader), basename(tool.loader)) != 0)
        errx(CANNOT_RUN, "%s: not linked against glibc; its loader is %s", path, program.loader);
}

/* By this path the program reaches our descriptor without inheriting it. */
static char *path_of_descriptor(int fd)
{
    return format("/proc/%d/fd/%d", (int)getpid(), fd);
}

/* Beside the tool in a build tree, or in `installed`, which is relative to the tool. */
static char *find_library(const char *name, const char *installed)
{
    char *folder = realpath(own_file, NULL);
    if (!folder)
        err(TOOL_FAILED, "%s", own_file);
    *strrchr(folder, '/') = '\0';
    char *path = format("%s/%s/%s", folder, installed, name);
    if (access(path, R_OK) != 0) {
        free(path);
        path = format("%s/%s", folder, name);
    }
    char *found = realpath(path, NULL);
    if (!found)
        errx(TOOL_FAILED, "cannot find %s in %s/%s or in %s", name, folder, installed, folder);
    free(folder);
    free(path);
    if (!strpbrk(found, " :$"))
        return found;

    /* LD_PRELOAD has no way to quote those. */
    const int fd = open(found, O_RDONLY | O_CLOEXEC);
    if (fd < 0)
        err(TOOL_FAILED, "%s", found);
    free(found);
    return path_of_descriptor(fd);
}

/* The agent goes first, so that it sees each call before any library that implements it. */
static char *list_preloads(bool with_dce)
{
    char *agent = find_library(RCV_AGENT_NAME, RCV_AGENT_FOLDER);
    char *dce = with_dce ? find_library(RCV_PRELOAD_NAME, RCV_PRELOAD_FOLDER) : NULL;
    const char *others = getenv("LD_PRELOAD");
    char *list = format("%s%s%s%s%s", agent, dce ? ":" : "", dce ? dce : "", others ? ":" : "",
                        others ? others : "");
    free(agent);
    free(dce);
    return list;
}

/* AddressSanitizer's shared runtime refuses to start behind a preload, which might replace malloc.
 * Ours do not. The user's own options come later, so they win. */
static char *list_asan_options(void)
{
    const char *others = getenv("ASAN_OPTIONS");
    return format("verify_asan_link_order=0%s%s", others ? ":" : "", others ? others : "");
}

void launch_prepare(struct launch *launch, const char *program, bool with_dce)
{
    launch->path = find_program(program);
    check_loadable(launch->path);
    launch->preload = list_preloads(with_dce);
    launch->asan_options = list_asan_options();

    const int fd = memfd_create(PROFILE_TABLE_NAME, MFD_CLOEXEC);
    void *table = MAP_FAILED;
    if (fd >= 0 && ftruncate(fd, sizeof *launch->table) == 0)
        table = mmap(NULL, sizeof *launch->table, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
    if (table == MAP_FAILED)
        err(TOOL_FAILED, "cannot make the table of counts");
    launch->table = table;
    launch->table->magic = PROFILE_MAGIC;
    launch->table_path = path_of_descriptor(fd);
}

void launch_free(struct launch *launch)
{
    munmap(launch->table, sizeof *launch->table);
    free(launch->path);
    free(launch->preload);
    free(launch->asan_options);
    free(launch->table_path);
}

void launch_exec(const struct launch *launch, char *const arguments[])
{
    /* execvp, unlike execv, gives a script without "#!" to the shell. */
    if (setenv("LD_PRELOAD", launch->preload, 1) == 0 &&
        setenv("ASAN_OPTIONS", launch->asan_options, 1) == 0 &&
        setenv(PROFILE_TABLE_VARIABLE, launch->table_path, 1) == 0)
        execvp(launch->path, arguments);
}
