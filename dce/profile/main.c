/* rcv-profile: runs a program with the agent preloaded, and reports what the agent counted. */
#include <getopt.h>
#include <stdlib.h>

#include <rcv/common.h>

#include "dce/profile/child.h"
#include "dce/profile/fail.h"
#include "dce/profile/report.h"

static const char help[] =
    "Usage: rcv-profile [OPTION]... PROGRAM [ARGUMENT]...\n"
    "Run a dynamically linked PROGRAM, then list its waits on condition variables\n"
    "by call site, with the most futile wake-ups first. A wake-up is futile if the\n"
    "thread waits again without having released the mutex.\n"
    "\n"
    "  -o, --output=FILE  write the report to FILE instead of standard error\n"
    "      --json         write JSON instead of a table\n"
    "      --preload      run PROGRAM under librcv-preload.so, so that the waits\n"
    "                     of <rcv/pthread.h> take effect\n"
    "  -h, --help         show this help\n"
    "      --version      show the version\n"
    "\n"
    "The exit status is that of PROGRAM, or 125 if rcv-profile fails, 126 if\n"
    "PROGRAM cannot be run or profiled, and 127 if it is not found.\n";

struct options {
    const char *output;
    bool json, preload;
    char **command;
};

static struct options parse(int argc, char **argv)
{
    static const struct option known[] = {
        {"output", required_argument, NULL, 'o'}, {"json", no_argument, NULL, 'j'},
        {"preload", no_argument, NULL, 'p'},      {"help", no_argument, NULL, 'h'},
        {"version", no_argument, NULL, 'v'},      {0},
    };
    struct options options = {0};
    for (int option; (option = getopt_long(argc, argv, "+o:h", known, NULL)) != -1;) {
        switch (option) {
        case 'o':
            options.output = optarg;
            break;
        case 'j':
            options.json = true;
            break;
        case 'p':
            options.preload = true;
            break;
        case 'h':
            fputs(help, stdout);
            exit(0);
        case 'v':
            printf("rcv-profile %d.%d.%d\n", RCV_VERSION_MAJOR, RCV_VERSION_MINOR,
                   RCV_VERSION_PATCH);
            exit(0);
        default:
            errx(TOOL_FAILED, "try 'rcv-profile --help'");
        }
    }
    if (optind >= argc)
        errx(TOOL_FAILED, "no program given; try 'rcv-profile --help'");
    options.command = argv + optind;
    return options;
}

static void report(FILE *out, const struct profile_table *table, bool json)
{
    struct sites sites;
    sites_collect(&sites, table);
    if (sites.lacks_addr2line)
        warnx("install addr2line (binutils) to see files and lines");
    if (json)
        report_json(out, &sites);
    else
        report_table(out, &sites);
    sites_free(&sites);
}

int main(int argc, char **argv)
{
    const struct options options = parse(argc, argv);
    struct launch launch;
    launch_prepare(&launch, options.command[0], options.preload);
    FILE *out = options.output ? fopen(options.output, "we") : stderr;
    if (!out)
        err(TOOL_FAILED, "cannot write %s", options.output);

    const int status = child_run(&launch, options.command);
    if (launch.table->attached)
        report(out, launch.table, options.json);
    else
        warnx("%s: nothing was measured: it did not load the profiler, as happens with a "
              "set-user-ID program or a static interpreter",
              launch.path);
    launch_free(&launch);

    if (out != stderr && (ferror(out) || fclose(out) != 0)) {
        warn("cannot write %s", options.output);
        if (status == 0)
            return TOOL_FAILED;
    }
    child_imitate(status);
}
