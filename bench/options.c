#include "options.h"

#include <ctype.h>
#include <getopt.h>
#include <stdio.h>

#include <rcv/common.h>

#include "targets.h"

enum {
    MOST_THREADS = 30000,
    MOST_CAPACITY = 1 << 24,
    MOST_LINES = 1 << 16,
    MOST_WORK_NS = 1000 * 1000,
    MOST_STALL_EVERY = 1000 * 1000,
    MOST_DURATION_MS = 3600 * 1000,
    DEFAULT_RUNS = 7,
    BRIEF_RUNS = 5,
    DEFAULT_DURATION_MS = 80,
    DEMO_RUNS = 3,
    DEMO_DURATION_MS = 70,
};

static const char usage[] =
    "Usage: rcv-bench [--demo | --targets] [OPTION]...\n"
    "Compare rcv with pthreads and other libraries. With no options, run the full\n"
    "suite, which takes several minutes. A LIST is separated by commas.\n"
    "\n"
    "  --demo              a small table of pthreads, DCE and RCV, in a few seconds\n"
    "  --targets           only what the speed targets need, each marked met or\n"
    "                      missed; the options down to --condition choose among them\n"
    "  --group LIST        the groups of targets to run; implies --targets\n"
    "  --workload LIST     the workloads to run\n"
    "  --impl LIST         the implementations to run\n"
    "  --threads LIST      consumers, waiters or threads; N means N+N for the queue\n"
    "  --capacity LIST     the queue's capacity (1,16,1024)\n"
    "  --item-bytes LIST   the size of a queue's items: 8 or 256 (8)\n"
    "  --lines LIST        the cache lines that an action updates (1,32), or that a\n"
    "                      reader reads (1,512)\n"
    "  --local-work LIST   nanoseconds of local work after each call, for heap and\n"
    "                      actors (40,80,160,800) and for actions and reads (a loop);\n"
    "                      also for the queues (none) and ordered (2000,20000), as\n"
    "                      the length of a task in forkjoin, jobs and pool, and as\n"
    "                      the gap between a stream's items\n"
    "  --stall-every LIST  in ordered, one item in N sleeps 100 us; 0 for none (0,16)\n"
    "  --condition LIST    where to run (normal)\n"
    "  --runs N            interleaved runs of each implementation (7 or 5)\n"
    "  --duration MS       the timed window of a run, in milliseconds (80)\n"
    "  --format table|csv  what to print (table)\n"
    "  --out FOLDER        also write results.csv and targets.csv there\n"
    "  --help, --version\n"
    "\n"
    "Example: rcv-bench --workload queue --threads 4 --capacity 16 --impl pthread,rcv\n"
    "Exit status: 0, even if a target is missed; 1 if a run fails; 2 for bad options.\n";

struct names {
    const char *kind;
    unsigned count;
    const struct label *(*at)(unsigned index);
    const char *(*current_name)(const char *word); /* NULL if each has only one name */
};

static const struct label *workload_at(unsigned index)
{
    return &workloads[index].label;
}

static const struct label *impl_at(unsigned index)
{
    return &implementations[index].label;
}

static const struct label *condition_at(unsigned index)
{
    return &conditions[index];
}

static const struct label *group_at(unsigned index)
{
    return &target_groups[index].label;
}

/* Release 1.1 had two more groups, whose names scripts may still give. */
static const char *current_group_name(const char *word)
{
    return strcmp(word, "locks") == 0 ? "submit" : strcmp(word, "queue") == 0 ? "channels" : word;
}

static const struct names group_names = {"group", TARGET_GROUPS, group_at, current_group_name};
static const struct names workload_names = {"workload", WORKLOADS, workload_at, NULL};
static const struct names impl_names = {"implementation", IMPLS, impl_at, NULL};
static const struct names condition_names = {"condition", CONDITIONS, condition_at, NULL};

static void print_names(const struct names *names)
{
    printf("\nThe %ss:\n", names->kind);
    for (unsigned i = 0; i < names->count; i++)
        printf("  %-11s %s\n", names->at(i)->name, names->at(i)->summary);
}

static unsigned parse_names(char *list, const struct names *names)
{
    unsigned set = 0;
    for (const char *word; (word = strsep(&list, ","));) {
        const char *name = names->current_name ? names->current_name(word) : word;
        unsigned i = 0;
        while (i < names->count && strcmp(name, names->at(i)->name) != 0)
            i++;
        if (i == names->count)
            fail(EXIT_USAGE, "unknown %s '%s'", names->kind, word);
        set |= BIT(i);
    }
    return set;
}

static unsigned parse_number(const char *option, const char *text, unsigned least, unsigned most)
{
    char *end = NULL;
    const unsigned long long value = strtoull(text, &end, 10);
    if (!isdigit((unsigned char)*text) || *end || value < least || value > most)
        fail(EXIT_USAGE, "--%s takes a whole number from %u to %u, not '%s'", option, least, most,
             text);
    return (unsigned)value;
}

static void parse_numbers(struct numbers *numbers, const char *option, char *list, unsigned least,
                          unsigned most)
{
    for (const char *word; (word = strsep(&list, ","));) {
        if (numbers->count == LENGTH(numbers->values))
            fail(EXIT_USAGE, "--%s takes at most %zu numbers", option, numbers->count);
        numbers->values[numbers->count++] = parse_number(option, word, least, most);
    }
}

static void apply(struct options *options, const struct option *option, char *value)
{
    switch (option->val) {
    case 'D':
    case 'T':
        if (options->task != SUITE)
            fail(EXIT_USAGE, "give only one of --demo and --targets");
        options->task = option->val == 'D' ? DEMO : TARGETS;
        break;
    case 'g':
        options->groups |= parse_names(value, &group_names);
        break;
    case 'w':
        options->workloads |= parse_names(value, &workload_names);
        break;
    case 'i':
        options->impls |= parse_names(value, &impl_names);
        break;
    case 'c':
        options->conditions |= parse_names(value, &condition_names);
        break;
    case 't':
        parse_numbers(&options->threads, option->name, value, 1, MOST_THREADS);
        break;
    case 'q':
        parse_numbers(&options->sizes[CAPACITY], option->name, value, 1, MOST_CAPACITY);
        break;
    case 'b':
        parse_numbers(&options->item_bytes, option->name, value, 1, MOST_CAPACITY);
        for (size_t i = 0; i < options->item_bytes.count; i++)
            if (options->item_bytes.values[i] != NARROW_BYTES &&
                options->item_bytes.values[i] != WIDE_BYTES)
                fail(EXIT_USAGE, "--item-bytes takes 8 or 256");
        break;
    case 'l':
        parse_numbers(&options->sizes[LINES], option->name, value, 1, MOST_LINES);
        break;
    case 'k':
        parse_numbers(&options->work_ns, option->name, value, 1, MOST_WORK_NS);
        break;
    case 's':
        parse_numbers(&options->stall_every, option->name, value, 0, MOST_STALL_EVERY);
        break;
    case 'r':
        options->runs = parse_number(option->name, value, 1, MOST_RUNS);
        break;
    case 'd':
        options->duration_ms = parse_number(option->name, value, 1, MOST_DURATION_MS);
        break;
    case 'f':
        options->csv = strcmp(value, "csv") == 0;
        if (!options->csv && strcmp(value, "table") != 0)
            fail(EXIT_USAGE, "--format takes table or csv, not '%s'", value);
        break;
    case 'o':
        options->out = value;
        break;
    case 'V':
        printf("rcv-bench %u.%u.%u\n", rcv_version() / 10000, rcv_version() / 100 % 100,
               rcv_version() % 100);
        exit(EXIT_SUCCESS);
    default:
        fputs(usage, stdout);
        print_names(&workload_names);
        print_names(&impl_names);
        print_names(&condition_names);
        print_names(&group_names);
        exit(EXIT_SUCCESS);
    }
}

static bool chooses(const struct options *options)
{
    return options->groups || options->workloads || options->impls || options->conditions ||
           options->threads.count;
}

/* A size or a stall implies its workload, and local work those that take it. */
static void settle_workloads(struct options *options)
{
    unsigned implied = 0;
    if (options->sizes[CAPACITY].count || options->item_bytes.count)
        implied |= BIT(QUEUE);
    if (options->sizes[LINES].count)
        implied |= BIT(ACTIONS);
    if (options->stall_every.count)
        implied |= BIT(ORDERED);
    const unsigned working = options->groups ? WITH_LOCAL_WORK : CONTENDED;
    if (!options->workloads)
        options->workloads = !implied && options->work_ns.count ? working : implied;
    if (options->work_ns.count && !(options->workloads & WITH_LOCAL_WORK))
        fail(EXIT_USAGE, "--local-work is for the actions, heap and actors workloads, and for "
                         "reads, the queues, forkjoin, jobs, ordered, pool and stream");
    if (implied & BIT(QUEUE) && !(options->workloads & QUEUES))
        fail(EXIT_USAGE, "--%s is for the queue workload, fanout and echo",
             options->item_bytes.count ? "item-bytes" : "capacity");
    if (implied & BIT(ACTIONS) && !(options->workloads & (BIT(ACTIONS) | BIT(READS))))
        fail(EXIT_USAGE, "--lines is for the actions workload and reads");
    if (implied & BIT(ORDERED) & ~options->workloads)
        fail(EXIT_USAGE, "--stall-every is for the ordered workload");
}

struct options parse_options(int argc, char **argv)
{
    static const struct option known[] = {
        {"demo", no_argument, NULL, 'D'},
        {"targets", no_argument, NULL, 'T'},
        {"group", required_argument, NULL, 'g'},
        {"workload", required_argument, NULL, 'w'},
        {"impl", required_argument, NULL, 'i'},
        {"threads", required_argument, NULL, 't'},
        {"capacity", required_argument, NULL, 'q'},
        {"item-bytes", required_argument, NULL, 'b'},
        {"lines", required_argument, NULL, 'l'},
        {"local-work", required_argument, NULL, 'k'},
        {"stall-every", required_argument, NULL, 's'},
        {"condition", required_argument, NULL, 'c'},
        {"runs", required_argument, NULL, 'r'},
        {"duration", required_argument, NULL, 'd'},
        {"format", required_argument, NULL, 'f'},
        {"out", required_argument, NULL, 'o'},
        {"help", no_argument, NULL, 'h'},
        {"version", no_argument, NULL, 'V'},
        {NULL, 0, NULL, 0},
    };
    struct options options = {.task = SUITE};
    for (;;) {
        const char *word = argv[optind];
        int index = 0;
        const int found = getopt_long(argc, argv, "+:", known, &index);
        if (found == -1)
            break;
        if (found == ':')
            fail(EXIT_USAGE, "%s needs a value", word);
        if (found == '?')
            fail(EXIT_USAGE, "unknown option '%s'", word);
        apply(&options, &known[index], optarg);
    }
    if (optind < argc)
        fail(EXIT_USAGE, "unexpected argument '%s'", argv[optind]);

    settle_workloads(&options);
    const bool demo = options.task == DEMO;
    if (demo && chooses(&options))
        fail(EXIT_USAGE, "--demo chooses its own cases and implementations");
    if (options.groups)
        options.task = TARGETS;
    options.brief_runs = options.runs ? options.runs : BRIEF_RUNS;
    if (!options.runs)
        options.runs = demo ? DEMO_RUNS : DEFAULT_RUNS;
    if (!options.duration_ms)
        options.duration_ms = demo ? DEMO_DURATION_MS : DEFAULT_DURATION_MS;
    return options;
}

bool has_number(const struct numbers *list, unsigned value)
{
    for (size_t i = 0; i < list->count; i++)
        if (list->values[i] == value)
            return true;
    return false;
}

bool judges_targets(const struct options *options)
{
    return options->task == TARGETS || (options->task == SUITE && !chooses(options));
}
