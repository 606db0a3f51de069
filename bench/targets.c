#include "targets.h"

#define MODES (BIT(DCE) | BIT(RCV))
#define OURS (BIT(DCE_COND) | MODES)
#define SCANNERS (BIT(NSYNC) | BIT(ABSEIL))
#define LOCKS (BIT(PTHREAD) | SCANNERS) /* the distinct peers where nobody waits on a condition */
#define CONDVARS (BIT(PTHREAD) | BIT(NSYNC_CV) | BIT(ABSEIL_CV))
#define SPEED(bound, peers) THROUGHPUT, AT_LEAST, bound, .against = (peers)
#define TAIL(peers) LATENCY_P999, AT_MOST, 2, .against = (peers)
#define OURS_AND_PRELOAD (OURS | BIT(PRELOAD))
#define HOSTILE .conditions = (BIT(PINNED) | BIT(BUSY))
#define APART .by_distance = true
#define BESIDE_GLIBC .against = BIT(PTHREAD), .conditions = (BIT(CONDITIONS) - 1), APART

/* clang-format off */
#define CROWDS {2, 4, 8, 16, 32, 64}
#define EVERY_AMOUNT .work_ns = {40, 80, 160, 800}

/* Three rows, each for the amounts of local work that follow `impls`. */
#define LIKE_GLIBC(workload, threads, size, impls, ...) \
    {"glibc's throughput", workload, {threads}, {size}, impls, THROUGHPUT, AT_LEAST, 0.9, \
        BESIDE_GLIBC, .work_ns = {__VA_ARGS__}}, \
    {"glibc's CPU", workload, {threads}, {size}, impls, CPU_PER_OP, AT_MOST, 1.25, \
        BESIDE_GLIBC, .speed_excuses = true, .work_ns = {__VA_ARGS__}}, \
    {"glibc's latency", workload, {threads}, {size}, impls, LATENCY_P99, AT_MOST, 2, \
        BESIDE_GLIBC, .work_ns = {__VA_ARGS__}}
#define RELEASED_BY(workload) \
    LIKE_GLIBC(workload, 1000, 0, OURS_AND_PRELOAD, 0), \
    {"signaler's CPU", workload, {1000}, {0}, OURS_AND_PRELOAD, SIGNALER_CPU_PER_OP, AT_MOST, \
        1.25, BESIDE_GLIBC}
/* The arguments after the workload describe the cases. */
#define LIKE_BEST_PEER(workload, ...) \
    {"matches the best peer", workload, __VA_ARGS__, .impls = BIT(RCV), SPEED(0.95, PEERS), \
        APART, .averaged = true}
#define FAIR(workload, ...) \
    {"every thread's share", workload, __VA_ARGS__, .impls = BIT(RCV), LEAST_SHARE, AT_LEAST, 0.1}
#define FAST_AND_FAIR(...) LIKE_BEST_PEER(__VA_ARGS__), FAIR(__VA_ARGS__)

static const struct target waiters[] = {
    {"paper's result", SLOTS, {39}, {0}, MODES, SPEED(3, BIT(BROADCAST))},
    {"paper's result", SLOTS, {79}, {0}, MODES, SPEED(4, BIT(BROADCAST))},
    {"no futile wake-ups", SLOTS, {1, 39, 79}, {0}, OURS, FUTILE_PER_OP, AT_MOST, .bound = 0},
    {"keys keep up", KEYED, {1000}, {0}, MODES, SPEED(1, BIT(PTHREAD))},
    {"near a condvar each", KEYED, {1000}, {0}, BIT(DCE), SPEED(0.9, BIT(PTHREAD))},
    {"flat evaluations", KEYED, {100, 1000, 10000}, {0}, MODES,
        EVALUATIONS_PER_OP, AT_MOST, 2, .against_threads = 10},
    {"flat evaluations", THRESHOLD, {100, 1000, 10000}, {0}, MODES,
        EVALUATIONS_PER_OP, AT_MOST, 2, .against_threads = 10},
    {"constant memory", KEYED, {10000}, {0}, MODES,
        HEAP_PER_WAITER, AT_MOST, 1.25, .against_threads = 1000},
    {"constant memory", THRESHOLD, {10000}, {0}, MODES,
        HEAP_PER_WAITER, AT_MOST, 1.25, .against_threads = 1000},
    {"beats broadcast", SLOTS, {1}, {0}, BIT(DCE), SPEED(1, BIT(BROADCAST))},
    {"beats broadcast", SLOTS, {79}, {0}, BIT(DCE), SPEED(6, BIT(BROADCAST))},
    {"beats broadcast", SLOTS, {79}, {0}, BIT(RCV), SPEED(12, BIT(BROADCAST))},
    {"beats nsync and Abseil", SLOTS, {79}, {0}, BIT(DCE), SPEED(1.2, SCANNERS)},
    {"beats nsync and Abseil", SLOTS, {79}, {0}, BIT(RCV), SPEED(2, SCANNERS)},
    {"beats nsync and Abseil", SLOTS, {1000}, {0}, BIT(RCV), SPEED(1.5, SCANNERS)},
    {"beats pthreads", KEYED, {79, 1000}, {0}, BIT(RCV), SPEED(1.5, BIT(PTHREAD))},
    {"sleepers' CPU", SLEEPERS, {1, 8}, {0}, OURS,
        CPU_PER_OP, AT_MOST, 1.2, .against = BIT(PTHREAD)},
    {"tail latency", SLOTS, {79}, {0}, BIT(RCV), TAIL(PEERS)},
    {"tail latency", KEYED, {79, 1000}, {0}, BIT(RCV), TAIL(CONDVARS)},
};

static const struct target locks[] = {
    {"beats the best peer", ACTIONS, CROWDS, {1, 32}, BIT(RCV), SPEED(1, LOCKS)},
    {"cheap when alone", ACTIONS, {1}, {1, 32}, BIT(RCV), SPEED(0.95, BIT(PTHREAD))},
    {"near nsync when alone", ACTIONS, {1}, {1}, BIT(RCV), SPEED(0.9, BIT(NSYNC))},
    {"tail latency", ACTIONS, CROWDS, {1, 32}, BIT(RCV), TAIL(LOCKS)},
    {"no thread starves", ACTIONS, {8, 64}, {1, 32}, MODES, LEAST_SHARE, ABOVE, .bound = 0},
};

static const struct target posts[] = {
    {"posts are cheap", ACTIONS, {1}, {1, 32}, BIT(POST), SPEED(0.85, BIT(RCV))},
    {"posts are cheap", HEAP, {1}, {0}, BIT(POST), SPEED(0.85, BIT(RCV)), .work_ns = {40}},
    {"posts keep up", ACTIONS, {2, 8}, {1}, BIT(POST), SPEED(0.95, LOCKS), EVERY_AMOUNT},
    {"posts keep up", HEAP, {2, 8}, {0}, BIT(POST), SPEED(0.95, LOCKS), EVERY_AMOUNT},
    {"chained posts", ACTORS, {2, 8}, {0}, BIT(POST), SPEED(0.5, LOCKS), .work_ns = {40, 160}},
    {"serving pays", HEAP, {1, 8}, {0}, BIT(SERVED), SPEED(1.25, LOCKS),
        .has_server = true, .work_ns = {40, 160}},
    {"serving batches", HEAP, {1, 8}, {0}, BIT(SERVED), MEAN_BATCH, AT_LEAST, 16,
        .work_ns = {40, 160}},
};

static const struct target hostile[] = {
    {"short of cores", KEYED, {1, 79}, {0}, BIT(RCV), SPEED(1, BIT(PTHREAD)), HOSTILE},
    {"short of cores", THRESHOLD, {100}, {0}, BIT(RCV), SPEED(1, BIT(PTHREAD)), HOSTILE},
    {"short of cores", QUEUE, {4}, {1, 16, 1024}, BIT(RCV), SPEED(1, BIT(PTHREAD)),
        HOSTILE},
    {"short of cores", ACTIONS, {8}, {1, 32}, BIT(RCV), SPEED(1, BIT(PTHREAD)), HOSTILE},
    LIKE_GLIBC(KEYED, 79, 0, OURS_AND_PRELOAD, 0),
    LIKE_GLIBC(THRESHOLD, 100, 0, OURS_AND_PRELOAD, 0),
    LIKE_GLIBC(QUEUE, 4, 16, OURS_AND_PRELOAD, 0),
    LIKE_GLIBC(ACTIONS, 8, 1, MODES, 0),
};

static const struct target queue[] = {
    {"beats pthreads", QUEUE, {4}, {1}, BIT(RCV), SPEED(10, BIT(PTHREAD))},
    {"beats pthreads", QUEUE, {4}, {16}, BIT(RCV), SPEED(4, BIT(PTHREAD))},
    {"beats the best peer", QUEUE, {4}, {16}, BIT(RCV), SPEED(1.5, PEERS)},
    {"beats the best peer", QUEUE, {4}, {1024}, BIT(RCV), SPEED(1.2, PEERS)},
    {"beats the best peer", QUEUE, {32}, {16}, BIT(RCV), SPEED(3, PEERS)},
    {"tail latency", QUEUE, {4}, {1, 16, 1024}, BIT(RCV), TAIL(PEERS)},
    {"tail latency", QUEUE, {32}, {16}, BIT(RCV), TAIL(PEERS)},
    {"no thread starves", QUEUE, {4}, {1, 16, 1024}, MODES, LEAST_SHARE, ABOVE, .bound = 0},
    {"no thread starves", QUEUE, {32}, {16}, MODES, LEAST_SHARE, ABOVE, .bound = 0},
};

static const struct target leads[] = {
    {"keeps its lead", SLOTS, {79}, {0}, BIT(RCV), SPEED(12, BIT(BROADCAST)), APART},
    {"keeps its lead", SLOTS, {79}, {0}, BIT(RCV), SPEED(2, SCANNERS), APART},
};

static const struct target shapes[] = {
    LIKE_GLIBC(FORK_JOIN, 4, 0, OURS_AND_PRELOAD, 2000, 100000),
    LIKE_GLIBC(FORK_JOIN, 32, 0, OURS_AND_PRELOAD, 2000, 100000),
    LIKE_GLIBC(TASK, 8, 0, OURS_AND_PRELOAD, 0),
    LIKE_GLIBC(REPLY, 1, 0, OURS_AND_PRELOAD, 0),
    LIKE_GLIBC(JOBS, 32, 0, OURS_AND_PRELOAD, 20000),
    {"preloaded pool", FORK_JOIN, {32}, {0}, BIT(PRELOAD), SPEED(0.9, BIT(PTHREAD)), APART,
        .conditions = BIT(BUSY), .work_ns = {2000, 100000}},
    {"broadcast to workers", JOBS, {32}, {0}, BIT(DCE_COND), SPEED(1, BIT(PTHREAD)), APART,
        .work_ns = {20000}},
};

static const struct target release[] = {
    RELEASED_BY(RELEASE),
    RELEASED_BY(CLOSE),
    RELEASED_BY(TOKEN),
};

static const struct target submit[] = {
    {"submit keeps up", ACTIONS, {8, 64}, {1}, BIT(RCV), SPEED(0.95, LOCKS), EVERY_AMOUNT, APART},
};

static const struct target channels[] = {
    FAST_AND_FAIR(QUEUE, {1, 4}, {1, 16, 1024}),
    FAST_AND_FAIR(QUEUE, {32}, {16}),
    FAST_AND_FAIR(QUEUE, {1, 4}, {1024}, .work_ns = {160, 800}),
    FAST_AND_FAIR(QUEUE, {4}, {16}, .work_ns = {160}),
    FAST_AND_FAIR(QUEUE, {1, 4}, {16, 1024}, .wide = true),
    FAST_AND_FAIR(FAN_OUT, {8}, {1024}, .work_ns = {0, 800}),
    LIKE_BEST_PEER(ECHO, {1}, {1}),
    LIKE_BEST_PEER(ECHO, {1}, {1}, .wide = true),
};
static const struct target channels_mean = {
    "leads on average", .figure = THROUGHPUT, .relation = AT_LEAST, .bound = 1.2};

static const struct target readers[] = {
    {"reads keep up", READS, {2, 8}, {1}, BIT(RCV), SPEED(1, LOCKS), .read_percent = 90},
    {"reads keep up", READS, {2, 8}, {1, 512}, BIT(RCV), SPEED(1, LOCKS), .read_percent = 99},
    {"no thread starves", READS, {8}, {1}, BIT(RCV), LEAST_SHARE, ABOVE, .bound = 0,
        .read_percent = 90},
};

#define GROUP(name, summary) {#name, summary}, name, .count = LENGTH(name)
const struct target_group target_groups[TARGET_GROUPS] = {
    {GROUP(waiters, "slots, keyed, threshold and sleepers")},
    {GROUP(locks, "actions beside the locks")},
    {GROUP(posts, "posts, with and without a server")},
    {GROUP(hostile, "keyed, threshold, queue and actions under every condition")},
    {GROUP(queue, "the queue beside its peers")},
    {GROUP(leads, "the lead on slots with 79 consumers")},
    {GROUP(shapes, "forkjoin, task, reply and jobs beside glibc")},
    {GROUP(release, "release, close and token beside glibc")},
    {GROUP(submit, "rcv_submit beside the locks, by local work")},
    {GROUP(channels, "queue, fanout and echo beside the best peer"), .mean = &channels_mean},
    {GROUP(readers, "reads beside the reader-writer locks")},
};
/* clang-format on */
