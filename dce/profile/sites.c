/* The program could write anything to the table, and its children may still be doing so. So each
 * value is read once and checked. */
#include "dce/profile/sites.h"

#include <stdlib.h>
#include <string.h>

#include "dce/profile/fail.h"

struct stack {
    struct profile_frame frames[PROFILE_DEPTH];
    uint64_t counts[PROFILE_COUNTS];
};

static int compare_numbers(uint64_t a, uint64_t b)
{
    return (a > b) - (a < b);
}

static int compare_texts(const char *a, const char *b)
{
    return strcmp(a ? a : "", b ? b : "");
}

static int by_frame(const void *left, const void *right)
{
    const struct profile_frame a = ((const struct place *)left)->frame;
    const struct profile_frame b = ((const struct place *)right)->frame;
    return a.module != b.module ? compare_numbers(a.module, b.module)
                                : compare_numbers(a.offset, b.offset);
}

/* A compiler may copy one call to several addresses, so the line decides where there is one. */
static int by_place(const void *left, const void *right)
{
    const struct place *a = ((const struct site *)left)->place;
    const struct place *b = ((const struct site *)right)->place;
    int order = compare_texts(a->module, b->module);
    if (!order)
        order = compare_texts(a->file, b->file);
    if (!order)
        order =
            a->file ? compare_numbers(a->line, b->line) : compare_numbers(a->address, b->address);
    return order;
}

static int worst_first(const void *left, const void *right)
{
    const struct site *a = left, *b = right;
    int order = compare_numbers(b->counts[FUTILE], a->counts[FUTILE]);
    if (!order)
        order = compare_numbers(b->counts[WAITS], a->counts[WAITS]);
    return order ? order : by_place(a, b);
}

static bool copy_stack(struct stack *to, const struct profile_stack *from)
{
    memcpy(to->frames, from->frames, sizeof to->frames);
    for (size_t i = 0; i < PROFILE_DEPTH; i++)
        if (to->frames[i].module == 0 || to->frames[i].module > PROFILE_MODULES)
            to->frames[i] = (struct profile_frame){0};
    for (size_t i = 0; i < PROFILE_COUNTS; i++)
        to->counts[i] = from->counts[i];
    return to->counts[WAITS] != 0;
}

static size_t copy_stacks(struct stack *stacks, const struct profile_table *table)
{
    size_t count = copy_stack(stacks, &table->overflow);
    if (count)
        warnx("more than %d call stacks waited; the rest are listed as unknown", PROFILE_STACKS);
    for (size_t i = 0; i < table->stack_count && i < PROFILE_STACKS; i++)
        if (table->stacks[i].ready)
            count += copy_stack(&stacks[count], &table->stacks[i]);
    return count;
}

/* One place for each distinct frame, sorted by frame. */
static void list_places(struct sites *sites, const struct stack *stacks, size_t count)
{
    const size_t frames = count * PROFILE_DEPTH;
    struct place *places = sites->places = or_fail(calloc(frames + 1, sizeof *places));
    for (size_t i = 0; i < frames; i++)
        places[i].frame = stacks[i / PROFILE_DEPTH].frames[i % PROFILE_DEPTH];
    qsort(places, frames, sizeof *places, by_frame);
    for (size_t i = 0; i < frames; i++)
        if (i == 0 || by_frame(&places[i], &places[sites->place_count - 1]) != 0)
            places[sites->place_count++] = places[i];
}

/* Describes a module's places on first use: most outer frames are never needed. */
static const struct place *place_of(struct sites *sites, const struct profile_table *table,
                                    struct profile_frame frame)
{
    const struct place key = {.frame = frame};
    struct place *place = bsearch(&key, sites->places, sites->place_count, sizeof key, by_frame);
    if (!frame.module || sites->modules[frame.module])
        return place;

    struct place *first = place, *end = place;
    while (first > sites->places && first[-1].frame.module == frame.module)
        first--;
    while (end < sites->places + sites->place_count && end->frame.module == frame.module)
        end++;
    const char *path = table->modules[frame.module - 1].path;
    sites->modules[frame.module] = or_fail(strndup(path, PROFILE_PATH_SIZE));
    if (!places_describe(first, (size_t)(end - first), sites->modules[frame.module]))
        sites->lacks_addr2line = true;
    return place;
}

static struct site site_of(struct sites *sites, const struct profile_table *table,
                           const struct stack *stack)
{
    struct site site = {.place = place_of(sites, table, stack->frames[0])};
    memcpy(site.counts, stack->counts, sizeof site.counts);
    for (size_t i = 1; site.place->is_wrapper && i < PROFILE_DEPTH && stack->frames[i].module; i++)
        site.place = place_of(sites, table, stack->frames[i]);
    return site;
}

void sites_collect(struct sites *sites, const struct profile_table *table)
{
    struct stack *stacks = or_fail(calloc(PROFILE_STACKS + 1, sizeof *stacks));
    const size_t count = copy_stacks(stacks, table);
    struct site *list = or_fail(calloc(count + 1, sizeof *list));
    *sites = (struct sites){.list = list};
    list_places(sites, stacks, count);
    for (size_t i = 0; i < count; i++)
        list[i] = site_of(sites, table, &stacks[i]);
    free(stacks);

    qsort(list, count, sizeof *list, by_place);
    for (size_t i = 0; i < count; i++) {
        if (i == 0 || by_place(&list[i], &list[sites->count - 1]) != 0)
            list[sites->count++] = list[i];
        else
            for (size_t j = 0; j < PROFILE_COUNTS; j++)
                list[sites->count - 1].counts[j] += list[i].counts[j];
    }
    qsort(list, sites->count, sizeof *list, worst_first);
}

void sites_free(struct sites *sites)
{
    for (size_t i = 0; i < sites->place_count; i++) {
        free(sites->places[i].function);
        free(sites->places[i].file);
    }
    for (size_t i = 0; i <= PROFILE_MODULES; i++)
        free(sites->modules[i]);
    free(sites->places);
    free(sites->list);
}
