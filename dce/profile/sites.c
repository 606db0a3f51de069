#include "dce/profile/sites.h"

#include <search.h>
#include <stdlib.h>
#include <string.h>

#include "dce/profile/advice.h"
#include "dce/profile/fail.h"

struct known_frame {
    struct profile_frame frame;
    struct place *place;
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
    const struct profile_frame a = ((const struct known_frame *)left)->frame;
    const struct profile_frame b = ((const struct known_frame *)right)->frame;
    return a.module != b.module ? compare_numbers(a.module, b.module)
                                : compare_numbers(a.offset, b.offset);
}

/* A compiler may copy one call to several addresses, so the line decides where there is one. */
static int compare_places(const struct place *a, const struct place *b)
{
    int order = compare_texts(a->module, b->module);
    if (!order)
        order = compare_texts(a->file, b->file);
    if (!order)
        order =
            a->file ? compare_numbers(a->line, b->line) : compare_numbers(a->address, b->address);
    return order;
}

static int by_places(const void *left, const void *right)
{
    const struct site *a = left, *b = right;
    int order = compare_numbers(a->depth, b->depth);
    for (size_t i = 0; !order && i < a->depth; i++)
        order = compare_places(a->places[i], b->places[i]);
    return order;
}

static int by_rank(const void *left, const void *right)
{
    const struct site *a = left, *b = right;
    int order = compare_numbers(advice_weight(b), advice_weight(a));
    if (!order)
        order = compare_numbers(b->counts[WAITS], a->counts[WAITS]);
    return order ? order : by_places(a, b);
}

/* Reads a module on first use: most outer frames are never needed. */
static const struct place *place_of(struct sites *sites, const struct profile_table *table,
                                    struct profile_frame frame)
{
    struct known_frame key = {.frame = frame};
    struct known_frame *const *found = tfind(&key, &sites->known, by_frame);
    if (found)
        return (*found)->place;

    struct module **module = &sites->modules[frame.module - 1];
    if (!*module) {
        char *path = or_fail(strndup(table->modules[frame.module - 1].path, PROFILE_PATH_SIZE));
        *module = module_open(path);
        free(path);
    }
    struct known_frame *known = or_fail(malloc(sizeof *known));
    *known = (struct known_frame){frame, place_at(*module, frame.offset)};
    or_fail(tsearch(known, &sites->known, by_frame));
    return known->place;
}

static void find_places(struct site *site, struct sites *sites, const struct profile_table *table,
                        const struct profile_frame *frames, size_t depth)
{
    static const struct place unknown = {0};
    const struct place *last = &unknown;
    for (size_t i = 0; i < PROFILE_FRAMES && frames[i].module && site->depth < depth; i++) {
        const struct place *place = place_of(sites, table, frames[i]);
        for (; place && site->depth < depth; place = place->inlined_into) {
            last = place;
            if (!place->is_wrapper)
                site->places[site->depth++] = place;
        }
    }
    if (!site->depth)
        site->places[site->depth++] = last;
}

static void add(struct site *site, const uint64_t *counts, const uint64_t *lengths)
{
    for (size_t i = 0; i < PROFILE_COUNTS; i++)
        site->counts[i] += counts[i];
    for (size_t i = 0; i < LENGTH_BUCKETS; i++)
        site->lengths[i] += lengths[i];
}

/* In a stretch of a run, a wait may end that began earlier. */
static bool is_used(const struct stack *stack)
{
    return stack->counts[WAITS] || stack->counts[WAKEUPS] || stack->counts[TIMEOUTS] ||
           stack->counts[BLOCKED_NS];
}

static struct site_list collect(struct sites *sites, const struct profile_table *table,
                                struct stack_list stacks, size_t depth)
{
    if (is_used(stacks.list))
        warnx("more than %d call stacks waited; the rest are listed as unknown", PROFILE_STACKS);
    struct site *list = or_fail(calloc(stacks.count, sizeof *list));
    size_t used = 0;
    for (size_t i = 0; i < stacks.count; i++) {
        const struct stack *stack = &stacks.list[i];
        if (is_used(stack)) {
            find_places(&list[used], sites, table, stack->frames, depth);
            add(&list[used++], stack->counts, stack->lengths);
        }
    }

    qsort(list, used, sizeof *list, by_places);
    size_t count = 0;
    for (size_t i = 0; i < used; i++) {
        if (i == 0 || by_places(&list[i], &list[count - 1]) != 0)
            list[count++] = list[i];
        else
            add(&list[count - 1], list[i].counts, list[i].lengths);
    }
    qsort(list, count, sizeof *list, by_rank);
    return (struct site_list){list, count};
}

void sites_collect(struct sites *sites, const struct profile_table *table,
                   const struct snapshot *snapshot, size_t depth)
{
    *sites = (struct sites){0};
    for (size_t kind = 0; kind < PROFILE_KINDS; kind++)
        sites->on[kind] = collect(sites, table, snapshot->on[kind], depth);
}

static void forget(void *known)
{
    place_free(((struct known_frame *)known)->place);
    free(known);
}

void sites_free(struct sites *sites)
{
    tdestroy(sites->known, forget);
    for (size_t i = 0; i < PROFILE_MODULES; i++)
        module_close(sites->modules[i]);
    for (size_t kind = 0; kind < PROFILE_KINDS; kind++)
        free(sites->on[kind].list);
}
