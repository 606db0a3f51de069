/* rcv-bench: plan the cases, measure them, print. See docs/internals/benchmark-method.md. */
#include <errno.h>
#include <limits.h>
#include <math.h>
#include <sys/stat.h>
#include <unistd.h>

#include "csv.h"
#include "extras.h"
#include "line_probe.h"
#include "process.h"
#include "table.h"

enum { CROWD = 16 }; /* threads to a core */

struct session {
    struct options options;
    struct plan plan;
    FILE *results, *targets; /* NULL without --out */
    size_t trials_done, trials;
    bool shows_progress;
};

static unsigned runs_of(const struct options *options, const struct job *job)
{
    return is_brief(job->what) ? options->brief_runs : options->runs;
}

static void make_plan(struct session *session)
{
    const struct options *options = &session->options;
    if (options->task == DEMO)
        plan_demo(&session->plan);
    if (options->task == SUITE)
        plan_suite(&session->plan, options);
    if (judges_targets(options))
        plan_targets(&session->plan, options);
    if (options->task == SUITE && judges_targets(options))
        plan_extras(&session->plan, options);
    if (options->groups & BIT(HOSTILE_GROUP))
        plan_hostile(&session->plan, options);

    for (size_t i = 0; i < IMPLS; i++)
        if (session->plan.absent & BIT(i))
            fprintf(stderr, "rcv-bench: skipping %s: built without %s\n",
                    implementations[i].label.name, implementations[i].package);
    if (session->plan.count == 0)
        fail(EXIT_USAGE, options->task == TARGETS
                             ? "no target matches the options"
                             : "no chosen implementation runs a chosen workload");
    for (size_t i = 0; i < session->plan.count; i++)
        session->trials += (size_t)__builtin_popcount(session->plan.jobs[i].impls) *
                           runs_of(options, &session->plan.jobs[i]);
}

/* Longer where a short window would show the scheduler's turns, or too few operations. */
static uint64_t window_ns(const struct options *options, struct bench_case what)
{
    const unsigned cores = what.condition == PINNED ? 1 : usable_cores();
    const unsigned threads = what.workload == QUEUE ? 2 * what.threads : what.threads;
    const bool crowded = workloads[what.workload].competitive && threads > CROWD * cores;
    const bool slow = what.workload == SLEEPERS || what.condition == BUSY;
    const bool halved = is_brief(what) && !(BIT(what.workload) & RELEASES);
    const uint64_t window_ms = (uint64_t)options->duration_ms * (crowded ? 3 : slow ? 2 : 1);
    return (halved ? (window_ms + 1) / 2 : window_ms) * MILLISECOND;
}

/* The demo does not show the figure, and on one core no line moves. */
static double line_move_ns(const struct options *options, struct bench_case what)
{
    return options->task == DEMO || what.condition == PINNED ? NAN : probe_line_move();
}

/* Each round starts with another implementation, so that none always follows the same one. */
static void measure(struct session *session, struct job *job, uint64_t window)
{
    const unsigned runs = runs_of(&session->options, job);
    enum impl_id order[IMPLS];
    size_t count = 0;
    for (enum impl_id impl = BROADCAST; impl < IMPLS; impl++)
        if (job->impls & BIT(impl))
            order[count++] = impl;

    struct trial *trials = allocate(count * runs, sizeof *trials);
    double line_move = line_move_ns(&session->options, job->what);
    for (unsigned run = 0; run < runs; run++) {
        for (size_t turn = 0; turn < count; turn++) {
            const size_t i = (run + turn) % count;
            if (session->shows_progress)
                fprintf(stderr, "\r\033[K[%zu/%zu] %s: %s\r", ++session->trials_done,
                        session->trials, name_case(job->what).text,
                        implementations[order[i]].label.name);
            struct trial *trial = &trials[i * runs + run];
            trial_run_apart(trial, job->what, order[i], window, run);
            trial->line_move_before_ns = line_move;
            trial->line_move_after_ns = line_move = line_move_ns(&session->options, job->what);
        }
    }
    if (session->shows_progress)
        fputs("\033[K", stderr);
    for (size_t i = 0; i < count; i++)
        for (enum distance distance = ANY_DISTANCE; distance < DISTANCES; distance++)
            job->summaries[order[i]][distance] = summarize(&trials[i * runs], runs, distance);
    free(trials);
}

static FILE *create_in(const char *folder, const char *name)
{
    char path[PATH_MAX];
    if (snprintf(path, sizeof path, "%s/%s", folder, name) >= (int)sizeof path)
        fail(EXIT_USAGE, "the name after --out is too long");
    if (!*folder || (mkdir(folder, 0777) != 0 && errno != EEXIST))
        fail(EXIT_FAILURE, "cannot create '%s': %s", folder, strerror(*folder ? errno : ENOENT));
    FILE *file = fopen(path, "we");
    if (!file)
        fail(EXIT_FAILURE, "cannot write %s: %s", path, strerror(errno));
    return file;
}

static void flush(FILE *file)
{
    if (file && (fflush(file) != 0 || ferror(file)))
        fail(EXIT_FAILURE, "cannot write the results: %s", strerror(errno));
}

/* Results appear as they come, so an interrupted run keeps those it has. */
static void run_plan(struct session *session)
{
    const struct options *options = &session->options;
    const bool prints_csv = options->csv && options->task != TARGETS;
    if (prints_csv)
        csv_results_header(stdout);
    if (session->results)
        csv_results_header(session->results);

    for (size_t i = 0; i < session->plan.count; i++) {
        struct job *job = &session->plan.jobs[i];
        const uint64_t window = window_ns(options, job->what);
        measure(session, job, window);
        if (prints_csv)
            csv_results(stdout, job, window);
        else if (!options->csv && options->task != DEMO)
            print_job(job);
        if (session->results)
            csv_results(session->results, job, window);
        flush(stdout);
        flush(session->results);
    }
}

static void conclude(const struct session *session)
{
    const struct options *options = &session->options;
    struct verdicts verdicts = {NULL, 0};
    if (judges_targets(options))
        verdicts = judge_targets(&session->plan, options);

    if (session->targets)
        csv_verdicts(session->targets, verdicts);
    if (options->csv && options->task == TARGETS)
        csv_verdicts(stdout, verdicts);
    else if (!options->csv && options->task == DEMO)
        print_demo(&session->plan, options->runs);
    else if (!options->csv && verdicts.count)
        print_verdicts(verdicts);
    flush(stdout);
    flush(session->targets);
    free(verdicts.items);
}

int main(int argc, char **argv)
{
    resume_preloaded_trial();
    static struct session session;
    session.options = parse_options(argc, argv);
    session.shows_progress = isatty(STDERR_FILENO);
    make_plan(&session);
#if !defined(__OPTIMIZE__) || defined(SANITIZED)
    fputs("rcv-bench: this build is unoptimised or sanitized, so its timings mean nothing\n",
          stderr);
#endif
    if (session.options.out) {
        session.results = create_in(session.options.out, "results.csv");
        session.targets = create_in(session.options.out, "targets.csv");
    }
    run_plan(&session);
    conclude(&session);
    return EXIT_SUCCESS;
}
