#include "dce/profile/report.h"

#include <inttypes.h>
#include <string.h>

#include "dce/profile/advice.h"

enum { SITE_COLUMN = 6 * 11 + 1 };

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

static void print_site(FILE *out, const struct site *site, const struct run *run)
{
    const double rate = run_rate(run, site->counts[WAITS]);
    fprintf(out, "%10.*f ", rate < 10 ? 2 : 0, rate);
    print_length(out, length_median(site->lengths));
    for (size_t i = WAITS; i <= TIMEOUTS; i++)
        fprintf(out, "%10" PRIu64 " ", site->counts[i]);
    fputc(' ', out);
    print_place(out, site->places[0]);
    for (size_t i = 1; i < site->depth; i++) {
        fprintf(out, "%*s  from ", SITE_COLUMN, "");
        print_place(out, site->places[i]);
    }
}

static void print_advice(FILE *out, const struct sites *sites, const struct run *run)
{
    fputs("advice: ", out);
    switch (advice_for(sites, run)) {
    case NOTHING_TO_GAIN:
        fprintf(out, "nothing to gain, with fewer than %d wake-ups a second\n",
                ADVICE_BUSY_PER_SECOND);
        break;
    case TRY_THE_PRELOAD:
        fputs(
            "try the preload (LD_PRELOAD=librcv-preload.so), since waits are frequent and brief\n",
            out);
        break;
    case CONVERT_THE_FIRST_SITE:
        fputs("convert this site: ", out);
        print_place(out, sites->list->places[0]);
        break;
    case TOO_EARLY:
        fputs("run again with --wait, to count the processes that are still running\n", out);
        break;
    }
}

void report_table(FILE *out, const struct sites *sites, const struct run *run)
{
    fprintf(out, "%.3f s elapsed%s\n", run->seconds, state_remarks[run->state]);
    if (sites->count)
        fprintf(out, "%10s %10s %10s %10s %10s %10s  call site\n", "waits/s", "median", "waits",
                "wake-ups", "futile", "timeouts");
    else if (run->state == RUN_ENDED)
        fputs("no waits on pthread or C11 condition variables\n", out);
    else
        fputs("no wait has been counted yet\n", out);
    for (size_t i = 0; i < sites->count; i++)
        print_site(out, &sites->list[i], run);
    print_advice(out, sites, run);
}
