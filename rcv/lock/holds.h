/* What a thread holds: its locks, the actions that it is in, and work that it has put off.
 *
 * Only posts put work off, see post/notes.h. A thread that has some has `hooks`, through which it
 * sleeps and ends each call. */
#ifndef RCV_LOCK_HOLDS_H
#define RCV_LOCK_HOLDS_H

#include "core/os/list.h"
#include "core/park/thread.h"
#include "core/park/waiter.h"

struct rcv_lock;

/* An action that the thread is in. */
struct rcv_frame {
    struct rcv_frame *outer;
    struct rcv_lock *lock;
    struct rcv_link *notes; /* what it has put off */
    uint32_t actor;         /* the thread that it acts for */
};

/* One call's wait, through all of its sleeps. The caller sets the first two, and zeroes the rest.
 */
struct rcv_wait {
    bool for_lock;
    /* If other threads may be waiting for this call to go on: frees them of that. It is called if
     * the thread has to sleep for long in the middle of a step. */
    void (*give_way)(struct rcv_wait *wait);

    const struct rcv_thread_hooks
        *hooks; /* once it has made a step, which may have been the last */
    uint64_t patient_until;
    struct rcv_wait *outer; /* during a step: the one that the thread had left before */
};

struct rcv_thread_hooks {
    int (*sleep)(struct rcv_parker *parker, const rcv_opts_t *opts, struct rcv_wait *wait);
    void (*step)(const rcv_opts_t *opts, struct rcv_wait *wait);
    void (*end_action)(struct rcv_frame *frame, bool own);
    void (*end_call)(const rcv_opts_t *opts);
};

enum { RCV_READS_KNOWN = 4 };

struct rcv_thread_holds {
    struct rcv_frame *frame; /* the innermost */
    const struct rcv_thread_hooks *hooks;
    uint32_t locks; /* that the program has taken, shares included */

    /* The lock word only counts its readers, so these turn a reader's misuse into an error. */
    uint32_t known_reads, unknown_reads;
    const struct rcv_lock *reads[RCV_READS_KNOWN];
};

RCV_DECLARE_LOCAL(struct rcv_thread_holds, rcv_holds);
#define rcv_holds RCV_LOCAL(rcv_holds)

static inline bool rcv_holds_any(void)
{
    return rcv_holds.locks || rcv_holds.frame;
}

/* The thread that the caller acts for: itself, or the submitter of the action that it is in. */
static inline uint32_t rcv_actor(void)
{
    return rcv_holds.frame ? rcv_holds.frame->actor : rcv_self()->id;
}

/* These go round one action or more. */
static inline void rcv_frame_enter(struct rcv_frame *frame, struct rcv_lock *lock, uint32_t actor)
{
    *frame = (struct rcv_frame){.outer = rcv_holds.frame, .lock = lock, .actor = actor};
    rcv_holds.frame = frame;
}

static inline void rcv_frame_leave(const struct rcv_frame *frame)
{
    rcv_holds.frame = frame->outer;
}

/* Follows each action. It is the caller's `own` if the caller asked for it. */
static inline void rcv_end_action(struct rcv_frame *frame, bool own)
{
    if (RCV_RARELY(frame->notes))
        rcv_holds.hooks->end_action(frame, own);
}

/* Goes last in a call that may have run an action. `opts` are that call's, and end any wait. */
static inline void rcv_end_call(const rcv_opts_t *opts)
{
    if (RCV_RARELY(rcv_holds.hooks))
        rcv_holds.hooks->end_call(opts);
}

/* As rcv_park. It may also give EINTR, unless `wait` is NULL: the wait may depend on work that the
 * thread has put off. The caller then sees to it that no lock can be handed to it, and calls
 * rcv_step, which does some of that work. */
static inline int rcv_sleep(struct rcv_parker *parker, const rcv_opts_t *opts,
                            struct rcv_wait *wait)
{
    const struct rcv_thread_hooks *hooks = wait && wait->hooks ? wait->hooks : rcv_holds.hooks;
    return hooks ? hooks->sleep(parker, opts, wait) : rcv_park(parker, opts, false);
}

static inline void rcv_step(const rcv_opts_t *opts, struct rcv_wait *wait)
{
    rcv_holds.hooks->step(opts, wait);
}

/* As rcv_waiter_wait, with those steps, for a caller that is never handed a lock. */
int rcv_await_service(struct rcv_waiter *waiter, const rcv_opts_t *opts);

/* How often the thread is known to hold `lock` as a reader. */
static inline unsigned rcv_reads_count(const struct rcv_lock *lock)
{
    unsigned count = 0;
    for (uint32_t i = 0; i < rcv_holds.known_reads; i++)
        count += rcv_holds.reads[i] == lock;
    return count;
}

static inline void rcv_reads_add(const struct rcv_lock *lock)
{
    if (rcv_holds.known_reads < RCV_READS_KNOWN)
        rcv_holds.reads[rcv_holds.known_reads++] = lock;
    else
        rcv_holds.unknown_reads++;
}

/* False if the thread is not known to hold `lock`. */
static inline bool rcv_reads_remove(const struct rcv_lock *lock)
{
    for (uint32_t i = rcv_holds.known_reads; i-- > 0;) {
        if (rcv_holds.reads[i] == lock) {
            rcv_holds.reads[i] = rcv_holds.reads[--rcv_holds.known_reads];
            return true;
        }
    }
    return false;
}

#endif
