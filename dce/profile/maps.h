/* The files that this process runs code from. The kernel's list has absolute paths, and unlike the
 * loader's it takes no lock that the program, or a thread lost in a fork, may hold. */
#ifndef RCV_DCE_PROFILE_MAPS_H
#define RCV_DCE_PROFILE_MAPS_H

#include <stdbool.h>
#include <stddef.h>

#include "dce/profile/table.h"

struct maps {
    int fd;
    size_t next, filled;
    char input[512];
    char line[PROFILE_PATH_SIZE];
};

struct mapping {
    uint64_t start, end, offset;
    const char *path; /* good until the next call */
};

/* Without /proc the list is empty. */
void maps_open(struct maps *maps);
bool maps_next_code(struct maps *maps, struct mapping *code);
void maps_close(const struct maps *maps);

#endif
