/* Backing off: a thread that finds another core at work on the same data keeps away from it, for a
 * gap that doubles, while that core gets more done in the gap than the two would by sharing. This
 * goes for a lock's loser, for a thread at a busy guard, and for a holder that lets posts gather.
 *
 * Only speed depends on it, and nothing here orders memory. The schedule explorer links its own
 * version of backoff.c. */
#ifndef RCV_LOCK_BACKOFF_H
#define RCV_LOCK_BACKOFF_H

#include "core/park/guard.h"
#include "core/park/spin.h"
#include "core/park/thread.h"
#include "core/park/tuning.h"

/* Starts zeroed. */
struct rcv_backoff {
    uint64_t gap;
};

/* Lets a growing gap pass without touching shared memory. False once it is time to queue. */
bool rcv_backoff(struct rcv_backoff *backoff);

/* Looks at *word a few times, at once. True if it then lacks `bit`. */
bool rcv_backoff_briefly(const _Atomic uint32_t *word, uint32_t bit);

/* Goes first when a thread has lost the lock with this word. What it knows of another is void. */
static inline void rcv_backoff_meet(const _Atomic uint32_t *word)
{
    if (rcv_this_thread.rivalry.lock != word)
        rcv_this_thread.rivalry = (struct rcv_rivalry){.lock = word};
}

/* Taking a lock that another core keeps re-taking moves all the protected data, only for it to move
 * back. So a loser keeps away while that lasts, for a time in proportion to its own last run of
 * acquisitions: busy threads take long turns, and an occasional one never defers.
 *
 * *word grows by `epoch` at each unlock. True if the time owed is long. The caller then sleeps in
 * line, and sits out the rest, awake, when it is first there and has been called. */
bool rcv_backoff_defer(const _Atomic uint32_t *word, uint32_t epoch);
void rcv_backoff_sit_out(const _Atomic uint32_t *word, uint32_t epoch);

/* For a holder that has run other threads' posts, whose arrivals *count counts: whether to wait for
 * more. The second lets the next gap pass, or until `needed`. A holder that would otherwise be
 * `idle` goes on for as long as any come. */
bool rcv_backoff_will_gather(struct rcv_backoff *backoff);
void rcv_backoff_gather(struct rcv_backoff *backoff, const _Atomic uint32_t *count, bool idle,
                        rcv_poll_fn needed, void *arg);

/* For the guard of a backlog, or of a ring's end. A thread that finds another in its way pauses for
 * a gap, which shrinks each time that it goes straight in. So the threads take turns in runs. */
void rcv_backoff_collided(void);

static inline bool rcv_backoff_try_guard(_Atomic uint32_t *guard)
{
    if (!rcv_guard_try(guard))
        return false;
    rcv_this_thread.guard_gap -= rcv_this_thread.guard_gap / RCV_GUARD_GAP_DECAY;
    return true;
}

/* A submit was `crowded` if several other running threads were in its way. For a while its thread
 * then starts groups, see wait/group.h. It neither starts nor joins one if it is back so soon that
 * taking turns is faster still. */
void rcv_backoff_end_submit(bool crowded);
bool rcv_backoff_met_crowd(void);
bool rcv_backoff_may_combine(void);

/* A member of a group pauses until *word has `bit`, for as long as a running leader may need. */
void rcv_backoff_follow(const _Atomic uint32_t *word, uint32_t bit);

/* These go round an action that follows another core's, to learn what sharing the lock costs. */
uint64_t rcv_backoff_begin_hold(void);
void rcv_backoff_end_hold(uint64_t began);

/* The present time, and whether a thread that was woken at such a time has been slow to run. */
uint32_t rcv_backoff_stamp(void);
bool rcv_backoff_was_slow(uint32_t stamp);

/* A coarser stamp, for the room that a lock has, and the nanoseconds since one. It comes round in a
 * second, and its last two bits are set. */
uint16_t rcv_backoff_short_stamp(void);
uint32_t rcv_backoff_age(uint16_t stamp);

#endif
