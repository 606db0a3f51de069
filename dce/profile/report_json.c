#include "dce/profile/report.h"

#include <inttypes.h>

#include "dce/profile/advice.h"

/* A count has a name in the kinds of site that keep it. */
static const struct fields {
    const char *counts[PROFILE_COUNTS], *rate;
} fields_on[PROFILE_KINDS] = {
    [ON_CONDVAR] = {{[WAITS] = "waits",
                     [WAKEUPS] = "wakeups",
                     [FUTILE] = "futile_wakeups",
                     [TIMEOUTS] = "timeouts",
                     [BRIEF] = "brief_wakeups",
                     [FUTILE_BROADCAST] = "futile_broadcast_wakeups"},
                    "waits_per_second"},
    [ON_MUTEX] = {{[WAITS] = "contended", [BLOCKED_NS] = "blocked_ns"}, "contended_per_second"},
};

static const char *const advice_words[] = {
    [NOTHING_TO_GAIN] = "nothing", [TRY_THE_PRELOAD] = "preload", [CONVERT_THE_SITE] = "convert",
    [REPLACE_THE_MUTEX] = "mutex", [TOO_EARLY] = "incomplete",
};

/* The length of the UTF-8 character at `text`, or 0 if it is malformed. */
static size_t character_length(const unsigned char *text)
{
    const unsigned lead = text[0];
    if (lead < 0x80)
        return 1;
    const unsigned low = lead == 0xe0 ? 0xa0 : lead == 0xf0 ? 0x90 : 0x80;
    const unsigned high = lead == 0xed ? 0x9f : lead == 0xf4 ? 0x8f : 0xbf;
    if (lead < 0xc2 || lead > 0xf4 || text[1] < low || text[1] > high)
        return 0;
    const size_t length = lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4;
    for (size_t i = 2; i < length; i++)
        if ((text[i] & 0xc0) != 0x80)
            return 0;
    return length;
}

/* A path may hold any bytes, but JSON only Unicode. */
static void print_text_field(FILE *out, const char *field, const char *text)
{
    fprintf(out, "\"%s\": %s", field, text ? "\"" : "null, ");
    if (!text)
        return;
    for (const unsigned char *at = (const unsigned char *)text; *at;) {
        const size_t length = character_length(at);
        if (!length || *at < ' ' || *at == '"' || *at == '\\')
            fprintf(out, "\\u%04x", length ? *at : 0xfffdU);
        else
            fwrite(at, 1, length, out);
        at += length ? length : 1;
    }
    fputs("\", ", out);
}

static void print_place(FILE *out, const struct place *place)
{
    print_text_field(out, "function", place->function);
    print_text_field(out, "file", place->file);
    if (place->file)
        fprintf(out, "\"line\": %lu, ", place->line);
    else
        fputs("\"line\": null, ", out);
    print_text_field(out, "module", place->module);
    if (place->module)
        fprintf(out, "\"address\": \"0x%" PRIx64 "\"", place->address);
    else
        fputs("\"address\": null", out);
}

static void print_site(FILE *out, const struct site *site, const struct fields *fields,
                       const struct run *run)
{
    for (size_t i = 0; i < PROFILE_COUNTS; i++)
        if (fields->counts[i])
            fprintf(out, "\"%s\": %" PRIu64 ", ", fields->counts[i], site->counts[i]);
    fprintf(out, "\"%s\": %.6g, ", fields->rate, run_rate(run, site->counts[WAITS]));
    const uint64_t median = length_median(site->lengths);
    if (median)
        fprintf(out, "\"median_wait_ns\": %" PRIu64 ", ", median);
    else
        fputs("\"median_wait_ns\": null, ", out);
    print_place(out, site->places[0]);
    fputs(", \"callers\": [", out);
    for (size_t i = 1; i < site->depth; i++) {
        fputs(i == 1 ? "{" : ", {", out);
        print_place(out, site->places[i]);
        fputc('}', out);
    }
    fputc(']', out);
}

static void print_sites(FILE *out, const struct sites *sites, enum profile_kind kind,
                        const struct run *run)
{
    const struct site_list these = sites->on[kind];
    fputc('[', out);
    for (size_t i = 0; i < these.count; i++) {
        fputs(i ? ",\n  {" : "\n  {", out);
        print_site(out, &these.list[i], &fields_on[kind], run);
        fputc('}', out);
    }
    fputs(these.count ? "\n]" : "]", out);
}

void report_json(FILE *out, const struct sites *sites, const struct run *run)
{
    fputs("{\"sites\": ", out);
    print_sites(out, sites, ON_CONDVAR, run);
    fputs(", \"mutex_sites\": ", out);
    print_sites(out, sites, ON_MUTEX, run);
    fprintf(out, ", \"elapsed_seconds\": %.9f, \"running\": %s, \"advice\": \"%s\"}\n",
            run->seconds, run->state == RUN_ENDED ? "false" : "true",
            advice_words[advice_for(sites, run).step]);
}
