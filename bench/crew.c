#include "crew.h"

#include <errno.h>
#include <inttypes.h>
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

static const struct script *script_of(const struct crew *crew)
{
    return workloads[crew->run.what.workload].script;
}

struct crew *crew_create(struct bench_case what, enum impl_id impl, unsigned seed)
{
    struct crew *crew = allocate(1, sizeof *crew);
    struct run *run = &crew->run;
    run->what = what;
    run->impl = &implementations[impl];
    script_of(crew)->set_up(run);

    crew->size = run->waiters + run->drivers;
    crew->members = allocate(crew->size, sizeof *crew->members);
    crew->own_bytes = sizeof *crew + run->state_size + crew->size * sizeof *crew->members;
    must(pthread_barrier_init(&crew->gate, NULL, (unsigned)run->drivers + 1), "barrier");
    for (size_t i = 0; i < crew->size; i++) {
        struct member *member = &crew->members[i];
        member->crew = crew;
        member->worker.run = run;
        member->worker.index = i < run->waiters ? i : i - run->waiters;
        member->worker.random = (((uint64_t)seed << 32) + i + 1) * 0x9e3779b97f4a7c15U;
    }
    return crew;
}

static void drive_when_told(struct crew *crew, struct worker *worker)
{
    for (;;) {
        pthread_barrier_wait(&crew->gate);
        if (crew->dismissed)
            return;
        atomic_fetch_add(&crew->driving, 1);
        script_of(crew)->drive(worker);
        atomic_fetch_sub(&crew->driving, 1);
    }
}

static void *member_main(void *arg)
{
    struct member *member = arg;
    struct crew *crew = member->crew;
    member->tally = &tally;
    atomic_fetch_add(&crew->arrived, 1);
    if (member < crew->members + crew->run.waiters)
        script_of(crew)->wait(&member->worker);
    else
        drive_when_told(crew, &member->worker);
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

void crew_assemble(struct crew *crew)
{
    pthread_attr_t attr;
    must(pthread_attr_init(&attr), "pthread_attr_init");
    const size_t stack_size = STACK_PAGES * (size_t)sysconf(_SC_PAGESIZE);
    char *stacks = map_stacks(crew->size * stack_size);
    for (size_t i = 0; i < crew->size; i++) {
        struct member *member = &crew->members[i];
        must(pthread_attr_setstack(&attr, stacks + i * stack_size, stack_size), "thread stack");
        const int error = pthread_create(&member->thread, &attr, member_main, member);
        if (error)
            fail(EXIT_FAILURE, "cannot start thread %zu of %zu: %s (see ulimit -u, or --threads)",
                 i + 1, crew->size, strerror(error));
    }
    pthread_attr_destroy(&attr);
    await_count(&crew->arrived, crew->size);
    await_quiet();
}

/* Only now, so that they stay out of the memory per waiter. */
static void hand_out_histograms(struct crew *crew)
{
    crew->histograms = allocate(HISTOGRAMS, LATENCY_BUCKETS * sizeof *crew->histograms);
    for (size_t i = 0; i < crew->size; i++)
        crew->members[i].worker.histogram = &crew->histograms[i % HISTOGRAMS * LATENCY_BUCKETS];
}

void crew_start(struct crew *crew)
{
    if (!crew->histograms)
        hand_out_histograms(crew);
    poke(&crew->run.stopping, 0);
    pthread_barrier_wait(&crew->gate);
    await_count(&crew->driving, crew->run.drivers);
}

static uint64_t operations_of(const struct member *members, size_t count)
{
    uint64_t operations = 0;
    for (size_t i = 0; i < count; i++)
        operations += peek(&members[i].worker.operations);
    return operations;
}

uint64_t crew_operations(const struct crew *crew)
{
    return operations_of(crew->members, crew->run.waiters ? crew->run.waiters : crew->size);
}

void crew_stop(struct crew *crew)
{
    struct run *run = &crew->run;
    poke(&run->stopping, 1);
    await_count(&crew->driving, 0);
    while (crew_operations(crew) < operations_of(crew->members + run->waiters, run->drivers))
        sleep_ns(POLL_NS);
    await_quiet();
}

struct totals {
    uint64_t operations, checksum;
};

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

static void finish_waiters(struct crew *crew, struct totals sent)
{
    script_of(crew)->close(&crew->run);
    const struct totals received = join(crew->members, crew->run.waiters);
    if (received.operations != sent.operations)
        fail(EXIT_FAILURE, "%" PRIu64 " items were sent and %" PRIu64 " received", sent.operations,
             received.operations);
    if (received.checksum != sent.checksum)
        fail(EXIT_FAILURE, "the items received are not those sent");
}

void crew_finish(struct crew *crew, struct latencies *latencies, uint64_t weight)
{
    struct run *run = &crew->run;
    crew->dismissed = true;
    pthread_barrier_wait(&crew->gate);
    const struct totals sent = join(crew->members + run->waiters, run->drivers);
    if (run->waiters)
        finish_waiters(crew, sent);
    script_of(crew)->tear_down(run, sent.operations);

    for (size_t i = 0; i < (size_t)HISTOGRAMS * LATENCY_BUCKETS; i++) {
        const uint64_t samples = peek(&crew->histograms[i]);
        latencies->samples += samples;
        latencies->operations[i % LATENCY_BUCKETS] += samples * weight;
    }
    pthread_barrier_destroy(&crew->gate);
    free(crew->histograms);
    free(crew->members);
    free(crew);
}
