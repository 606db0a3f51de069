/* From offsets in a program or library to functions and lines. */
#ifndef RCV_DCE_PROFILE_PLACES_H
#define RCV_DCE_PROFILE_PLACES_H

#include <stdbool.h>
#include <stddef.h>

#include "dce/profile/table.h"

struct place {
    struct profile_frame frame;
    const char *module; /* each string is NULL where unknown */
    uint64_t address;
    char *function;
    char *file;
    unsigned long line;
    bool is_wrapper; /* it waits for its caller, as std::condition_variable does */
};

/* Fills in places whose frames all lie in `module`. Where a wrapper was inlined, the place is that
 * of its caller. Returns false if addr2line could not be run, which leaves only raw symbols. */
bool places_describe(struct place *places, size_t count, const char *module);

#endif
