/* Every constant that trades one workload against another, with the benchmark case it serves. None
 * affects correctness. The schedule explorer lowers those under #ifndef to reach rare paths. */
#ifndef RCV_CORE_TUNING_H
#define RCV_CORE_TUNING_H

#define RCV_CACHE_LINE 64

/* A walk over more waiters than this builds the index (slots, from 16 consumers up). */
#ifndef RCV_WALK_LIMIT
#define RCV_WALK_LIMIT 8
#endif

/* Slots that a new index has at least. Each waiter takes two or three. */
#ifndef RCV_INDEX_START
#define RCV_INDEX_START 63
#endif

/* A collision in the index's hash table visits another stack (keyed, 1,000). */
#define RCV_BUCKETS_PER_SLOT 2

/* Posts that a holder runs while another thread waits, and submitted actions that it runs before
 * newcomers must take the lock themselves (actions, 64 threads). */
#ifndef RCV_HOLDER_SHARE
#define RCV_HOLDER_SHARE 256
#endif

/* A chain of this many posts stays with the thread that is running it. */
#ifndef RCV_LONG_CHAIN
#define RCV_LONG_CHAIN 16
#endif

/* How far ahead of itself, in bytes, each side of a mailbox fetches (heap, served). */
#define RCV_MAIL_PREFETCH 512

/* A holder lets posts gather for the first time, which doubles up to the second while they keep
 * coming. Without a server it does so only if they come at least every RCV_GATHER_GAP_NS. */
#define RCV_GATHER_FIRST_NS 2000
#define RCV_GATHER_MOST_NS 16000
#define RCV_GATHER_GAP_NS 300

/* Times a thread is overtaken before the lock is handed straight to it. A handover idles the lock
 * for a whole wake-up, so lower is fairer and slower (actions, DCE mode). */
#ifndef RCV_DEFEAT_LIMIT
#define RCV_DEFEAT_LIMIT 3
#endif

/* A thread that took longer than RCV_SLOW_WAKE_NS to wake needs this many defeats for one (a pool
 * with a worker at nice 19). */
#define RCV_SLOW_DEFEATS 16
#define RCV_SLOW_WAKE_NS 2000000

/* Chosen waiters that a signal looks through for a run that has stalled (the same pool). */
#define RCV_STALLED_RUNS 8

/* A call whose deadline has passed waits no longer than this for one holder, see block.c. */
#define RCV_LONG_HOLD_NS 100000000

/* Looks at a held guard before sleeping on it. Long enough to outlast a scan (slots, 1,000). */
#define RCV_GUARD_SPINS 200

/* A loser looks at the lock after this gap, and doubles it. After its patience, which outlasts a
 * sleep and a wake-up, it queues (queue, 4+4). */
#define RCV_BACKOFF_FIRST_NS 250
#define RCV_BACKOFF_PATIENCE_NS 25000

/* A lock released at least this often is staying in one core's cache. A deferring thread first
 * looks after RCV_DEFER_FIRST_NS, and sleeps once RCV_DEFER_SPIN_NS have passed. Each look takes
 * the cache line from the holder (actions, 2 to 64 threads). */
#define RCV_BUSY_LOCK_NS 100
#define RCV_DEFER_FIRST_NS 1000
#define RCV_DEFER_SPIN_NS 50000

/* How long a thread keeps a busy lock, or a core, from the others. A shorter turn is fairer, and
 * puts the changes of turn into the 99.9th percentile (actions; queue, 4+4). */
#define RCV_TURN_NS 1000000

/* A thread whose waits are usually brief pauses and then yields (queue; slots, up to 8 consumers).
 * One whose waits are longer only yields a few times (slots, 79), or if long, just sleeps
 * (sleepers). */
#define RCV_BRIEF_WAIT_NS 100000
#define RCV_LONG_WAIT_NS 800000
#define RCV_LONG_WAITS_PER_SAMPLE 4
#define RCV_PAUSE_NS 6000
#define RCV_YIELDS 16
#define RCV_FEW_YIELDS 5

/* Pausing that keeps failing is tried again after at most this many waits (slots, 8). */
#define RCV_PROBE_GAP 255

/* The grain at which waits are seen to go on, and the ban on yields after a stall (beside two busy
 * processes). */
#define RCV_TICK_NS 100000
#define RCV_YIELD_BAN_GROWTH 8
#define RCV_YIELD_BAN_MOST_NS 1000000000

/* How long a reading of the affinity mask and the CPU quota stays good. */
#define RCV_CPUS_TTL_NS 1000000000

#endif
