/* Every constant that trades one workload against another, with the benchmark case it serves. None
 * affects correctness. The schedule explorer lowers those under #ifndef to reach rare paths. */
#ifndef RCV_CORE_TUNING_H
#define RCV_CORE_TUNING_H

#define RCV_CACHE_LINE 64

/* A walk over more waiters than this builds the index (slots, from 16 consumers up). */
#ifndef RCV_WALK_LIMIT
#define RCV_WALK_LIMIT 8
#endif

/* Tickets that a new index has at least. It has three for each waiter. */
#ifndef RCV_INDEX_START
#define RCV_INDEX_START 63
#endif

/* Posts that a holder runs while another thread waits, and submitted actions that it runs before
 * the rest must take the lock themselves (actions, 64 threads). */
#ifndef RCV_HOLDER_SHARE
#define RCV_HOLDER_SHARE 256
#endif

/* A chain of so many posts of an object to itself is taken for one that may never end. A shorter
 * one may be a follow-up to each post of a flood, and passes to a poster that takes over. */
#ifndef RCV_LONG_CHAIN
#define RCV_LONG_CHAIN 16
#endif

/* How far ahead of itself, in bytes, each side of a mailbox fetches (heap, served). */
#define RCV_MAIL_PREFETCH 512

/* A post that is run on its own by another core costs about as much as so many acquisitions of a
 * shared lock (heap, 2 threads). */
#define RCV_LONE_POST_COST 8

/* Times a thread is overtaken before the lock is handed straight to it. A handover idles the lock
 * for a whole wake-up, so lower is fairer and slower (pool, DCE mode). */
#ifndef RCV_DEFEAT_LIMIT
#define RCV_DEFEAT_LIMIT 8
#endif

/* A thread that took longer than RCV_SLOW_WAKE_NS to wake needs this many defeats for one (a pool
 * with a worker at nice 19). */
#define RCV_SLOW_DEFEATS 6
#define RCV_SLOW_WAKE_NS 2000000

/* One unlock in so many looks whether the thread that was called from the line has been slow for
 * RCV_LONG_HOLD_NS. */
#define RCV_UNLOCKS_PER_LOOK 64

/* Chosen waiters that a signal looks through for a run that has stalled (the same pool). */
#define RCV_STALLED_RUNS 8

/* A call that would rather not wait for the lock does so no longer than this for one holder: one
 * whose deadline has passed, and one that would spare the holder a backlog. Nor does a wait leave
 * its thread's other notes alone for longer. */
#define RCV_LONG_HOLD_NS 100000000

/* Nor does a thread wait longer than this to get back a chain of posts that it was running. */
#define RCV_CHAIN_HOLD_NS 1000000000

/* Pauses at a held guard, with ever fewer looks, before sleeping on it. Long enough to outlast a
 * scan (slots, 1,000). */
#define RCV_GUARD_SPINS 200

/* A loser looks at the lock so often at once, then after a gap that doubles. After its patience,
 * which outlasts a sleep and a wake-up, it queues (queue, 4+4). */
#define RCV_BRIEF_LOOKS 4
#define RCV_BACKOFF_FIRST_NS 250
#define RCV_BACKOFF_PATIENCE_NS 25000

/* A thread that keeps away from a busy lock first looks at it after this gap, and doubles that up
 * to the second. Each look takes the cache line from the holder (actions, 2 to 64 threads). */
#define RCV_DEFER_FIRST_NS 1000
#define RCV_DEFER_MOST_NS 32000

/* Having found that a lock is not busy, a thread competes for it so often before it looks again
 * (actions, with local work; heap, on 80 simulated cores). */
#define RCV_SHARED_ROUNDS 8

/* The part of an action's time that may be put down to cache misses (heap). */
#define RCV_COLD_HOLD_MOST_NS 2000

/* A submit is crowded if the lock changes hands so often while it spins in vain. Its thread then
 * joins groups until so many in a row were small, or takes turns if it is back within this time
 * (heap, on 80 simulated cores). */
#define RCV_CROWD_UNLOCKS 4
#define RCV_LONE_COMBINES 16
#define RCV_BACK_AT_ONCE_NS 600

/* The longest pause after a collision at a backlog or a ring's end, and the share of it that each
 * undisturbed call takes off (posts and queue, on 80 simulated cores). */
#define RCV_GUARD_GAP_MOST_NS 512000
#define RCV_GUARD_GAP_DECAY 24

/* How long a thread keeps a busy lock from the others. A shorter turn is fairer, and puts the
 * changes of turn into the 99.9th percentile (actions). */
#define RCV_LOCK_TURN_NS 1000000

/* The same for a core (queue, 4+4 and 32+32). */
#define RCV_TURN_NS 200000

/* How long a waiter pauses, and how often it yields: each about what a sleep would cost. After it
 * has woken a sleeper, it pauses until that thread may have answered (reply). */
#define RCV_PAUSE_NS 6000
#define RCV_WAKE_UP_NS 50000
#define RCV_YIELDS 6

/* A thread lags if the lock was unlocked so often between its delegated action and its next wait
 * there. It then counts as lagging for so many waits (slots, 200; not task or threshold). */
#define RCV_LAG_UNLOCKS 8
#define RCV_LAG_WAITS 3

/* A way to stay awake is skipped once it has failed more often than the first. The count stops at
 * the second, and a wait longer than the third adds half of that (slots, 79; release). */
#define RCV_FREE_FAILURES 3
#define RCV_MOST_FAILURES 12
#define RCV_HOPELESS_NS 2000000

/* A yield that takes this long has lost a time slice. Unless so many quick ones came before it, the
 * thread then does without yields for so many times as long (beside busy processes). */
#define RCV_STALL_NS 1000000
#define RCV_QUICK_YIELDS 32
#define RCV_STALL_PENALTY 64

/* Wake-up calls that are kept back, so that those for one bell can be merged (release, 1,000). */
#ifndef RCV_WAKE_CALLS
#define RCV_WAKE_CALLS 48
#define RCV_SEATS_PER_BELL 32
#define RCV_PROCESS_WIDE /* the explorer checks and resets what is marked so */
#endif

/* A queue's side that finds nothing to do lets the other side get ahead for at most this long, so
 * that they work on different cache lines (queue, 1+1). */
#define RCV_SLIP_MOST_NS 4000

/* A bounded queue uses no more than this until it is full. It is also an unbounded queue's ordinary
 * block. */
#ifndef RCV_QUEUE_START_BYTES
#define RCV_QUEUE_START_BYTES 65536
#endif

#endif
