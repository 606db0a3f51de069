#include "cases.h"

static bool lists(const struct numbers *list, unsigned value)
{
    return !list->count || has_number(list, value);
}

static bool is_chosen(struct combination one, const struct options *options)
{
    const struct bench_case what = one.what;
    return allows(options->workloads, what.workload) && allows(options->impls, one.impl) &&
           allows(options->conditions, what.condition) && lists(&options->threads, what.threads) &&
           lists(&options->sizes[workloads[what.workload].sizing], what.size) &&
           (!item_bytes(what) || lists(&options->item_bytes, item_bytes(what))) &&
           (!(BIT(what.workload) & WITH_LOCAL_WORK) || lists(&options->work_ns, what.work_ns)) &&
           (what.workload != ORDERED || lists(&options->stall_every, what.stall_every));
}

/* A cursor is a number with one digit for each list or set. These take the lowest digit off. */
static unsigned take_digit(size_t *digits, unsigned base)
{
    const unsigned digit = (unsigned)(*digits % base);
    *digits /= base;
    return digit;
}

static unsigned take_value(size_t *digits, const unsigned list[MOST_VALUES])
{
    unsigned count = 1;
    while (count < MOST_VALUES && list[count])
        count++;
    return list[take_digit(digits, count)];
}

bool next_combination(struct combination *found, size_t *cursor, const struct cases *cases,
                      const struct options *options)
{
    const unsigned wanted = cases->conditions ? cases->conditions : BIT(NORMAL);
    for (;;) {
        size_t digits = (*cursor)++;
        struct bench_case what = {cases->workload, .wide = cases->wide,
                                  .read_percent = cases->read_percent};
        const enum impl_id impl = (enum impl_id)take_digit(&digits, IMPLS);
        what.stall_every = take_value(&digits, cases->stall_every);
        what.work_ns = take_value(&digits, cases->work_ns);
        what.size = take_value(&digits, cases->sizes);
        what.threads = take_value(&digits, cases->threads);
        what.condition = (enum condition_id)take_digit(&digits, CONDITIONS);
        if (digits)
            return false;
        *found = (struct combination){what, impl};
        if (cases->impls & BIT(impl) && wanted & BIT(what.condition) && is_chosen(*found, options))
            return true;
    }
}

void plan_cases(struct plan *plan, const struct cases *cases, const struct options *options)
{
    struct combination one;
    for (size_t cursor = 0; next_combination(&one, &cursor, cases, options);)
        plan_add(plan, one.what, BIT(one.impl) | cases->against);
}
