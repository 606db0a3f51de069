/* Cancellation tokens. A wait carries a token in its options, and firing the token ends all such
 * waits, on any number of objects and queues.
 *
 *     static rcv_cancel_t stop = RCV_CANCEL_INIT;
 *
 *     rcv_opts_t opts = {.cancel = &stop};
 *     while (rcv_queue_pop_opts(jobs, &job, &opts) == 0)   // workers
 *         run(&job);
 *
 *     rcv_cancel_fire(&stop);                              // any other thread
 */
#ifndef RCV_CANCEL_H
#define RCV_CANCEL_H

#include <rcv/common.h>

#ifdef __cplusplus
extern "C" {
#endif

struct RCV_OPAQUE rcv_cancel_s {
    uint64_t opaque[8];
};

/* clang-format off */
#define RCV_CANCEL_INIT {{0}}
/* clang-format on */

/** rcv_cancel_init, rcv_cancel_destroy - set up and retire a cancellation token
 *
 * RCV_CANCEL_INIT or zeroed memory is a token without a parent. A token with a `parent` fires when
 * the parent does, and starts out fired if the parent already has. Firing a child leaves the parent
 * alone. A token must not be copied or moved.
 *
 * Destroy a token before its memory goes, and children before their parent. A thread that has seen
 * the token fire may destroy it while rcv_cancel_fire() is still returning.
 *
 * Errors:
 *   EINVAL  `token` is NULL or its own parent.
 *   EBUSY   rcv_cancel_destroy(): a child or a sleeping wait still uses the token.
 */
RCV_API int rcv_cancel_init(rcv_cancel_t *token, rcv_cancel_t *parent);
RCV_API int rcv_cancel_destroy(rcv_cancel_t *token);

/** rcv_cancel_fire, rcv_cancel_fired - end every wait that carries a token
 *
 * rcv_cancel_fire() ends, with ECANCELED, every present and later wait that carries `token` or a
 * descendant of it. A wait that is already under way may still succeed, if a signaler has chosen it
 * or one last evaluation finds the predicate true. A token never resets, and firing it again does
 * nothing. What a thread wrote before it fired the token is visible to those that see it fired.
 *
 * Any thread or action may fire a token, but a POSIX signal handler may not: use sigwait(3).
 */
RCV_API void rcv_cancel_fire(rcv_cancel_t *token);
RCV_API bool rcv_cancel_fired(const rcv_cancel_t *token);

#ifdef __cplusplus
}
#endif

#endif
