/* rcv-profile: runs a program with the agent preloaded, and reports what the agent counted. */
#include "dce/profile/child.h"
#include "dce/profile/fail.h"
#include "dce/profile/options.h"
#include "dce/profile/report.h"
#include "dce/profile/running.h"

static FILE *open_output(const struct options *options, FILE *usual)
{
    FILE *out = options->output ? fopen(options->output, "we") : usual;
    if (!out)
        err(TOOL_FAILED, "cannot write %s", options->output);
    return out;
}

static bool close_output(const struct options *options, FILE *out)
{
    if (out == stderr || (!ferror(out) && fclose(out) == 0))
        return true;
    warn("cannot write %s", options->output ? options->output : "the report");
    return false;
}

static void report(FILE *out, const struct options *options, const struct profile_table *table,
                   const struct snapshot *snapshot, const struct run *run)
{
    struct sites sites;
    sites_collect(&sites, table, snapshot, (size_t)options->depth);
    (options->json ? report_json : report_table)(out, &sites, run);
    sites_free(&sites);
}

static int report_on_request(struct options *options)
{
    const struct profile_table *table = running_table(options->pid);
    const int recorded = table->depth;
    if (!table->attached || recorded < 1 || recorded > PROFILE_MOST_DEPTH)
        errx(TOOL_FAILED, "nothing is measured yet: the program has not loaded the profiler");
    if (options->depth > recorded)
        errx(TOOL_FAILED, "that run records only --depth=%d", recorded);
    if (!options->depth)
        options->depth = recorded;
    FILE *out = open_output(options, stdout);

    double began = table->began;
    struct snapshot earlier = {0};
    if (options->seconds) {
        began = run_clock();
        earlier = snapshot_take(table);
        sleep((unsigned)options->seconds);
    }
    struct snapshot snapshot = snapshot_take(table);
    const struct run run = {run_clock() - began, RUN_GOES_ON, table->preloaded};
    snapshot_subtract(&snapshot, &earlier);
    report(out, options, table, &snapshot, &run);
    snapshot_free(&snapshot);
    snapshot_free(&earlier);
    return close_output(options, out) ? 0 : TOOL_FAILED;
}

int main(int argc, char **argv)
{
    struct options options = options_parse(argc, argv);
    if (options.pid)
        return report_on_request(&options);
    if (!options.depth)
        options.depth = 1;
    struct launch launch;
    launch_prepare(&launch, options.command[0], options.preload);
    FILE *out = open_output(&options, stderr);

    struct profile_table *table = launch.table;
    table->depth = options.depth;
    const double began = table->began = run_clock();
    const int status = child_run(&launch, options.command);
    const enum run_state state = child_left_others(options.wait) ? RUN_LEFT_CHILDREN : RUN_ENDED;
    const struct run run = {run_clock() - began, state, table->preloaded};
    if (table->attached) {
        const struct snapshot snapshot = snapshot_take(table);
        report(out, &options, table, &snapshot, &run);
        snapshot_free(&snapshot);
    } else {
        warnx("%s: nothing was measured: it did not load the profiler, as happens with a "
              "set-user-ID program or a static interpreter",
              launch.path);
    }
    launch_free(&launch);

    if (!close_output(&options, out) && status == 0)
        return TOOL_FAILED;
    child_imitate(status);
}
