#include "dce/profile/snapshot.h"

#include <stdlib.h>
#include <string.h>

#include "dce/profile/fail.h"

static void copy_stack(struct stack *to, const struct profile_stack *from)
{
    memcpy(to->frames, from->frames, sizeof to->frames);
    for (size_t i = 0; i < PROFILE_FRAMES; i++)
        if (to->frames[i].module == 0 || to->frames[i].module > PROFILE_MODULES)
            to->frames[i] = (struct profile_frame){0};
    for (size_t i = 0; i < PROFILE_COUNTS; i++)
        to->counts[i] = from->counts[i];
    for (size_t i = 0; i < LENGTH_BUCKETS; i++)
        to->lengths[i] = from->lengths[i];
}

struct snapshot snapshot_take(const struct profile_table *table)
{
    const size_t taken = table->stack_count;
    const size_t count = 1 + (taken < PROFILE_STACKS ? taken : PROFILE_STACKS);
    struct stack *stacks = or_fail(calloc(count, sizeof *stacks));
    copy_stack(stacks, &table->overflow);
    for (size_t i = 1; i < count; i++)
        if (table->stacks[i - 1].ready)
            copy_stack(&stacks[i], &table->stacks[i - 1]);
    return (struct snapshot){stacks, count};
}

void snapshot_subtract(struct snapshot *later, const struct snapshot *earlier)
{
    for (size_t i = 0; i < later->count && i < earlier->count; i++) {
        for (size_t j = 0; j < PROFILE_COUNTS; j++)
            later->stacks[i].counts[j] -= earlier->stacks[i].counts[j];
        for (size_t j = 0; j < LENGTH_BUCKETS; j++)
            later->stacks[i].lengths[j] -= earlier->stacks[i].lengths[j];
    }
}
