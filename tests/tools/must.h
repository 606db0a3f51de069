/* The check of the programs that stand alone, so that they can test an installed library. */
#ifndef RCV_TESTS_TOOLS_MUST_H
#define RCV_TESTS_TOOLS_MUST_H

#include <stdio.h>
#include <stdlib.h>

#define MUST(condition) ((condition) ? (void)0 : fail(__FILE__, __LINE__, #condition))

static inline _Noreturn void fail(const char *file, int line, const char *text)
{
    fprintf(stderr, "%s:%d: failed: %s\n", file, line, text);
    abort();
}

#endif
