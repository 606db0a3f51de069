/* The scenarios run on glibc as well, which checks the tests themselves. ctest states what it has
 * preloaded in a variable of its own, so that a preload which fails to load fails the tests. */
#ifndef RCV_TESTS_PRELOAD_EXPECT_H
#define RCV_TESTS_PRELOAD_EXPECT_H

#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

static inline bool expected(const char *library)
{
    const char *libraries = getenv("EXPECTED_LIBRARIES");
    return libraries && strstr(libraries, library);
}

static inline bool preloaded(void)
{
    return expected("librcv-preload");
}

#endif
