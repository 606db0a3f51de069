/* Whether a thread of this process sleeps in the kernel, by what /proc says. */
#ifndef RCV_TESTS_TOOLS_ASLEEP_H
#define RCV_TESTS_TOOLS_ASLEEP_H

#include <stdbool.h>
#include <string.h>

#include "must.h"

/* False for a thread that has ended, or for id 0. */
static inline bool is_asleep(int thread_id)
{
    char path[64], text[256] = "";
    snprintf(path, sizeof path, "/proc/self/task/%d/stat", thread_id);
    FILE *file = fopen(path, "r");
    if (!file)
        return false;
    const char *after_name = fgets(text, sizeof text, file) ? strrchr(text, ')') : NULL;
    MUST(fclose(file) == 0);
    return after_name && after_name[2] == 'S';
}

#endif
