/* What can be measured: workloads, implementations and conditions. Sets of them are bit masks. */
#ifndef RCV_BENCH_CATALOG_H
#define RCV_BENCH_CATALOG_H

#include "impl/interface.h"

enum workload_id {
    SLOTS,
    KEYED,
    THRESHOLD,
    QUEUE,
    ACTIONS,
    SLEEPERS,
    HEAP,
    ACTORS,
    FORK_JOIN,
    TASK,
    REPLY,
    JOBS,
    RELEASE,
    CLOSE,
    TOKEN,
    FAN_OUT,
    ECHO,
    READS,
    ORDERED,
    POOL,
    STREAM,
    WORKLOADS
};
enum condition_id { NORMAL, PINNED, BUSY, CONDITIONS };
enum impl_id {
    BROADCAST,
    PTHREAD,
    MOCKUP,
    NSYNC,
    NSYNC_CV,
    ABSEIL,
    ABSEIL_CV,
    TBB,
    MOODYCAMEL,
    CROSSBEAM,
    HAND,
    HAND_YIELD,
    DCE_COND, /* the first of rcv's own */
    DCE,
    RCV,
    DCE_MANUAL,
    RCV_MANUAL,
    POST,
    SERVED,
    PRELOAD,
    IMPLS
};
#define PEERS (BIT(DCE_COND) - 1)
#define MAIN_IMPLS (BIT(BROADCAST) | BIT(PTHREAD) | BIT(DCE) | BIT(RCV))
#define MODES (BIT(DCE) | BIT(RCV))
#define FORMS (BIT(DCE_COND) | MODES | BIT(PRELOAD))
/* The distinct peers where nobody waits on a condition. */
#define LOCKS (BIT(PTHREAD) | BIT(NSYNC) | BIT(ABSEIL))
#define BY_HAND (BIT(HAND) | BIT(HAND_YIELD))
#define POSTS (BIT(POST) | BIT(SERVED))
#define EVERY_IMPL (BIT(IMPLS) - 1)
/* The workloads in which nobody waits on a condition. Their local work can be chosen. */
#define CONTENDED (BIT(ACTIONS) | BIT(HEAP) | BIT(ACTORS))
#define RELEASES (BIT(RELEASE) | BIT(CLOSE) | BIT(TOKEN))
/* The shapes of real programs, which are compared with the same shape on glibc. */
#define SHAPES (BIT(FORK_JOIN) | BIT(TASK) | BIT(REPLY) | BIT(JOBS) | BIT(POOL) | RELEASES)
#define QUEUES (BIT(QUEUE) | BIT(FAN_OUT) | BIT(ECHO))
#define WITH_QUEUE (QUEUES | BIT(STREAM)) /* a stream's has a fixed capacity and items */
#define WITH_LOCAL_WORK                                                                            \
    (CONTENDED | QUEUES | BIT(READS) | BIT(FORK_JOIN) | BIT(JOBS) | BIT(ORDERED) | BIT(POOL) |     \
     BIT(STREAM))

/* What a case's `size` stands for. */
enum sizing { UNSIZED, CAPACITY, LINES, SIZINGS };

struct bench_case {
    enum workload_id workload;
    unsigned threads;
    unsigned size;
    enum condition_id condition;
    unsigned work_ns;      /* of local work after each call; 0 for the workload's fixed amount */
    unsigned work_rounds;  /* that work in rounds of the generator; the plan fills it in */
    bool wide;             /* a queue's items have WIDE_BYTES */
    unsigned read_percent; /* of the calls; 0 outside the reads workload */
    unsigned stall_every;  /* in ordered, one item in this many stalls; 0 for none */
};

struct label {
    const char *name, *summary;
};

struct workload {
    struct label label;
    const struct script *script;
    const char *threads_are;
    enum sizing sizing;
    bool competitive; /* the implementation decides which thread is served, so fairness counts */
};

struct implementation {
    struct label label;
    const struct monitor_ops *monitor;
    const struct queue_forms *queue; /* both are NULL if the library was absent at build time */
    unsigned workloads;
    unsigned flags;               /* for `create` */
    bool hides_wakeups;           /* futile ones cannot be counted from outside */
    const char *package;          /* Debian's */
    const struct tray_ops *trays; /* for the shapes */
    const struct rwlock_ops *rwlock;
};

extern const struct workload workloads[WORKLOADS];
extern const struct implementation implementations[IMPLS];
extern const struct label conditions[CONDITIONS];

/* Those that have a form for the workload, built or not. */
unsigned impls_for(enum workload_id workload);

/* The cases that are too many for the full suite to give each the usual time. */
bool is_brief(struct bench_case c);

/* 0 where there is no queue. */
unsigned item_bytes(struct bench_case c);

struct case_name {
    char text[176];
};
struct case_name name_case(struct bench_case c);

#endif
