#include "preload.h"

#include <dlfcn.h>
#include <errno.h>
#include <stdio.h>
#include <unistd.h>

#include "support.h"

/* With no folder, the loader looks for it as it does for librcv: in LD_LIBRARY_PATH first. */
#define LIBRARY "librcv-preload.so"
#define DESCRIPTOR_VARIABLE "RCV_BENCH_TRIAL_FD"

void restart_preloaded(int descriptor)
{
    const char *others = getenv("LD_PRELOAD");
    char *libraries = NULL, number[16];
    must(asprintf(&libraries, LIBRARY " %s", others ? others : "") < 0 ? ENOMEM : 0, "asprintf");
    snprintf(number, sizeof number, "%d", descriptor);
    if (setenv("LD_PRELOAD", libraries, 1) == 0 && setenv(DESCRIPTOR_VARIABLE, number, 1) == 0)
        execl("/proc/self/exe", "rcv-bench", (char *)NULL);
    fail(EXIT_FAILURE, "cannot start again with " LIBRARY ": %s", strerror(errno));
}

int preloaded_descriptor(void)
{
    const char *number = getenv(DESCRIPTOR_VARIABLE);
    if (!number)
        return -1;
    /* The loader only warns of a missing library, and glibc would be measured in its name. */
    if (!dlsym(RTLD_DEFAULT, "rcv_preload_wait"))
        fail(EXIT_FAILURE, LIBRARY " was not preloaded");
    return (int)strtol(number, NULL, 10);
}
