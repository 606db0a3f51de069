#include "usage.h"

#include <malloc.h>
#include <math.h>
#include <stdio.h>
#include <sys/resource.h>

#include "support.h"

double others_cpu_ns(void)
{
    const double own = (double)clock_ns(CLOCK_THREAD_CPUTIME_ID);
    return (double)clock_ns(CLOCK_PROCESS_CPUTIME_ID) - own;
}

static double context_switches(int who)
{
    struct rusage usage;
    return getrusage(who, &usage) == 0 ? (double)(usage.ru_nvcsw + usage.ru_nivcsw) : NAN;
}

double others_context_switches(void)
{
    return context_switches(RUSAGE_SELF) - context_switches(RUSAGE_THREAD);
}

/* Weak, since the program has jemalloc only where that is installed. */
__attribute__((weak)) int mallctl(const char *name, void *old, size_t *old_size, void *replacement,
                                  size_t size);

double heap_bytes(void)
{
    uint64_t epoch = 1; /* setting it refreshes the statistics */
    size_t allocated = 0, size = sizeof allocated;
    if (mallctl && mallctl("epoch", NULL, NULL, &epoch, sizeof epoch) == 0 &&
        mallctl("stats.allocated", &allocated, &size, NULL, 0) == 0)
        return (double)allocated;
#ifdef HAVE_MALLINFO2
    const struct mallinfo2 heap = mallinfo2();
    if (heap.arena) /* 0 when another allocator has replaced glibc's */
        return (double)(heap.uordblks + heap.hblkhd);
#endif
    return NAN;
}

/* Exact, unlike /proc/self/statm, and without the pages of code. */
double resident_bytes(void)
{
    static const char field[] = "Anonymous:";
    double bytes = NAN;
    FILE *file = fopen("/proc/self/smaps_rollup", "re");
    if (!file)
        return bytes;
    for (char line[128]; fgets(line, sizeof line, file);)
        if (strncmp(line, field, strlen(field)) == 0)
            bytes = 1024 * strtod(line + strlen(field), NULL);
    fclose(file);
    return bytes;
}
