/* The symbols that <rcv/time_bits.h> promises. The library's own definitions carry the suffix of
 * its own time_t. Each gets two more here: one for the other layout, and the plain name, which
 * binaries built against release 1.0.0 call with the library's layout. */
#include <rcv/dce.h>
#include <rcv/queue.h>

#include "core/park/opts.h"

#ifdef RCV_TIMED

#ifdef __USE_TIME_BITS64
#define OTHER_SUFFIX "_time32"
struct other_timespec {
    int32_t seconds, nanoseconds;
};
#else
#define OTHER_SUFFIX "_time64"
struct other_timespec {
    int64_t seconds;
#if __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__
    int32_t padding, nanoseconds;
#else
    int32_t nanoseconds, padding;
#endif
};
#endif

struct converted {
    rcv_opts_t opts;
    struct timespec deadline;
};

/* A time that does not fit becomes the latest that does, and a negative one stays invalid. */
static const rcv_opts_t *convert(const rcv_opts_t *opts, struct converted *to)
{
    if (!opts || !opts->deadline)
        return opts;
    const struct other_timespec *from = (const struct other_timespec *)opts->deadline;
    to->deadline = (struct timespec){.tv_sec = (time_t)from->seconds, .tv_nsec = from->nanoseconds};
    if (to->deadline.tv_sec != from->seconds)
        to->deadline.tv_sec = from->seconds < 0 ? -1 : INT32_MAX;
    to->opts = *opts;
    to->opts.deadline = &to->deadline;
    return &to->opts;
}

/* The parameters, and then their names, are those before `opts`. */
#define LIST(...) __VA_ARGS__
#define EXPORT(call, parameters, ...)                                                              \
    RCV_API int call##_plain(LIST parameters, const rcv_opts_t *opts) __asm__(#call);              \
    RCV_API int call##_other(LIST parameters, const rcv_opts_t *opts) __asm__(#call OTHER_SUFFIX); \
    RCV_NO_ANALYSIS int call##_plain(LIST parameters, const rcv_opts_t *opts)                      \
    {                                                                                              \
        return call(__VA_ARGS__, opts);                                                            \
    }                                                                                              \
    RCV_NO_ANALYSIS int call##_other(LIST parameters, const rcv_opts_t *opts)                      \
    {                                                                                              \
        struct converted converted;                                                                \
        return call(__VA_ARGS__, convert(opts, &converted));                                       \
    }

/* clang-format off */
EXPORT(dce_wait_opts, (dce_cond_t *cv, pthread_mutex_t *m, rcv_pred_fn pred, void *arg),
       cv, m, pred, arg)
EXPORT(rcv_future_wait, (rcv_future_t *future), future)
EXPORT(rcv_lock_opts, (rcv_t *r), r)
EXPORT(rcv_queue_pop_many, (rcv_queue_t *q, void *items, size_t count, size_t *moved),
       q, items, count, moved)
EXPORT(rcv_queue_pop_opts, (rcv_queue_t *q, void *item), q, item)
EXPORT(rcv_queue_push_many, (rcv_queue_t *q, const void *items, size_t count, size_t *moved),
       q, items, count, moved)
EXPORT(rcv_queue_push_opts, (rcv_queue_t *q, const void *item), q, item)
EXPORT(rcv_queue_select, (const rcv_select_case_t *cases, size_t count, size_t *chosen),
       cases, count, chosen)
EXPORT(rcv_read_lock_opts, (rcv_t *r), r)
EXPORT(rcv_serve, (rcv_t *r), r)
EXPORT(rcv_submit_opts,
       (rcv_t *r, rcv_pred_fn pred, void *pred_arg, rcv_action_fn action, void *action_arg),
       r, pred, pred_arg, action, action_arg)
EXPORT(rcv_wait_action_opts,
       (rcv_t *r, rcv_pred_fn pred, void *pred_arg, rcv_action_fn action, void *action_arg),
       r, pred, pred_arg, action, action_arg)
EXPORT(rcv_wait_opts, (rcv_t *r, rcv_pred_fn pred, void *arg), r, pred, arg)
/* clang-format on */

RCV_API struct timespec deadline_in_plain(uint64_t nanoseconds) __asm__("rcv_deadline_in");
RCV_API struct other_timespec
deadline_in_other(uint64_t nanoseconds) __asm__("rcv_deadline_in" OTHER_SUFFIX);

struct timespec deadline_in_plain(uint64_t nanoseconds)
{
    return rcv_deadline_in(nanoseconds);
}

/* From the clock itself, since the caller's time_t may reach further than the library's. */
struct other_timespec deadline_in_other(uint64_t nanoseconds)
{
    struct other_timespec deadline = {0};
    const struct rcv_moment moment = rcv_moment_in(nanoseconds, sizeof deadline.seconds);
    deadline.seconds = (__typeof__(deadline.seconds))moment.seconds;
    deadline.nanoseconds = moment.nanoseconds;
    return deadline;
}

#endif
