#include "simulate/machine/costs.h"

#include <stdio.h>
#include <string.h>

#include "support.h"

struct costs costs;

static const struct cost {
    const char *name;
    picoseconds *value;
    double usual_ns;
    const char *meaning;
} table[] = {
    {"line-move", &costs.line_move, 140, "a cache line's move; about 50 near and 230 far"},
    {"line-hold", &costs.line_hold, 15, "how long a core can use a line that others wait for"},
    {"access", &costs.access, 0.4, "a load or store that hits, with the arithmetic around it"},
    {"call", &costs.call, 0.7, "a function's call and return"},
    {"atomic", &costs.atomic, 6, "a read-modify-write that hits"},
    {"clock", &costs.clock, 25, "a reading of the clock"},
    {"pause", &costs.pause, 30, "a pause instruction"},
    {"round", &costs.round, 2, "a round of local work"},
    {"allocation", &costs.allocation, 20, "an allocation, or a free"},
    {"system-call", &costs.system_call, 500, "a system call, such as an idle sched_yield"},
    {"switch", &costs.context_switch, 600, "a core's change to another thread"},
    {"wake", &costs.wake, 400, "what a waker pays for each thread, beyond the call"},
    {"idle-wake", &costs.idle_wake, 600, "what it pays on top if the thread gets an idle core"},
    {"idle-exit", &costs.idle_exit, 5000, "how long that core takes to start"},
    {"timer-slack", &costs.timer_slack, 50000, "how late a timed sleep ends"},
    {"slice", &costs.slice, 3000000, "how long a thread keeps a core that others wait for"},
};

bool costs_set(const char *name, double nanoseconds)
{
    for (size_t i = 0; i < LENGTH(table); i++) {
        if (strcmp(table[i].name, name) == 0) {
            /* Never 0, so that every loop takes time. */
            const picoseconds value = (picoseconds)(nanoseconds * NANOSECOND);
            *table[i].value = value ? value : 1;
            return true;
        }
    }
    return false;
}

__attribute__((constructor)) static void set_usual_costs(void)
{
    for (size_t i = 0; i < LENGTH(table); i++)
        costs_set(table[i].name, table[i].usual_ns);
}

void costs_print(void)
{
    for (size_t i = 0; i < LENGTH(table); i++)
        printf("%-12s %9.10g ns  %s\n", table[i].name, (double)*table[i].value / NANOSECOND,
               table[i].meaning);
}
