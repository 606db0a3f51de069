#include "harness/system.h"

#include <errno.h>
#include <fcntl.h>
#include <io.h>
#include <process.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <windows.h>

#include <psapi.h> /* after <windows.h> */

#include "harness/scenario.h"

static HANDLE watchdog;

static void NTAPI bite(void *unused, BOOLEAN fired)
{
    (void)unused, (void)fired;
    check_failed(__FILE__, __LINE__, "the test is over in time", 0, 0);
}

void watchdog_start(const char *name)
{
    fprintf(stderr, "%s: a timer ends it after %d s\n", name, WATCHDOG_SECONDS);
    CHECK(CreateTimerQueueTimer(&watchdog, NULL, bite, NULL, WATCHDOG_SECONDS * 1000, 0,
                                WT_EXECUTEINTIMERTHREAD));
}

void watchdog_stop(void)
{
    CHECK(DeleteTimerQueueTimer(NULL, watchdog, INVALID_HANDLE_VALUE));
}

int scratch_file(void)
{
    static atomic_uint made;
    char folder[MAX_PATH + 1], name[MAX_PATH + 64];
    CHECK(GetTempPathA(sizeof folder, folder));
    snprintf(name, sizeof name, "%srcv-scratch-%lu-%u", folder, GetCurrentProcessId(), made++);
    const int fd =
        _open(name, _O_RDWR | _O_CREAT | _O_TRUNC | _O_BINARY | _O_TEMPORARY, _S_IREAD | _S_IWRITE);
    CHECK_THAT(fd, >=, 0);
    return fd;
}

void *map_page(void)
{
    void *page = VirtualAlloc(NULL, 1, MEM_RESERVE | MEM_COMMIT, PAGE_READWRITE);
    CHECK(page);
    return page;
}

void unmap_page(void *page)
{
    CHECK(VirtualFree(page, 0, MEM_RELEASE));
}

void set_errors(int value)
{
    errno = value;
    SetLastError((DWORD)value);
}

bool errors_are(int value)
{
    return GetLastError() == (DWORD)value && errno == value;
}

size_t smallest_stack(void)
{
    return 0; /* any size is rounded up */
}

bool polls_readable(int fd)
{
    check_failed(__FILE__, __LINE__, NO_QUEUE_FD, fd, 0);
}

long resident_bytes(void)
{
    PROCESS_MEMORY_COUNTERS counters;
    CHECK(GetProcessMemoryInfo(GetCurrentProcess(), &counters, sizeof counters));
    return (long)counters.WorkingSetSize;
}

long system_thread_id(void)
{
    return (long)GetCurrentThreadId();
}

void load_function(const char *library, const char *name, void *function)
{
    HMODULE module = LoadLibraryA(library);
    CHECK(module);
    const FARPROC address = GetProcAddress(module, name);
    CHECK(address);
    memcpy(function, &address, sizeof address);
}

static const char child_option[] = "--as-child";

int run_apart(int (*run)(size_t number), size_t number)
{
    (void)run;
    char program[MAX_PATH], digits[24];
    CHECK(GetModuleFileNameA(NULL, program, sizeof program));
    snprintf(digits, sizeof digits, "%u", (unsigned)number);
    fflush(NULL);
    return (int)_spawnl(_P_WAIT, program, "child", child_option, digits, NULL);
}

void serve_parent(int (*run)(size_t number), int argc, char **argv)
{
    if (argc == 3 && strcmp(argv[1], child_option) == 0)
        exit(run(strtoul(argv[2], NULL, 10)));
}
