#include "explore/runtime/trace.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "explore/runtime/sched.h"

enum { KEPT = 2000 }; /* the last ones, of a schedule that never ends */

bool tracing;

static struct step {
    uintptr_t pc;
    unsigned thread;
    char text[80];
} steps[KEPT];
static unsigned step_count;

void trace_add(const void *pc, const char *format, ...)
{
    struct step *step = &steps[step_count++ % KEPT];
    step->pc = pc ? (uintptr_t)pc - 1 : 0; /* inside the call, not after it */
    step->thread = me->id;
    va_list args;
    va_start(args, format);
    vsnprintf(step->text, sizeof step->text, format, args);
    va_end(args);
}

/* For each step, addr2line prints its address and then a line for each inlined call. */
static FILE *look_up(unsigned first)
{
    static char command[KEPT * 20 + 100];
    char *end = command + sprintf(command, "addr2line 2>/dev/null -ais -e /proc/%d/exe", getpid());
    for (unsigned i = first; i < step_count; i++)
        end += sprintf(end, " %" PRIxPTR, steps[i % KEPT].pc);
    return popen(command, "r"); // NOLINT(cert-env33-c): fixed words and numbers only
}

/* Reads up to the next step's address. */
static void print_places(FILE *places)
{
    char line[256];
    for (const char *lead = " "; fgets(line, sizeof line, places) && strncmp(line, "0x", 2) != 0;
         lead = " < ")
        if (line[0] != '?')
            printf("%s%.*s", lead, (int)strcspn(line, " \n"), line);
}

void trace_print(void)
{
    const unsigned first = step_count > KEPT ? step_count - KEPT : 0;
    FILE *places = look_up(first);
    if (places)
        print_places(places);
    for (unsigned i = first; i < step_count; i++) {
        const struct step *step = &steps[i % KEPT];
        printf("%5u  T%u  %-52s", i, step->thread, step->text);
        if (places)
            print_places(places);
        putchar('\n');
    }
    if (places)
        pclose(places);
}
