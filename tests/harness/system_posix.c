#include "harness/system.h"

#include <dlfcn.h>
#include <errno.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include "harness/scenario.h"

#if HAS_THREAD_IDS
#include <sys/syscall.h>
#endif

/* An alarm rather than a thread, so that scenarios can fork and count their threads. Its default
 * action needs no handler to run, which a sanitizer would put off while every thread sleeps. */
void watchdog_start(const char *name)
{
    fprintf(stderr, "%s: SIGALRM ends it after %d s\n", name, WATCHDOG_SECONDS);
    alarm(WATCHDOG_SECONDS);
}

void watchdog_stop(void)
{
    alarm(0);
}

int scratch_file(void)
{
#ifdef MFD_CLOEXEC
    const int fd = memfd_create("scratch", 0);
#else
    char name[] = "/tmp/rcv-scratch-XXXXXX";
    const int fd = mkstemp(name);
    unlink(name);
#endif
    CHECK_THAT(fd, >=, 0);
    return fd;
}

void *map_page(void)
{
    void *page = mmap(NULL, 1, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    CHECK(page != MAP_FAILED);
    return page;
}

void unmap_page(void *page)
{
    CHECK_EQ(munmap(page, 1), 0);
}

void set_errors(int value)
{
    errno = value;
}

bool errors_are(int value)
{
    return errno == value;
}

size_t smallest_stack(void)
{
    const long least = sysconf(_SC_THREAD_STACK_MIN);
    return least > 0 ? (size_t)least : 0;
}

bool polls_readable(int fd)
{
    struct pollfd watch = {.fd = fd, .events = POLLIN};
    const int ready = poll(&watch, 1, 0);
    CHECK(ready == 0 || (ready == 1 && watch.revents == POLLIN));
    return ready;
}

#if HAS_RESIDENT_SIZE
long resident_bytes(void)
{
    char line[128], *rest;
    FILE *file = fopen("/proc/self/statm", "r");
    CHECK(file && fgets(line, sizeof line, file));
    fclose(file);
    strtol(line, &rest, 10);
    return strtol(rest, NULL, 10) * sysconf(_SC_PAGESIZE);
}
#endif

long system_thread_id(void)
{
#if HAS_THREAD_IDS
    return syscall(SYS_gettid);
#else
    check_failed(__FILE__, __LINE__, NO_THREAD_IDS, 0, 0);
#endif
}

void load_function(const char *library, const char *name, void *function)
{
    void *handle = dlopen(library, RTLD_NOW);
    void *address = handle ? dlsym(handle, name) : NULL;
    if (!address)
        fprintf(stderr, "%s\n", dlerror());
    CHECK(address);
    memcpy(function, &address, sizeof address);
}

int run_apart(int (*run)(size_t number), size_t number)
{
    fflush(NULL);
    const pid_t child = fork();
    CHECK_THAT(child, >=, 0);
    if (child == 0)
        exit(run(number));
    int status = 0;
    CHECK_EQ(waitpid(child, &status, 0), child);
    return WIFEXITED(status) ? WEXITSTATUS(status) : -1;
}

void serve_parent(int (*run)(size_t number), int argc, char **argv)
{
    (void)run, (void)argc, (void)argv;
}
