/* rcv-explore: shares a number of schedules among the models, and replays one that fails. */
#include <getopt.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "explore/runtime/sched.h"
#include "explore/runtime/search.h"
#include "explore/runtime/trace.h"

enum { MAX_CASES = 512, SMALL_THREADS = 4, DEFAULT_SCHEDULES = 300000, SOAK_SCHEDULES = 10000000 };
enum { LARGE_WEIGHT = 3 }; /* a large model gets the schedules of this many small ones */
enum { PASSED, FAILED, BAD_USAGE };

static const char usage[] =
    "Usage: rcv-explore [OPTION]...\n"
    "Runs the library's own sources under a deterministic scheduler.\n\n"
    "  --schedules N   run at least N schedules (300000)\n"
    "  --soak          run at least 10000000\n"
    "  --bound N       complete the exhaustive search up to at least this bound (2)\n"
    "  --model PREFIX  only the models whose name starts with PREFIX\n"
    "  --search KIND   only the 'exhaustive' or only the 'random' search\n"
    "  --seed N        number the random schedules from N (0)\n"
    "  --replay SEED   run the one schedule that a failure named, and print its steps\n"
    "  --help          print this text\n";

/* A model with one value of its flags. */
static struct model_case {
    char name[64];
    void (*body)(unsigned);
    unsigned flags;
    enum model_size size;
} cases[MAX_CASES];
static size_t case_count;

static struct {
    uint64_t schedules, bound, seed;
    const char *prefix, *replay;
    bool exhaustive, random;
} options = {DEFAULT_SCHEDULES, 2, 0, "", NULL, true, true};

void model_register(const char *name, void (*body)(unsigned), unsigned which, enum model_size size)
{
    static const char *const variants[] = {"/rcv", "/dce", "/rcv-manual", "/dce-manual", ""};
    for (unsigned bit = 0; bit < sizeof variants / sizeof *variants; bit++) {
        if (!(which >> bit & 1))
            continue;
        if (case_count == MAX_CASES)
            abort();
        struct model_case *added = &cases[case_count++];
        *added = (struct model_case){.body = body, .flags = which == ONCE ? 0 : bit, .size = size};
        snprintf(added->name, sizeof added->name, "%s%s", name, variants[bit]);
    }
}

static int replay(const struct model_case *model)
{
    tracing = true;
    const char *failure = sched_run(model->body, model->flags);
    trace_print();
    printf("%s %s%s%s\n", failure ? "FAILED" : "passed", model->name, failure ? ": " : "",
           failure ? failure : "");
    return failure ? FAILED : PASSED;
}

static void run_schedule(const struct model_case *model)
{
    const char *failure = sched_run(model->body, model->flags);
    if (!failure && (model->size == LARGE || sched_thread_count() <= SMALL_THREADS))
        return;
    if (!failure) {
        printf("%s has so many threads that it must be LARGE\n", model->name);
        exit(BAD_USAGE);
    }
    printf("%s fails with %s\nIts steps, from a second run:\n", model->name, failure);
    replay(model);
    printf("Replay it with: rcv-explore --replay %s:", model->name);
    search_print(stdout);
    putchar('\n');
    exit(FAILED);
}

/* Completes the bound that was asked for, and then each further one that looks as if it fits in
 * `share`. */
static uint64_t search_all(const struct model_case *model, uint64_t share, unsigned *bound)
{
    const uint64_t least = options.bound - (model->size == MEDIUM && options.bound > 1);
    uint64_t total = 0, previous = 1;
    for (*bound = 0;; ++*bound) {
        uint64_t count = 0;
        search_exhaustive(*bound);
        do {
            run_schedule(model);
            count++;
        } while (search_advance());
        total += count;
        const uint64_t next = count * count / previous * (*bound ? *bound : 1) / (*bound + 1);
        if (*bound >= least && (count == previous || total + next > share))
            return total;
        previous = count;
    }
}

static uint64_t weight_of(const struct model_case *model)
{
    if (strncmp(model->name, options.prefix, strlen(options.prefix)) != 0)
        return 0;
    if (model->size != LARGE)
        return 1;
    return options.random ? LARGE_WEIGHT : 0;
}

static int explore(void)
{
    uint64_t weights = 0, all_exhaustive = 0, all_random = 0;
    for (size_t i = 0; i < case_count; i++)
        weights += weight_of(&cases[i]);
    if (!weights) {
        fprintf(stderr, "rcv-explore: no model for this search starts with '%s'\n", options.prefix);
        return BAD_USAGE;
    }

    printf("%-44s %5s %11s %9s\n", "model", "bound", "exhaustive", "random");
    for (const struct model_case *model = cases; model < cases + case_count; model++) {
        const uint64_t share = (options.schedules + weights - 1) / weights * weight_of(model);
        if (!share)
            continue;
        unsigned bound = 0;
        uint64_t exhaustive = 0, random = 0;
        if (options.exhaustive && model->size != LARGE)
            exhaustive = search_all(model, share, &bound);
        for (; options.random && (exhaustive + random < share || random < share / 2); random++) {
            search_random(options.seed + all_random + random);
            run_schedule(model);
        }
        printf("%-44s %5.0u %11" PRIu64 " %9" PRIu64 "\n", model->name, bound, exhaustive, random);
        fflush(stdout);
        all_exhaustive += exhaustive;
        all_random += random;
    }
    printf("%" PRIu64 " schedules passed: %" PRIu64 " exhaustive, %" PRIu64 " random\n",
           all_exhaustive + all_random, all_exhaustive, all_random);
    return PASSED;
}

static int replay_seed(const char *seed)
{
    for (const struct model_case *model = cases; model < cases + case_count; model++) {
        const size_t length = strlen(model->name);
        if (strncmp(seed, model->name, length) == 0 && seed[length] == ':' &&
            search_parse(seed + length + 1))
            return replay(model);
    }
    fprintf(stderr, "rcv-explore: '%s' is not a seed of any model\n", seed);
    return BAD_USAGE;
}

static bool parse_number(const char *text, uint64_t *number)
{
    const size_t digits = strspn(text, "0123456789");
    *number = strtoull(text, NULL, 10);
    return digits > 0 && digits < 19 && !text[digits];
}

static bool take_option(int letter, const char *value)
{
    switch (letter) {
    case 'n':
        return parse_number(value, &options.schedules) && options.schedules;
    case 'k':
        options.schedules = SOAK_SCHEDULES;
        return true;
    case 'b':
        return parse_number(value, &options.bound) && options.bound < 100;
    case 'm':
        options.prefix = value;
        return true;
    case 'x':
        options.exhaustive = strcmp(value, "exhaustive") == 0;
        options.random = strcmp(value, "random") == 0;
        return options.exhaustive || options.random;
    case 's':
        return parse_number(value, &options.seed);
    case 'r':
        options.replay = value;
        return true;
    default:
        fputs(usage, stdout);
        exit(PASSED);
    }
}

int main(int argc, char **argv)
{
    static const struct option known[] = {{"schedules", required_argument, NULL, 'n'},
                                          {"soak", no_argument, NULL, 'k'},
                                          {"model", required_argument, NULL, 'm'},
                                          {"search", required_argument, NULL, 'x'},
                                          {"seed", required_argument, NULL, 's'},
                                          {"replay", required_argument, NULL, 'r'},
                                          {"bound", required_argument, NULL, 'b'},
                                          {"help", no_argument, NULL, 'h'},
                                          {0}};
    for (int letter, which; (letter = getopt_long(argc, argv, "", known, &which)) != -1;) {
        if (letter == '?')
            return BAD_USAGE;
        if (!take_option(letter, optarg)) {
            fprintf(stderr, "rcv-explore: '%s' is no value for --%s\n", optarg, known[which].name);
            return BAD_USAGE;
        }
    }
    if (optind < argc) {
        fprintf(stderr, "rcv-explore: unexpected argument '%s'\n", argv[optind]);
        return BAD_USAGE;
    }
    sched_init();
    return options.replay ? replay_seed(options.replay) : explore();
}
