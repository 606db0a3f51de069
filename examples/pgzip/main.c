/* A parallel gzip, from standard input to standard output. The output is one gzip member whose end
 * is written only after everything else, so `gzip -d` rejects what a stopped run leaves behind. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include <rcv/rcv.h>

#include "pipeline.h"
#include "stop.h"

static int refuse(const char *problem)
{
    fprintf(stderr, "pgzip: %s\nusage: pgzip [-j THREADS] [-m rcv|dce] <FILE >FILE.gz\n", problem);
    return 2;
}

static void write_header(void)
{
    /* RFC 1952: the magic number, deflate, no flags, no time, made on Unix. */
    static const unsigned char header[] = {0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 3};
    write_output(header, sizeof header);
}

static void write_trailer(struct totals totals)
{
    /* An empty last deflate block, then both totals with the low byte first. */
    unsigned char trailer[10] = {3, 0};
    for (int i = 0; i < 4; i++) {
        trailer[2 + i] = (unsigned char)(totals.crc >> 8 * i);
        trailer[6 + i] = (unsigned char)(totals.size >> 8 * i);
    }
    write_output(trailer, sizeof trailer);
}

int main(int argc, char **argv)
{
    long threads = sysconf(_SC_NPROCESSORS_ONLN);
    threads = threads < 1 ? 1 : threads > MAX_COMPRESSORS ? MAX_COMPRESSORS : threads;
    unsigned mode = RCV_MODE_RCV;

    for (int option; (option = getopt(argc, argv, ":j:m:")) != -1;) {
        if (option == 'j') {
            char *end;
            threads = strtol(optarg, &end, 10);
            if (*end || threads < 1 || threads > MAX_COMPRESSORS)
                return refuse("-j takes a number from 1 to 256");
        } else if (option == 'm') {
            if (strcmp(optarg, "rcv") != 0 && strcmp(optarg, "dce") != 0)
                return refuse("-m takes rcv or dce");
            mode = strcmp(optarg, "dce") == 0 ? RCV_MODE_DCE : RCV_MODE_RCV;
        } else {
            return refuse(option == ':' ? "an option lacks its value" : "unknown option");
        }
    }
    if (optind < argc)
        return refuse("it takes no file names");
    if (isatty(STDOUT_FILENO))
        return refuse("it does not write compressed data to a terminal");

    stop_init();
    write_header();
    const struct totals totals = pipeline_run((int)threads, mode);
    if (stop_end_watch())
        write_trailer(totals);
    return stop_report();
}
