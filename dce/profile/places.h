/* From offsets in a program or library to functions and lines, through libdw. */
#ifndef RCV_DCE_PROFILE_PLACES_H
#define RCV_DCE_PROFILE_PLACES_H

#include <stdbool.h>
#include <stdint.h>

/* One call in the source. */
struct place {
    const char *module; /* each string is NULL where unknown */
    uint64_t address;
    char *function;
    char *file;
    unsigned long line;
    bool is_wrapper;            /* it waits for its caller, as std::condition_variable does */
    struct place *inlined_into; /* the call that the compiler replaced with this function */
};

struct module;

/* A file that is unreadable or damaged gives a module in which no names are known. */
struct module *module_open(const char *path);
void module_close(struct module *module);

/* The innermost call at a file offset. It must be freed before `module` is closed. */
struct place *place_at(const struct module *module, uint64_t offset);
void place_free(struct place *place);

#endif
