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

double heap_bytes(void)
{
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
