#include "dce/profile/report.h"

#include <inttypes.h>
#include <string.h>

#include "dce/profile/advice.h"

enum { COLUMN_WIDTH = 11, CONDVAR_COLUMNS = 6, MUTEX_COLUMNS = 4 };

/* Most programs contend now and then, so a lock needs one of these to get a row. */
enum { SHOWN_CONTENDED = 100, SHOWN_BLOCKED_NS = 100000000 };

static const char *const state_remarks[] = {
    [RUN_ENDED] = "",
    [RUN_GOES_ON] = ", and the program is still running",
    [RUN_LEFT_CHILDREN] = ", and processes that the program started are still running",
};

static void print_place(FILE *out, const struct place *place)
{
    if (place->function)
        fprintf(out, "%s at ", place->function);
    if (place->file)
        fprintf(out, "%s:%lu\n", basename(place->file), place->line);
    else if (place->module)
        fprintf(out, "%s+0x%" PRIx64 "\n", basename(place->module), place->address);
    else
        fputs("unknown\n", out);
}

static void print_length(FILE *out, uint64_t ns)
{
    if (!ns)
        fprintf(out, "%10s ", "-");
    else if (ns < 1000000)
        fprintf(out, "%7.1f us ", (double)ns / 1e3);
    else if (ns < 1000000000)
        fprintf(out, "%7.1f ms ", (double)ns / 1e6);
    else
        fprintf(out, "%8.1f s ", (double)ns / 1e9);
}

static void print_rate_and_median(FILE *out, const struct site *site, const struct run *run)
{
    const double rate = run_rate(run, site->counts[WAITS]);
    fprintf(out, "%10.*f ", rate < 10 ? 2 : 0, rate);
    print_length(out, length_median(site->lengths));
}

static void print_places(FILE *out, const struct site *site, int columns_before)
{
    fputc(' ', out);
    print_place(out, site->places[0]);
    for (size_t i = 1; i < site->depth; i++) {
        fprintf(out, "%*s  from ", columns_before * COLUMN_WIDTH + 1, "");
        print_place(out, site->places[i]);
    }
}

static void print_waits(FILE *out, struct site_list sites, const struct run *run)
{
    if (sites.count)
        fprintf(out, "%10s %10s %10s %10s %10s %10s  call site\n", "waits/s", "median", "waits",
                "wake-ups", "futile", "timeouts");
    else if (run->state == RUN_ENDED)
        fputs("no waits on pthread or C11 condition variables\n", out);
    else
        fputs("no wait has been counted yet\n", out);
    for (const struct site *site = sites.list; site < sites.list + sites.count; site++) {
        print_rate_and_median(out, site, run);
        for (size_t i = WAITS; i <= TIMEOUTS; i++)
            fprintf(out, "%10" PRIu64 " ", site->counts[i]);
        print_places(out, site, CONDVAR_COLUMNS);
    }
}

static void print_locks(FILE *out, struct site_list sites, const struct run *run)
{
    size_t shown = 0;
    for (const struct site *site = sites.list; site < sites.list + sites.count; site++) {
        if (site->counts[WAITS] < SHOWN_CONTENDED && site->counts[BLOCKED_NS] < SHOWN_BLOCKED_NS)
            continue;
        if (shown++ == 0)
            fprintf(out, "%10s %10s %10s %10s  call site of a contended mutex\n", "locks/s",
                    "median", "contended", "blocked");
        print_rate_and_median(out, site, run);
        fprintf(out, "%10" PRIu64 " ", site->counts[WAITS]);
        print_length(out, site->counts[BLOCKED_NS]);
        print_places(out, site, MUTEX_COLUMNS);
    }
}

static void print_advice(FILE *out, struct advice advice)
{
    fputs("advice: ", out);
    switch (advice.step) {
    case NOTHING_TO_GAIN:
        fprintf(out,
                "nothing to gain, with fewer than %d wake-ups a second and %d contended locks\n",
                ADVICE_BUSY_PER_SECOND, ADVICE_CONTENDED_PER_SECOND);
        break;
    case TRY_THE_PRELOAD:
        fputs(
            "try the preload (LD_PRELOAD=librcv-preload.so), since waits are frequent and brief\n",
            out);
        break;
    case CONVERT_THE_SITE:
        fputs("convert this site: ", out);
        print_place(out, advice.site->places[0]);
        break;
    case REPLACE_THE_MUTEX:
        fputs("try rcv_submit in place of this lock, and measure: ", out);
        print_place(out, advice.site->places[0]);
        break;
    case TOO_EARLY:
        fputs("run again with --wait, to count the processes that are still running\n", out);
        break;
    }
}

void report_table(FILE *out, const struct sites *sites, const struct run *run)
{
    fprintf(out, "%.3f s elapsed%s\n", run->seconds, state_remarks[run->state]);
    print_waits(out, sites->on[ON_CONDVAR], run);
    print_locks(out, sites->on[ON_MUTEX], run);
    print_advice(out, advice_for(sites, run));
}
