/* Every constant that trades one workload against another, with the benchmark case it serves. None
 * affects correctness. The schedule explorer lowers those under #ifndef to reach rare paths. */
#ifndef RCV_CORE_TUNING_H
#define RCV_CORE_TUNING_H

#define RCV_CACHE_LINE 64

/* A walk over more waiters than this builds the index (slots, from 16 consumers up). */
#ifndef RCV_WALK_LIMIT
#define RCV_WALK_LIMIT 8
#endif

/* Conditions that a new index has room for. A power of two. */
#ifndef RCV_INDEX_START
#define RCV_INDEX_START 32
#endif

/* Newcomers' closures that a holder runs before it stops accepting more (actions, 64 threads). */
#ifndef RCV_HOLDER_SHARE
#define RCV_HOLDER_SHARE 256
#endif

/* A batch of this many shares, twice what can be pending, is taken to be endless. */
#define RCV_ENDLESS_SHARES 32

/* How long a poster then offers to take over, before it leaves its post after all. The time doubles
 * with each offer that lapses, so as to outlast slow actions. */
#define RCV_VOLUNTEER_NS 1000000
#define RCV_VOLUNTEER_DOUBLINGS 10

/* Times a thread is overtaken before the lock is handed straight to it. A handover idles the lock
 * for a whole wake-up, so lower is fairer and slower (actions, DCE mode). */
#ifndef RCV_DEFEAT_LIMIT
#define RCV_DEFEAT_LIMIT 3
#endif

/* Looks at a held guard before sleeping on it. Long enough to outlast a scan (slots, 1,000). */
#define RCV_GUARD_SPINS 200

/* A loser looks at the lock after the first gap, and doubles the gap up to the last. Each look
 * takes the cache line from the holder (actions, 2 threads). After its patience it queues. */
#define RCV_BACKOFF_FIRST_NS 100
#define RCV_BACKOFF_LAST_NS 16000
#define RCV_BACKOFF_PATIENCE_NS 50000

/* A waiter pauses this long, in case its signaler runs on another core (queue, 1+1). */
#define RCV_PAUSE_NS 2000

/* It then yields up to this often, in case its signaler needs this core (slots, 79). */
#define RCV_YIELDS 16

/* A yield that lasts longer gave a time slice to a thread that is not helping (busy neighbours). */
#define RCV_SLOW_YIELD_NS 1000000

/* A way to spin that keeps failing is tried again after at most this many waits (sleepers). */
#define RCV_PROBE_GAP 255

/* How long a reading of the affinity mask and the CPU quota stays good. */
#define RCV_CPUS_TTL_NS 1000000000

#endif
