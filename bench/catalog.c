#include "catalog.h"

#include <stdio.h>

#include <rcv/rcv.h>

#include "workloads/script.h"

const struct workload workloads[WORKLOADS] = {
    [SLOTS] = {{"slots", "the paper's benchmark: one producer, a slot for each consumer"},
               &slots_script,
               "consumer",
               UNSIZED,
               false},
    [KEYED] = {{"keyed", "slots, where the producer names the consumer it signals"},
               &slots_script,
               "consumer",
               UNSIZED,
               false},
    [THRESHOLD] = {{"threshold", "waiters for a sequence number that one thread advances"},
                   &threshold_script,
                   "waiter",
                   UNSIZED,
                   false},
    [QUEUE] = {{"queue", "a bounded queue with as many producers as consumers"},
               &queue_script,
               "pair",
               CAPACITY,
               true},
    [ACTIONS] = {{"actions", "threads that update shared cache lines between local work"},
                 &actions_script,
                 "thread",
                 LINES,
                 true},
    [SLEEPERS] = {{"sleepers", "slots at one item a millisecond, for CPU time per item"},
                  &sleepers_script,
                  "consumer",
                  UNSIZED,
                  false},
    [HEAP] = {{"heap", "threads that pop and push on a shared binary heap between local work"},
              &heap_script,
              "thread",
              UNSIZED,
              true},
    [ACTORS] = {{"actors", "threads that send messages through four stages of actors"},
                &actors_script,
                "thread",
                UNSIZED,
                true},
    [FORK_JOIN] = {{"forkjoin", "a pool that gets a task for each worker, and is joined"},
                   &fork_join_script,
                   "worker",
                   UNSIZED,
                   false},
    [TASK] = {{"task", "a pool that gets one task at a time, whose result is awaited"},
              &task_script,
              "worker",
              UNSIZED,
              false},
    [REPLY] = {{"reply", "request and reply between a client and its server"},
               &reply_script,
               "pair",
               UNSIZED,
               false},
    [JOBS] = {{"jobs", "workers on one predicate, with a broadcast for each job"},
              &jobs_script,
              "worker",
              UNSIZED,
              false},
    [RELEASE] = {{"release", "waiters that one broadcast releases"},
                 &release_script,
                 "waiter",
                 UNSIZED,
                 false},
    [CLOSE] = {{"close", "waiters that closing a queue releases"},
               &release_script,
               "waiter",
               UNSIZED,
               false},
    [TOKEN] = {{"token", "waiters that firing a token releases"},
               &release_script,
               "waiter",
               UNSIZED,
               false},
    [FAN_OUT] = {{"fanout", "a bounded queue from one producer to a pool of consumers"},
                 &queue_script,
                 "consumer",
                 CAPACITY,
                 true},
    [ECHO] = {{"echo", "request and reply through a queue each way"},
              &echo_script,
              "pair",
              CAPACITY,
              false},
    [READS] = {{"reads", "threads that read shared cache lines, and write in 10% or 1% of calls"},
               &reads_script,
               "thread",
               LINES,
               true},
    [ORDERED] = {{"ordered", "threads that work side by side, and commit in ticket order"},
                 &ordered_script,
                 "thread",
                 UNSIZED,
                 false},
    [POOL] = {{"pool", "a pool whose producer waits while a job is queued for each worker"},
              &pool_script,
              "worker",
              UNSIZED,
              false},
    [STREAM] = {{"stream", "items at a steady pace, for the receiver's CPU time and latency"},
                &stream_script,
                "receiver",
                UNSIZED,
                false},
};

const struct label conditions[CONDITIONS] = {
    [NORMAL] = {"normal", "on every core that the process may use"},
    [PINNED] = {"pinned", "on one core"},
    [BUSY] = {"busy", "beside two processes that never sleep"},
};

#ifdef HAVE_NSYNC
#define IF_NSYNC(ops) (ops)
#else
#define IF_NSYNC(ops) NULL
#endif
#ifdef HAVE_ABSEIL
#define IF_ABSEIL(ops) (ops)
#else
#define IF_ABSEIL(ops) NULL
#endif
#ifdef HAVE_TBB
#define IF_TBB(ops) (ops)
#else
#define IF_TBB(ops) NULL
#endif
#ifdef HAVE_MOODYCAMEL
#define IF_MOODYCAMEL(ops) (ops)
#else
#define IF_MOODYCAMEL(ops) NULL
#endif
#ifdef HAVE_CROSSBEAM
#define IF_CROSSBEAM(ops) (ops)
#else
#define IF_CROSSBEAM(ops) NULL
#endif
#ifdef HAVE_PRELOAD
#define IF_PRELOAD(ops) (ops)
#else
#define IF_PRELOAD(ops) NULL
#endif

/* A library with both forms uses predicates where rcv does, and condvars where rcv has keys or
 * thresholds. Either may be the better one for a queue. */
enum {
    EVERY_WORKLOAD = BIT(WORKLOADS) - 1,
    /* One workload shows that a plain mutex is the same whichever condvar goes unused. */
    MUTEX_ONCE = EVERY_WORKLOAD & ~(BIT(HEAP) | BIT(ACTORS) | BIT(READS)),
    WITH_PREDICATES = BIT(SLOTS) | WITH_QUEUE | BIT(SLEEPERS) | CONTENDED | BIT(ORDERED),
    WITH_CONDVARS = BIT(KEYED) | BIT(THRESHOLD) | WITH_QUEUE | BIT(ORDERED),
};

/* clang-format off */
const struct implementation implementations[IMPLS] = {
    [BROADCAST] = {{"broadcast", "one pthread condvar, broadcast under the lock"},
        &broadcast_monitor, &broadcast_queue, .workloads = MUTEX_ONCE & ~SHAPES},
    [PTHREAD] = {{"pthread", "hand-tuned: a condvar per condition, signalled after the unlock"},
        &pthread_monitor, &pthread_queue, .workloads = EVERY_WORKLOAD, .trays = &pthread_trays,
        .rwlock = &pthread_rwlock},
    [MOCKUP] = {{"mockup", "the paper's mock-up: a list of per-thread condvars"},
        &mockup_monitor, &mockup_queue, .workloads = WITH_PREDICATES & ~CONTENDED},
    [NSYNC] = {{"nsync", "nsync_mu_wait"},
        IF_NSYNC(&nsync_monitor), IF_NSYNC(&nsync_queue),
        WITH_PREDICATES | BIT(READS), .hides_wakeups = true, .package = "libnsync-dev",
        .rwlock = IF_NSYNC(&nsync_rwlock)},
    [NSYNC_CV] = {{"nsync-cv", "an nsync_cv per condition"},
        IF_NSYNC(&nsync_cv_monitor), IF_NSYNC(&nsync_cv_queue),
        WITH_CONDVARS, .package = "libnsync-dev"},
    [ABSEIL] = {{"abseil", "absl::Mutex::LockWhen"},
        IF_ABSEIL(&abseil_monitor), IF_ABSEIL(&abseil_queue),
        WITH_PREDICATES | BIT(READS), .hides_wakeups = true, .package = "libabsl-dev",
        .rwlock = IF_ABSEIL(&abseil_rwlock)},
    [ABSEIL_CV] = {{"abseil-cv", "an absl::CondVar per condition"},
        IF_ABSEIL(&abseil_cv_monitor), IF_ABSEIL(&abseil_cv_queue),
        WITH_CONDVARS, .package = "libabsl-dev"},
    [TBB] = {{"tbb", "oneTBB's concurrent_bounded_queue"},
        NULL, IF_TBB(&tbb_queue),
        WITH_QUEUE, .hides_wakeups = true, .package = "libtbb-dev"},
    [MOODYCAMEL] = {{"moodycamel", "BlockingConcurrentQueue, bounded by a semaphore"},
        NULL, IF_MOODYCAMEL(&moodycamel_queue),
        WITH_QUEUE, .hides_wakeups = true, .package = "libconcurrentqueue-dev"},
    [CROSSBEAM] = {{"crossbeam", "crossbeam-channel's bounded channel, in Rust"},
        NULL, IF_CROSSBEAM(&crossbeam_queue),
        WITH_QUEUE, .hides_wakeups = true, .package = "cargo and librust-crossbeam-channel-dev"},
    [HAND] = {{"hand", "delegation written by hand, with a mutex and semaphores"},
        &hand_monitor, .workloads = BIT(ORDERED)},
    [HAND_YIELD] = {{"hand-yield", "the same, yielding the core a few times before it sleeps"},
        &hand_yield_monitor, .workloads = BIT(ORDERED)},
    [DCE_COND] = {{"dce-cond", "one dce_cond_t on a pthread mutex"},
        &dce_cond_monitor, &dce_cond_queue, .workloads = MUTEX_ONCE, .trays = &dce_cond_trays},
    [DCE] = {{"dce", "rcv_t or rcv_queue_t in DCE mode"},
        &rcv_monitor, &rcv_queue, EVERY_WORKLOAD, .flags = RCV_MODE_DCE, .trays = &rcv_trays,
        .rwlock = &rcv_rwlock},
    [RCV] = {{"rcv", "rcv_t or rcv_queue_t in RCV mode"},
        &rcv_monitor, &rcv_queue, EVERY_WORKLOAD, .flags = RCV_MODE_RCV, .trays = &rcv_trays,
        .rwlock = &rcv_rwlock},
    [DCE_MANUAL] = {{"dce-manual", "DCE mode with RCV_MANUAL_SIGNAL"},
        &rcv_monitor, &rcv_queue, BIT(SLOTS), .flags = RCV_MODE_DCE | RCV_MANUAL_SIGNAL},
    [RCV_MANUAL] = {{"rcv-manual", "RCV mode with RCV_MANUAL_SIGNAL"},
        &rcv_monitor, &rcv_queue, BIT(SLOTS), .flags = RCV_MODE_RCV | RCV_MANUAL_SIGNAL},
    [POST] = {{"post", "rcv_post, which does not wait for the action"},
        &post_monitor, NULL, CONTENDED, .flags = RCV_MODE_RCV},
    [SERVED] = {{"served", "rcv_post, with one more thread in rcv_serve"},
        &served_monitor, NULL, BIT(ACTIONS) | BIT(HEAP), .flags = RCV_MODE_RCV},
    [PRELOAD] = {{"preload", "the code of pthread, with librcv-preload.so preloaded"},
        IF_PRELOAD(&pthread_monitor), IF_PRELOAD(&pthread_queue),
        EVERY_WORKLOAD & ~CONTENDED & ~BIT(READS), .package = "librcv-preload.so",
        .trays = &pthread_trays},
};
/* clang-format on */

unsigned impls_for(enum workload_id workload)
{
    unsigned set = 0;
    for (unsigned i = 0; i < IMPLS; i++)
        if (implementations[i].workloads & BIT(workload))
            set |= BIT(i);
    return set;
}

bool is_brief(struct bench_case c)
{
    if (c.workload == QUEUE)
        return c.work_ns || c.wide;
    return BIT(c.workload) & (SHAPES | WITH_QUEUE | BIT(READS));
}

unsigned item_bytes(struct bench_case c)
{
    return !(BIT(c.workload) & QUEUES) ? 0 : c.wide ? WIDE_BYTES : NARROW_BYTES;
}

struct case_name name_case(struct bench_case c)
{
    const struct workload *workload = &workloads[c.workload];
    char threads[24], size[32] = "", work[24] = "", reads[24] = "", stalls[32] = "";
    if (c.workload == QUEUE)
        snprintf(threads, sizeof threads, "%u+%u", c.threads, c.threads);
    else
        snprintf(threads, sizeof threads, "%u %s%s", c.threads, workload->threads_are,
                 c.threads == 1 ? "" : "s");
    if (workload->sizing == CAPACITY)
        snprintf(size, sizeof size, ", capacity %u%s", c.size, c.wide ? ", 256 B" : "");
    else if (workload->sizing == LINES)
        snprintf(size, sizeof size, ", %u line%s", c.size, c.size == 1 ? "" : "s");
    if (c.read_percent)
        snprintf(reads, sizeof reads, ", %u%% reads", c.read_percent);
    if (c.work_ns)
        snprintf(work, sizeof work, ", %u ns", c.work_ns);
    if (c.stall_every)
        snprintf(stalls, sizeof stalls, ", 1 in %u stalls", c.stall_every);

    struct case_name name;
    const bool normal = c.condition == NORMAL;
    snprintf(name.text, sizeof name.text, "%s, %s%s%s%s%s%s%s", workload->label.name, threads, size,
             reads, work, stalls, normal ? "" : ", ", normal ? "" : conditions[c.condition].name);
    return name;
}
