/* From the table's stacks to call sites. A stack's site is its innermost place that is not a
 * wrapper, and stacks with one site are added up. */
#ifndef RCV_DCE_PROFILE_SITES_H
#define RCV_DCE_PROFILE_SITES_H

#include "dce/profile/places.h"

struct site {
    const struct place *place;
    uint64_t counts[PROFILE_COUNTS];
};

struct sites {
    struct site *list; /* worst first */
    size_t count;
    bool lacks_addr2line;
    struct place *places;
    size_t place_count;
    char *modules[PROFILE_MODULES + 1];
};

void sites_collect(struct sites *sites, const struct profile_table *table);
void sites_free(struct sites *sites);

#endif
