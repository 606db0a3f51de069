#include "harness/scenario.h"

#include <stdio.h>
#include <stdlib.h>

enum { MAX_SCENARIOS = 2048 };

static struct scenario scenarios[MAX_SCENARIOS];
static size_t scenario_count;
static const char *skip_reason;

void check_failed(const char *file, int line, const char *text, long long left, long long right)
{
    fprintf(stderr, "%s:%d: failed: %s (%lld against %lld)\n", file, line, text, left, right);
    abort();
}

void scenario_register(const char *suite, const char *name, void (*body)(unsigned), unsigned which)
{
    static const char *const endings[] = {"_rcv", "_dce", "_rcv_manual", "_dce_manual", ""};
    for (unsigned bit = 0; bit < sizeof endings / sizeof *endings; bit++) {
        if (!(which & 1U << bit))
            continue;
        CHECK_THAT(scenario_count, <, MAX_SCENARIOS);
        struct scenario *s = &scenarios[scenario_count++];
        *s = (struct scenario){.suite = suite, .body = body, .flags = bit % 4};
        snprintf(s->name, sizeof s->name, "%s%s", name, endings[bit]);
    }
}

const struct scenario *scenario_at(size_t index)
{
    return index < scenario_count ? &scenarios[index] : NULL;
}

void scenario_skip(const char *reason)
{
    skip_reason = reason;
}

const char *scenario_run(const struct scenario *scenario)
{
    skip_reason = NULL;
    watchdog_start(scenario->name);
    scenario->body(scenario->flags);
    watchdog_stop();
    return skip_reason;
}
