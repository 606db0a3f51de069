/* rcv-simulate runs one case, which simulate.py gives as NAME=VALUE words. With the word `costs` it
 * lists the costs instead. */
#include <math.h>
#include <stdarg.h>
#include <stdio.h>

#include <rcv/rcv.h>

#include "simulate/baselines/baselines.h"
#include "simulate/machine/kernel.h"
#include "simulate/machine/moves.h"
#include "simulate/trial.h"

static const struct {
    const char *name;
    enum workload_id id;
    const struct script *script;
} scripts[] = {
    {"slots", SLOTS, &slots_script},       {"actions", ACTIONS, &actions_script},
    {"heap", HEAP, &heap_script},          {"queue", QUEUE, &queue_script},
    {"ordered", ORDERED, &ordered_script},
};

enum { LOCKING = BIT(ACTIONS) | BIT(HEAP), WAITING = BIT(SLOTS) | BIT(QUEUE) | BIT(ORDERED) };

static const struct implementation impls[] = {
    {{"broadcast", NULL}, &broadcast_monitor, &broadcast_queue, .workloads = LOCKING | WAITING},
    {{"pthread", NULL}, &pthread_monitor, &pthread_queue, .workloads = LOCKING | WAITING},
    {{"mockup", NULL}, &mockup_monitor, &mockup_queue, .workloads = WAITING},
    {{"mcs", NULL}, &mcs_monitor, .workloads = LOCKING},
    {{"combining", NULL}, &combining_monitor, .workloads = LOCKING},
    {{"hand", NULL}, &hand_monitor, .workloads = BIT(ORDERED)},
    {{"hand-yield", NULL}, &hand_yield_monitor, .workloads = BIT(ORDERED)},
    {{"dce-manual", NULL},
     &rcv_monitor,
     NULL,
     BIT(SLOTS),
     .flags = RCV_MODE_DCE | RCV_MANUAL_SIGNAL},
    {{"dce", NULL}, &rcv_monitor, &rcv_queue, LOCKING | WAITING, .flags = RCV_MODE_DCE},
    {{"rcv", NULL}, &rcv_monitor, &rcv_queue, LOCKING | WAITING, .flags = RCV_MODE_RCV},
    {{"post", NULL}, &post_monitor, .workloads = LOCKING, .flags = RCV_MODE_RCV},
    {{"served", NULL}, &served_monitor, .workloads = LOCKING, .flags = RCV_MODE_RCV},
};

/* support.c's version would name rcv-bench. */
void fail(int status, const char *format, ...)
{
    current = NULL;
    fputs("rcv-simulate: ", stderr);
    va_list arguments;
    va_start(arguments, format);
    /* NOLINTNEXTLINE(clang-analyzer-valist.Uninitialized): clang-tidy 14 misses the va_start */
    vfprintf(stderr, format, arguments);
    va_end(arguments);
    fputc('\n', stderr);
    _Exit(status);
}

static double number(const char *name, const char *text, double least, double most)
{
    char *end;
    const double value = strtod(text, &end);
    if (end == text || *end || !(value >= least && value <= most))
        fail(EXIT_USAGE, "%s must be from %.0f to %.0f, not '%s'", name, least, most, text);
    return value;
}

static void set(struct simulated_trial *trial, const char *name, const char *value)
{
    if (strcmp(name, "workload") == 0) {
        for (size_t i = 0; i < LENGTH(scripts); i++) {
            if (strcmp(scripts[i].name, value) == 0) {
                trial->script = scripts[i].script;
                trial->what.workload = scripts[i].id;
            }
        }
    } else if (strcmp(name, "impl") == 0) {
        for (size_t i = 0; i < LENGTH(impls); i++)
            if (strcmp(impls[i].label.name, value) == 0)
                trial->impl = &impls[i];
    } else if (strcmp(name, "cores") == 0) {
        trial->cores = (unsigned)number(name, value, 1, MAX_CORES);
    } else if (strcmp(name, "threads") == 0) {
        trial->what.threads = (unsigned)number(name, value, 1, 256);
    } else if (strcmp(name, "size") == 0) {
        trial->what.size = (unsigned)number(name, value, 1, 65536);
    } else if (strcmp(name, "work") == 0) {
        trial->what.work_ns = (unsigned)number(name, value, 0, 1e6);
    } else if (strcmp(name, "stall-every") == 0) {
        trial->what.stall_every = (unsigned)number(name, value, 0, 1e6);
    } else if (strcmp(name, "seed") == 0) {
        trial->seed = (unsigned)number(name, value, 0, UINT32_MAX);
    } else if (strcmp(name, "window") == 0) {
        trial->window = (picoseconds)number(name, value, 1, 1e7) * MICROSECOND;
    } else if (strcmp(name, "steps") == 0) {
        trial->steps = (uint64_t)number(name, value, 1, 1e12);
    } else if (strcmp(name, "moves") == 0) {
        moves.itemized = number(name, value, 0, 1) != 0;
    } else if (!costs_set(name, number(name, value, 0, 1e9))) {
        fail(EXIT_USAGE, "no cost is named '%s'", name);
    }
}

int main(int argc, char **argv)
{
    struct simulated_trial trial = {.what = {.threads = 1, .size = 1}, .cores = 1};
    for (int i = 1; i < argc; i++) {
        if (strcmp(argv[i], "costs") == 0) {
            costs_print();
            return EXIT_SUCCESS;
        }
        char *equals = strchr(argv[i], '=');
        if (!equals)
            fail(EXIT_USAGE, "'%s' is not NAME=VALUE; try './run simulate --help'", argv[i]);
        *equals = '\0';
        set(&trial, argv[i], equals + 1);
    }
    if (!trial.script || !trial.impl || !(trial.impl->workloads & BIT(trial.what.workload)))
        fail(EXIT_USAGE, "there is no such case; try './run simulate --help'");
    /* Where the work also draws the random numbers, there must be some. */
    const double rounds = ceil((double)(trial.what.work_ns * NANOSECOND) / (double)costs.round);
    trial.what.work_rounds = (unsigned)fmax(rounds, trial.script->completed != NULL);
    simulate(&trial);
}
