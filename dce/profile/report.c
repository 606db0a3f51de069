#include "dce/profile/report.h"

#include <inttypes.h>
#include <string.h>

static const struct {
    const char *heading, *field;
} names[PROFILE_COUNTS] = {
    [WAITS] = {"waits", "waits"},
    [WAKEUPS] = {"wake-ups", "wakeups"},
    [FUTILE] = {"futile", "futile_wakeups"},
    [TIMEOUTS] = {"timeouts", "timeouts"},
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

void report_table(FILE *out, const struct sites *sites)
{
    if (!sites->count) {
        fputs("no waits on pthread or C11 condition variables\n", out);
        return;
    }
    for (size_t i = 0; i < PROFILE_COUNTS; i++)
        fprintf(out, "%10s ", names[i].heading);
    fputs(" call site\n", out);
    for (const struct site *site = sites->list; site < sites->list + sites->count; site++) {
        for (size_t i = 0; i < PROFILE_COUNTS; i++)
            fprintf(out, "%10" PRIu64 " ", site->counts[i]);
        fputc(' ', out);
        print_place(out, site->place);
    }
}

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

void report_json(FILE *out, const struct sites *sites)
{
    fputs("{\"sites\": [", out);
    for (const struct site *site = sites->list; site < sites->list + sites->count; site++) {
        const struct place *place = site->place;
        fputs(site == sites->list ? "\n  {" : ",\n  {", out);
        for (size_t i = 0; i < PROFILE_COUNTS; i++)
            fprintf(out, "\"%s\": %" PRIu64 ", ", names[i].field, site->counts[i]);
        print_text_field(out, "function", place->function);
        print_text_field(out, "file", place->file);
        if (place->file)
            fprintf(out, "\"line\": %lu, ", place->line);
        else
            fputs("\"line\": null, ", out);
        print_text_field(out, "module", place->module);
        if (place->module)
            fprintf(out, "\"address\": \"0x%" PRIx64 "\"}", place->address);
        else
            fputs("\"address\": null}", out);
    }
    fputs(sites->count ? "\n]}\n" : "]}\n", out);
}
