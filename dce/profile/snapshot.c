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

static struct stack_list copy_stacks(const struct profile_stacks *from)
{
    const size_t taken = from->count;
    const size_t count = 1 + (taken < PROFILE_STACKS ? taken : PROFILE_STACKS);
    struct stack *list = or_fail(calloc(count, sizeof *list));
    copy_stack(list, &from->overflow);
    for (size_t i = 1; i < count; i++)
        if (from->list[i - 1].ready)
            copy_stack(&list[i], &from->list[i - 1]);
    return (struct stack_list){list, count};
}

struct snapshot snapshot_take(const struct profile_table *table)
{
    struct snapshot snapshot;
    for (size_t kind = 0; kind < PROFILE_KINDS; kind++)
        snapshot.on[kind] = copy_stacks(&table->on[kind]);
    return snapshot;
}

void snapshot_free(const struct snapshot *snapshot)
{
    for (size_t kind = 0; kind < PROFILE_KINDS; kind++)
        free(snapshot->on[kind].list);
}

static void subtract_stack(struct stack *later, const struct stack *earlier)
{
    for (size_t i = 0; i < PROFILE_COUNTS; i++)
        later->counts[i] -= earlier->counts[i];
    for (size_t i = 0; i < LENGTH_BUCKETS; i++)
        later->lengths[i] -= earlier->lengths[i];
}

void snapshot_subtract(struct snapshot *later, const struct snapshot *earlier)
{
    for (size_t kind = 0; kind < PROFILE_KINDS; kind++)
        for (size_t i = 0; i < later->on[kind].count && i < earlier->on[kind].count; i++)
            subtract_stack(&later->on[kind].list[i], &earlier->on[kind].list[i]);
}
