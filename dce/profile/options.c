#include "dce/profile/options.h"

#include <getopt.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>

#include <rcv/common.h>

#include "dce/profile/fail.h"
#include "dce/profile/table.h"

static const char help[] =
    "Usage: rcv-profile [OPTION]... PROGRAM [ARGUMENT]...\n"
    "  or:  rcv-profile [OPTION]... --report=PID\n"
    "Run a dynamically linked PROGRAM, then list by call site how often it waits on\n"
    "condition variables and contended mutexes, and advise whether rcv can help.\n"
    "\n"
    "  -o, --output=FILE  write the report to FILE instead of standard error\n"
    "      --json         write JSON instead of a table\n"
    "      --preload      run PROGRAM under librcv-preload.so, so that the waits\n"
    "                     of <rcv/pthread.h> take effect\n"
    "      --depth=N      tell sites apart by N calls on the stack (default 1)\n"
    "      --wait         also wait for the processes that PROGRAM leaves running\n"
    "      --report=PID   report to standard output on a run that goes on; PID is\n"
    "                     its rcv-profile or a process of its PROGRAM\n"
    "      --seconds=N    with --report, count only the next N seconds\n"
    "  -h, --help         show this help\n"
    "      --version      show the version\n"
    "\n"
    "The exit status is that of PROGRAM, or 125 if rcv-profile fails, 126 if\n"
    "PROGRAM cannot be run or profiled, and 127 if it is not found.\n";

static int number(const char *option, int most)
{
    char *end;
    const long value = strtol(optarg, &end, 10);
    if (*end || value < 1 || value > most)
        errx(TOOL_FAILED, "%s takes a whole number from 1 to %d, not '%s'", option, most, optarg);
    return (int)value;
}

static void check(const struct options *options)
{
    if (options->pid && (*options->command || options->preload || options->wait))
        errx(TOOL_FAILED, "--report starts nothing, so it takes no program, --preload or --wait");
    if (!options->pid && options->seconds)
        errx(TOOL_FAILED, "--seconds needs --report");
    if (!options->pid && !*options->command)
        errx(TOOL_FAILED, "no program given; try 'rcv-profile --help'");
}

struct options options_parse(int argc, char **argv)
{
    static const struct option known[] = {
        {"output", required_argument, NULL, 'o'},  {"json", no_argument, NULL, 'j'},
        {"preload", no_argument, NULL, 'p'},       {"depth", required_argument, NULL, 'd'},
        {"wait", no_argument, NULL, 'w'},          {"report", required_argument, NULL, 'r'},
        {"seconds", required_argument, NULL, 's'}, {"help", no_argument, NULL, 'h'},
        {"version", no_argument, NULL, 'v'},       {0},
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
        case 'd':
            options.depth = number("--depth", PROFILE_MOST_DEPTH);
            break;
        case 'w':
            options.wait = true;
            break;
        case 'r':
            options.pid = number("--report", INT_MAX);
            break;
        case 's':
            options.seconds = number("--seconds", INT_MAX);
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
    options.command = argv + (optind < argc ? optind : argc);
    check(&options);
    return options;
}
