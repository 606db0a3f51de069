#include "extras.h"

#include "cases.h"

#define HOSTILE .against = BIT(PTHREAD), .conditions = (BIT(PINNED) | BIT(BUSY))

/* clang-format off */
static const struct cases normal[] = {
    {KEYED, {79}, {0}, .impls = BIT(PRELOAD)},
    {THRESHOLD, {100}, {0}, .impls = BIT(PRELOAD)},
    {QUEUE, {4}, {16}, .impls = BIT(PRELOAD)},
    {ACTIONS, {1}, {1, 32}, .impls = BIT(POST)},
    {ACTIONS, {2, 8}, {1}, BIT(POST), LOCKS, .work_ns = {40, 80, 160, 800}},
    {ACTIONS, {8, 64}, {1}, BIT(RCV), LOCKS, .work_ns = {40, 80, 160, 800}},
    {ORDERED, {32}, {0}, EVERY_IMPL, .work_ns = {2000}, .stall_every = {0, 16}},
};

static const struct cases hostile[] = {
    {KEYED, {1}, {0}, BIT(RCV), HOSTILE},
    {KEYED, {79}, {0}, FORMS, HOSTILE},
    {THRESHOLD, {100}, {0}, FORMS, HOSTILE},
    {QUEUE, {4}, {1, 1024}, BIT(RCV), HOSTILE},
    {QUEUE, {4}, {16}, FORMS, HOSTILE},
    {ACTIONS, {8}, {1}, MODES, HOSTILE},
    {ACTIONS, {8}, {32}, BIT(RCV), HOSTILE},
    {FORK_JOIN, {4, 32}, {0}, FORMS, HOSTILE, .work_ns = {2000, 100000}},
    {TASK, {8}, {0}, FORMS, HOSTILE},
    {REPLY, {1}, {0}, FORMS, HOSTILE},
    {JOBS, {32}, {0}, FORMS, HOSTILE, .work_ns = {20000}},
    {POOL, {16}, {0}, FORMS, HOSTILE, .work_ns = {5000}},
    {RELEASE, {1000}, {0}, FORMS, HOSTILE},
    {CLOSE, {1000}, {0}, FORMS, HOSTILE},
    {TOKEN, {1000}, {0}, FORMS, HOSTILE},
    {ORDERED, {32}, {0}, MODES | BY_HAND, HOSTILE, .work_ns = {2000}},
};
/* clang-format on */

void plan_hostile(struct plan *plan, const struct options *options)
{
    for (size_t i = 0; i < LENGTH(hostile); i++)
        plan_cases(plan, &hostile[i], options);
}

void plan_extras(struct plan *plan, const struct options *options)
{
    for (size_t i = 0; i < LENGTH(normal); i++)
        plan_cases(plan, &normal[i], options);
    plan_hostile(plan, options);
}
