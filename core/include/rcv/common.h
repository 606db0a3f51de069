/* What every kind of wait shares: callbacks, options and process-wide settings.
 *
 *     struct timespec in_one_second = rcv_deadline_in(1000000000);
 *     rcv_opts_t opts = {.deadline = &in_one_second, .cancel = &shutdown};
 *     int err = rcv_submit_opts(&r, has_room, &pool, take_slot, &request, &opts);
 *
 * An int result is 0 or an errno value, whose names come with this header. No call changes errno,
 * or GetLastError on Windows.
 */
#ifndef RCV_COMMON_H
#define RCV_COMMON_H

#include <errno.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <time.h>

#include <rcv/annotations.h>
#include <rcv/time_bits.h>

#ifdef __cplusplus
extern "C" {
#endif

#define RCV_VERSION_MAJOR 1
#define RCV_VERSION_MINOR 2
#define RCV_VERSION_PATCH 0
#define RCV_VERSION (RCV_VERSION_MAJOR * 10000 + RCV_VERSION_MINOR * 100 + RCV_VERSION_PATCH)

/** rcv_pred_fn, rcv_action_fn - the condition and the work that a thread hands over
 *
 * A predicate tests the condition that a thread waits for, and an action is the work to do once it
 * is true. Both are called callbacks. They run with the lock held, on whichever thread holds it.
 * They see that thread's thread-locals, stack and other locks, and must return normally.
 *
 * A predicate is a pure function of its argument and of state that the lock protects. It may run
 * any number of times, and one result may stand for every waiter with the same predicate, argument
 * and key. It must not block, reach a cancellation point, or call this library except for
 * rcv_sequence().
 *
 * An action may signal, advance and post on its own object, and make any call on another. It must
 * not wait for a thread that is in a call on its own object: a holder may run many actions in a
 * row, and wakes their threads only after the last.
 */
typedef bool (*rcv_pred_fn)(void *arg);
typedef void (*rcv_action_fn)(void *arg);

typedef struct rcv_cancel_s rcv_cancel_t;
typedef struct rcv_future_s rcv_future_t;

/** rcv_opts_t - the ways to wait
 *
 * A zeroed field means its default, and a NULL pointer means all defaults. Start from a zeroed
 * struct. The options, and the time that `deadline` points to, must stay unchanged until the call
 * returns.
 *
 * Waits and submits on an rcv_t take `deadline`, `clock`, `cancel`, `key` and `threshold`, and
 * dce_wait_opts() all of those but `threshold`. Queue calls, rcv_lock_opts(), rcv_read_lock_opts(),
 * rcv_future_wait() and rcv_serve() take the first three. A post takes `key` and `threshold`, but
 * no deadline or token.
 *
 * `deadline` is an absolute time on `clock`. Once it has passed, the call stops waiting and gives
 * ETIMEDOUT. A call that need not wait succeeds whatever its deadline. Make it with
 * rcv_deadline_in() and leave `clock` at 0, or set RCV_CLOCK_REALTIME for a time of day.
 *
 * Never put the system's CLOCK_MONOTONIC or CLOCK_REALTIME in `clock`. That compiles, but on Linux
 * each selects the other clock, so the wait ends at once or never.
 *
 * `cancel` is a token, an object through which another thread can end the wait, see
 * rcv_cancel_fire(). A call that starts after it has fired gives ECANCELED even if its predicate
 * holds.
 *
 * `key`, if not 0, hides the waiter from automatic signalling and lets rcv_signal_key() or
 * dce_signal_key() find it without looking at other waiters.
 *
 * `threshold` makes the call also wait for rcv_sequence() to reach that value, see rcv_advance().
 *
 * `future` and `discard` are for rcv_post_opts(), and `flags` is for rcv_queue_select() and
 * rcv_wait_opts().
 *
 * A call gives EINVAL for an option that it does not take, an unknown clock, a `tv_nsec` outside 0
 * to 999999999, a negative `tv_sec`, or an unknown bit in `flags` or `reserved`.
 */
#define RCV_SELECT_IN_ORDER 2U
#define RCV_READER_GIVES_UP 4U
typedef enum { RCV_CLOCK_MONOTONIC = 0, RCV_CLOCK_REALTIME = 1 } rcv_clock_t;
typedef struct {
    const struct timespec *deadline;
    unsigned clock; /* an rcv_clock_t, and never a clockid_t */
    rcv_cancel_t *cancel;
    uint64_t key;
    uint64_t threshold;
    rcv_future_t **future;
    rcv_action_fn discard;
    union {
        uint64_t reserved[3];
        uint64_t flags; /* takes the first of those */
    };
} rcv_opts_t;

/** rcv_deadline_in - a deadline so many nanoseconds from now
 *
 * Returns a time on RCV_CLOCK_MONOTONIC, the default clock, for the `deadline` of an rcv_opts_t. If
 * that does not fit in a time_t, it returns the latest time that does.
 */
RCV_API struct timespec rcv_deadline_in(uint64_t nanoseconds);

/** rcv_set_spinning - allow or forbid spinning before a sleep
 *
 * By default a waiter pauses, then yields, and then sleeps. Each thread skips a step that has been
 * failing in its own recent waits, and one with a real-time policy does not yield. With `allowed`
 * false, no thread of the process pauses or yields, or leaves its wake-ups to the threads that it
 * has woken. RCV_SPIN=0 in the environment does the same, unless this call overrides it.
 */
RCV_API void rcv_set_spinning(bool allowed);

/** rcv_version - the version of the library in use
 *
 * Returns major * 10000 + minor * 100 + patch. RCV_VERSION is the same number for the headers that
 * the program was compiled with.
 */
RCV_API unsigned rcv_version(void);

#ifdef __cplusplus
}
#endif

#endif
