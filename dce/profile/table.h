/* The counts, in memory that rcv-profile shares with every process of the program. So they outlive
 * _exit, exec and a crash. Any process may die at any step, so there is no lock: a writer takes a
 * new entry, fills it and sets `ready`. Racing writers may make twins, which the report merges. */
#ifndef RCV_DCE_PROFILE_TABLE_H
#define RCV_DCE_PROFILE_TABLE_H

#include <stdatomic.h>
#include <stdint.h>

#include "dce/profile/lengths.h"

/* Holds the table's path. Private to the tool and its agent, as is the layout. */
#define PROFILE_TABLE_VARIABLE "RCV_PROFILE_TABLE"
#define PROFILE_TABLE_NAME "rcv-profile"
#define PROFILE_MAGIC UINT64_C(0x33666f7270766372)

enum {
    PROFILE_MOST_DEPTH = 16,
    PROFILE_WRAPPER_FRAMES = 9, /* enough for an unoptimized condition_variable::wait_for */
    PROFILE_FRAMES = PROFILE_WRAPPER_FRAMES + PROFILE_MOST_DEPTH,
    PROFILE_STACKS = 16384,
    PROFILE_MODULES = 1024,
    PROFILE_PATH_SIZE = 1024,
};

/* What a thread waits on. A wait on a mutex is a contended lock. */
enum profile_kind { ON_CONDVAR, ON_MUTEX, PROFILE_KINDS };

enum profile_count {
    WAITS,
    WAKEUPS,
    FUTILE,
    TIMEOUTS,
    BRIEF,            /* wake-ups within ADVICE_BRIEF_NS, in calls that the preload replaces */
    FUTILE_BROADCAST, /* the futile wake-ups that a broadcast caused */
    BLOCKED_NS,       /* a mutex has only this sum of the lengths, and WAITS */
    PROFILE_COUNTS,
};

/* The same in every process, wherever it maps the file. */
struct profile_frame {
    uint64_t module; /* an index plus 1, or 0 for code from no known file */
    uint64_t offset; /* of the call instruction, in that file */
};

struct profile_stack {
    _Atomic uint64_t counts[PROFILE_COUNTS];
    _Atomic uint64_t lengths[LENGTH_BUCKETS];
    struct profile_frame frames[PROFILE_FRAMES]; /* innermost first */
    atomic_bool ready;
};

/* Each kind has its own, so that a program's many locks cannot crowd out its waits. */
struct profile_stacks {
    _Atomic uint32_t count;
    struct profile_stack overflow; /* for the waits that found `list` full */
    struct profile_stack list[PROFILE_STACKS];
};

struct profile_module {
    char path[PROFILE_PATH_SIZE];
    atomic_bool ready;
};

struct profile_table {
    uint64_t magic;
    double began;      /* by run_clock */
    _Atomic int depth; /* of a call site */
    atomic_bool attached, preloaded;
    _Atomic uint32_t module_count;
    struct profile_stacks on[PROFILE_KINDS];
    struct profile_module modules[PROFILE_MODULES];
};

#endif
