/* A private copy of the table's stacks. The program could write anything to the table, and may
 * still be doing so, so each value is read once and checked. */
#ifndef RCV_DCE_PROFILE_SNAPSHOT_H
#define RCV_DCE_PROFILE_SNAPSHOT_H

#include "dce/profile/table.h"

struct stack {
    struct profile_frame frames[PROFILE_FRAMES];
    uint64_t counts[PROFILE_COUNTS];
    uint64_t lengths[LENGTH_BUCKETS];
};

struct stack_list {
    struct stack *list; /* the table's overflow, then its entries in order */
    size_t count;
};

struct snapshot {
    struct stack_list on[PROFILE_KINDS];
};

struct snapshot snapshot_take(const struct profile_table *table);
void snapshot_free(const struct snapshot *snapshot);

/* Leaves what was counted after `earlier`. */
void snapshot_subtract(struct snapshot *later, const struct snapshot *earlier);

#endif
