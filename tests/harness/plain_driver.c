/* Runs the scenarios without GoogleTest, for musl and cross builds. Each gets a process of its own.
 * An argument selects those whose suite.name contains it. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "harness/scenario.h"

enum { SKIPPED = 77 };

static int run_in_child(const struct scenario *scenario)
{
    fflush(NULL);
    const pid_t child = fork();
    CHECK_THAT(child, >=, 0);
    if (child == 0) {
        const char *reason = scenario_run(scenario);
        if (reason)
            printf("skipped %s: %s\n", scenario->name, reason);
        exit(reason ? SKIPPED : 0);
    }
    int status = 0;
    CHECK_EQ(waitpid(child, &status, 0), child);
    return WIFEXITED(status) ? WEXITSTATUS(status) : -1;
}

int main(int argc, char **argv)
{
    unsigned passed = 0, failed = 0, skipped = 0;
    const struct scenario *scenario;
    for (size_t i = 0; (scenario = scenario_at(i)); i++) {
        char name[160];
        snprintf(name, sizeof name, "%s.%s", scenario->suite, scenario->name);
        if (argc > 1 && !strstr(name, argv[1]))
            continue;
        const int result = run_in_child(scenario);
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
