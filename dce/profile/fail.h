/* How rcv-profile gives up. The statuses are those of env(1). */
#ifndef RCV_DCE_PROFILE_FAIL_H
#define RCV_DCE_PROFILE_FAIL_H

#include <err.h>

enum { TOOL_FAILED = 125, CANNOT_RUN = 126, NOT_FOUND = 127 };

/* For the result of an allocation. */
static inline void *or_fail(void *memory)
{
    if (!memory)
        errx(TOOL_FAILED, "out of memory");
    return memory;
}

#endif
