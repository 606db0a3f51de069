/* From stacks to call sites. A stack's site is its innermost places that are not wrappers, as many
 * as the depth asks for, and stacks with one site are added up. */
#ifndef RCV_DCE_PROFILE_SITES_H
#define RCV_DCE_PROFILE_SITES_H

#include "dce/profile/places.h"
#include "dce/profile/snapshot.h"

struct site {
    const struct place *places[PROFILE_MOST_DEPTH]; /* the wait, then its callers */
    size_t depth;                                   /* at least 1 */
    uint64_t counts[PROFILE_COUNTS];
    uint64_t lengths[LENGTH_BUCKETS];
};

struct site_list {
    struct site *list; /* the most promising first */
    size_t count;
};

struct sites {
    struct site_list on[PROFILE_KINDS];
    void *known; /* the frames that have been looked up, as a tsearch tree */
    struct module *modules[PROFILE_MODULES];
};

void sites_collect(struct sites *sites, const struct profile_table *table,
                   const struct snapshot *snapshot, size_t depth);
void sites_free(struct sites *sites);

#endif
