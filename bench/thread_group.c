#include "thread_group.h"

#include <errno.h>
#include <sys/mman.h>
#include <unistd.h>

#include "usage.h"

/* An odd number of pages, or the tops of all stacks would compete for the same cache sets. */
#ifdef SANITIZED
#define STACK_PAGES 1025
#else
#define STACK_PAGES 17
#endif
#define HISTOGRAMS 64 /* threads beyond these share them */
#define POLL_NS (MILLISECOND / 2)

__thread struct tally tally;

static const struct script *script_of(const struct thread_group *group)
{
    return workloads[group->run.what.workload].script;
}

struct thread_group *group_create(struct bench_case what, enum impl_id impl, unsigned seed)
{
    struct thread_group *group = allocate(1, sizeof *group);
    struct run *run = &group->run;
    run->what = what;
    run->impl = &implementations[impl];
    script_of(group)->set_up(run);

    group->size = run->waiters + run->drivers;
    group->members = allocate(group->size, sizeof *group->members);
    group->own_bytes = sizeof *group + run->state_size + group->size * sizeof *group->members;
    must(pthread_barrier_init(&group->barrier, NULL, (unsigned)run->drivers + 1), "barrier");
    for (size_t i = 0; i < group->size; i++) {
        struct member *member = &group->members[i];
        member->group = group;
        member->worker.run = run;
        member->worker.index = i < run->waiters ? i : i - run->waiters;
        member->worker.random = (((uint64_t)seed << 32) + i + 1) * 0x9e3779b97f4a7c15U;
    }
    return group;
}

static void drive_when_told(struct thread_group *group, struct worker *worker)
{
    for (;;) {
        pthread_barrier_wait(&group->barrier);
        if (group->exiting)
            return;
        atomic_fetch_add(&group->driving, 1);
        script_of(group)->drive(worker);
        atomic_fetch_sub(&group->driving, 1);
    }
}

static void *member_main(void *arg)
{
    struct member *member = arg;
    struct thread_group *group = member->group;
    member->tally = &tally;
    atomic_fetch_add(&group->arrived, 1);
    if (member < group->members + group->run.waiters)
        script_of(group)->wait(&member->worker);
    else
        drive_when_told(group, &member->worker);
    return NULL;
}

static void await_count(const shared_u64 *counter, size_t count)
{
    while (atomic_load(counter) != count)
        sleep_ns(POLL_NS);
}

/* The libraries have no common way to tell that a thread waits, so ask the kernel. */
static void await_quiet(void)
{
    double before, after = others_context_switches();
    do {
        before = after;
        sleep_ns(2 * POLL_NS);
        after = others_context_switches();
    } while (after > before);
}

/* One mapping, kept until the process ends: one for each of 10,000 threads takes seconds. */
static char *map_stacks(size_t size)
{
    void *stacks = mmap(NULL, size, PROT_READ | PROT_WRITE,
                        MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    must(stacks == MAP_FAILED ? errno : 0, "cannot map the threads' stacks");
    madvise(stacks, size, MADV_NOHUGEPAGE); /* as ordinary stacks are */
    return stacks;
}

void group_spawn(struct thread_group *group)
{
    pthread_attr_t attr;
    must(pthread_attr_init(&attr), "pthread_attr_init");
    const size_t stack_size = STACK_PAGES * (size_t)sysconf(_SC_PAGESIZE);
    char *stacks = map_stacks(group->size * stack_size);
    for (size_t i = 0; i < group->size; i++) {
        struct member *member = &group->members[i];
        must(pthread_attr_setstack(&attr, stacks + i * stack_size, stack_size), "thread stack");
        const int error = pthread_create(&member->thread, &attr, member_main, member);
        if (error)
            fail(EXIT_FAILURE, "cannot start thread %zu of %zu: %s (see ulimit -u, or --threads)",
                 i + 1, group->size, strerror(error));
    }
    pthread_attr_destroy(&attr);
    await_count(&group->arrived, group->size);
    await_quiet();
}

/* Only now, so that they stay out of the memory per waiter. */
static void hand_out_histograms(struct thread_group *group)
{
    group->histograms = allocate(HISTOGRAMS, LATENCY_BUCKETS * sizeof *group->histograms);
    for (size_t i = 0; i < group->size; i++)
        group->members[i].worker.histogram = &group->histograms[i % HISTOGRAMS * LATENCY_BUCKETS];
}

void group_start(struct thread_group *group)
{
    if (!group->histograms)
        hand_out_histograms(group);
    poke(&group->run.stopping, 0);
    pthread_barrier_wait(&group->barrier);
    await_count(&group->driving, group->run.drivers);
}

static uint64_t operations_of(const struct member *members, size_t count)
{
    uint64_t operations = 0;
    for (size_t i = 0; i < count; i++)
        operations += peek(&members[i].worker.operations);
    return operations;
}

uint64_t group_operations(const struct thread_group *group)
{
    const struct script *script = script_of(group);
    const struct run *run = &group->run;
    if (script->completed)
        return script->completed(run);
    return operations_of(group->members, run->waiters ? run->waiters : run->drivers);
}

void group_stop(struct thread_group *group)
{
    struct run *run = &group->run;
    poke(&run->stopping, 1);
    await_count(&group->driving, 0);
    /* Drivers without waiters have flushed their posts, so a shortfall is for the totals' check. */
    const uint64_t sent = operations_of(group->members + run->waiters, run->drivers);
    while (run->waiters && group_operations(group) < sent)
        sleep_ns(POLL_NS);
    await_quiet();
}

static struct totals join(const struct member *members, size_t count)
{
    struct totals totals = {0, 0};
    for (size_t i = 0; i < count; i++) {
        must(pthread_join(members[i].thread, NULL), "pthread_join");
        totals.operations += peek(&members[i].worker.operations);
        totals.checksum += members[i].worker.checksum;
    }
    return totals;
}

static void finish_waiters(struct thread_group *group, struct totals sent)
{
    script_of(group)->close(&group->run);
    check_totals(sent, join(group->members, group->run.waiters));
}

void group_finish(struct thread_group *group, struct latencies *latencies, uint64_t weight)
{
    struct run *run = &group->run;
    group->exiting = true;
    pthread_barrier_wait(&group->barrier);
    const struct totals sent = join(group->members + run->waiters, run->drivers);
    if (run->waiters)
        finish_waiters(group, sent);
    script_of(group)->tear_down(run, sent);

    for (size_t i = 0; i < (size_t)HISTOGRAMS * LATENCY_BUCKETS; i++) {
        const uint64_t samples = peek(&group->histograms[i]);
        latencies->samples += samples;
        latencies->operations[i % LATENCY_BUCKETS] += samples * weight;
    }
    pthread_barrier_destroy(&group->barrier);
    free(group->histograms);
    free(group->members);
    free(group);
}
