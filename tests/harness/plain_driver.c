/* Runs the scenarios without GoogleTest, for musl and cross builds. Each gets a process of its own.
 * An argument selects those whose suite.name contains it. */
#include <stdio.h>
#include <string.h>

#include "harness/scenario.h"
#include "harness/system.h"

enum { SKIPPED = 77 };

static int run(size_t number)
{
    const struct scenario *scenario = scenario_at(number);
    const char *reason = scenario_run(scenario);
    if (reason)
        printf("skipped %s: %s\n", scenario->name, reason);
    return reason ? SKIPPED : 0;
}

int main(int argc, char **argv)
{
    serve_parent(run, argc, argv);
    unsigned passed = 0, failed = 0, skipped = 0;
    const struct scenario *scenario;
    for (size_t i = 0; (scenario = scenario_at(i)); i++) {
        char name[160];
        snprintf(name, sizeof name, "%s.%s", scenario->suite, scenario->name);
        if (argc > 1 && !strstr(name, argv[1]))
            continue;
        const int result = run_apart(run, i);
        passed += result == 0;
        skipped += result == SKIPPED;
        if (result != 0 && result != SKIPPED) {
            printf("FAILED %s\n", name);
            failed++;
        }
    }
    printf("%u passed, %u failed, %u skipped\n", passed, failed, skipped);
    return failed || !passed;
}
