/* What a program's race detector cannot see for itself: ThreadSanitizer, Helgrind or DRD. Without
 * one, each hook is a single test of a flag that never changes.
 *
 *   releasing, acquired   go round every release and acquire operation, on the same atomic
 *   atomic                goes before a relaxed store that other threads read without a lock
 *   locked, unlocking     go round the time in which a thread holds an rcv_t
 *   will_wait             goes before a wait for an rcv_t that no deadline bounds
 *   destroyed             goes after the last use of an object whose memory the program keeps
 *
 * The lock hooks only feed the lock-order check, and order no memory. They name a lock by the
 * address of its rcv_t, which must not also be the address of an atomic. */
#ifndef RCV_CORE_DETECTOR_H
#define RCV_CORE_DETECTOR_H

#include "core/os/sys.h"

enum rcv_detector { RCV_NO_DETECTOR, RCV_TSAN, RCV_VALGRIND };

#ifndef _WIN32 /* which has none of them */
/* Set when the library is loaded. */
extern __attribute__((visibility("hidden"))) enum rcv_detector rcv_detector;
#endif

/* A macro, so that these builds need no detector.c even without optimization. */
#if defined(RCV_EXPLORED) || defined(_WIN32)
#define rcv_detecting() false
#else
#define rcv_detecting() __builtin_expect(rcv_detector != RCV_NO_DETECTOR, 0)
#endif

enum rcv_event {
    RCV_EVENT_ATOMIC,
    RCV_EVENT_RELEASING,
    RCV_EVENT_ACQUIRED,
    RCV_EVENT_LOCKED,
    RCV_EVENT_UNLOCKING,
    RCV_EVENT_WILL_LOCK,
    RCV_EVENT_WILL_RELOCK,
    RCV_EVENT_RENEWED,
    RCV_EVENT_DESTROYED,
};

/* Not RCV_COLD: gcc 12 would take the code that follows a hook for cold too. */
void rcv_detector_report(enum rcv_event event, const void *address, size_t size);

static inline void rcv_detector_tell(enum rcv_event event, const void *address, size_t size)
{
    if (rcv_detecting())
        rcv_detector_report(event, address, size);
}

/* Valgrind takes atomic loads and stores for plain ones, so these two exempt `*at` from its checks
 * until the memory is freed, popped or `destroyed`. */
#define rcv_detector_atomic(at) rcv_detector_tell(RCV_EVENT_ATOMIC, at, sizeof *(at))
#define rcv_detector_releasing(at) rcv_detector_tell(RCV_EVENT_RELEASING, at, sizeof *(at))

static inline void rcv_detector_acquired(const void *at)
{
    rcv_detector_tell(RCV_EVENT_ACQUIRED, at, 0);
}

/* A `fresh` lock has never been unlocked, so what is known of its address is about another. */
static inline void rcv_detector_locked(const void *lock, bool fresh)
{
    if (fresh)
        rcv_detector_tell(RCV_EVENT_RENEWED, lock, 0);
    rcv_detector_tell(RCV_EVENT_LOCKED, lock, 0);
}

static inline void rcv_detector_unlocking(const void *lock)
{
    rcv_detector_tell(RCV_EVENT_UNLOCKING, lock, 0);
}

/* Puts `lock` after the caller's other locks in the order, whether or not it `holds` it now. A
 * submitter may never hold the lock that it waits for, so this is apart from `locked`. */
static inline void rcv_detector_will_wait(const void *lock, bool holds)
{
    rcv_detector_tell(holds ? RCV_EVENT_WILL_RELOCK : RCV_EVENT_WILL_LOCK, lock, 0);
}

static inline void rcv_detector_destroyed(const void *object, size_t size)
{
    rcv_detector_tell(RCV_EVENT_DESTROYED, object, size);
}

/* Under a detector, a sleep is cut into slices. Returns its own deadline, or `slice` set to an
 * earlier one, after which the caller asks again. */
RCV_COLD const struct timespec *rcv_detector_slice(const struct rcv_sleep *sleep,
                                                   struct timespec *slice);

static inline const struct timespec *rcv_detector_deadline(const struct rcv_sleep *sleep,
                                                           struct timespec *slice)
{
    return rcv_detecting() ? rcv_detector_slice(sleep, slice) : sleep->deadline;
}

#endif
