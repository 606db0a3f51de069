/* The examples' answer to an error that they cannot recover from. */
#ifndef EXAMPLES_MUST_H
#define EXAMPLES_MUST_H

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* For a call that returns 0 or an errno value, as those of rcv and pthreads do. */
#define MUST(call) must_succeed(call, #call)

static inline void must_succeed(int err, const char *what)
{
    if (err) {
        fprintf(stderr, "%s: %s\n", what, strerror(err));
        _Exit(EXIT_FAILURE); /* other threads are still running */
    }
}

#endif
