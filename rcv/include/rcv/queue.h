/* A first-in, first-out queue of fixed-size items, for any number of producers and consumers.
 *
 *     rcv_queue_t *q;
 *     rcv_queue_create(&q, 64, sizeof(struct job), RCV_MODE_RCV);
 *
 *     rcv_queue_push(q, &job);                while (rcv_queue_pop(q, &job) == 0)
 *     rcv_queue_close(q);                         run(&job);
 *
 * Items are copied in and out. After an error the item has not moved.
 */
#ifndef RCV_QUEUE_H
#define RCV_QUEUE_H

#include <rcv/rcv.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct rcv_queue_s rcv_queue_t;

/** rcv_queue_create, rcv_queue_close, rcv_queue_destroy - the life of a queue
 *
 * rcv_queue_create() makes a queue of `capacity` items of `item_size` bytes. `flags` is
 * RCV_MODE_RCV or RCV_MODE_DCE. In RCV mode a waiting push or pop is performed by the thread that
 * makes it possible. In DCE mode the waiter is woken to perform it, and waits again if another call
 * has taken the item or the room first. On an error `*q` is unchanged. A queue touches only as much
 * of its memory as its greatest length has needed. One of two kinds may be added to the mode:
 *
 * RCV_QUEUE_RENDEZVOUS makes a queue that holds nothing, and `capacity` must be 0. A push waits for
 * its pop, or a pop for its push, and whichever comes later copies the item, in either mode.
 *
 * RCV_QUEUE_UNBOUNDED makes a queue whose pushes never wait, and `capacity` is only a hint. It
 * takes and frees memory in blocks as its length changes, and a push may give ENOMEM.
 *
 * After rcv_queue_close() every push gives EPIPE, the waiting ones too. Pops drain the queue and
 * then give EPIPE. Closing again does nothing.
 *
 * rcv_queue_destroy() frees the queue with its items and its descriptor. Every other call on it
 * must have taken effect, but need not have returned: a thread may pop the last item and destroy
 * the queue at once. Closing or destroying NULL does nothing.
 *
 * Errors:
 *   EINVAL  `q` is NULL, a size is zero or too large, `flags` has an unknown bit or both kinds, or
 *           a rendezvous has a capacity.
 *   ENOMEM  No memory.
 */
#define RCV_QUEUE_RENDEZVOUS 4U
#define RCV_QUEUE_UNBOUNDED 8U
RCV_API int rcv_queue_create(rcv_queue_t **q, size_t capacity, size_t item_size, unsigned flags);
RCV_API void rcv_queue_close(rcv_queue_t *q);
RCV_API void rcv_queue_destroy(rcv_queue_t *q);

/** rcv_queue_push, rcv_queue_pop, rcv_queue_try_push, rcv_queue_try_pop, rcv_queue_push_opts,
 * rcv_queue_pop_opts - move one item
 *
 * A push waits for room, and a pop for an item. The try forms wait for neither. A call may spin
 * for some microseconds before it joins the waiting calls, which are served oldest first. In DCE
 * mode they are woken in that order, and one that is slow to wake may be overtaken. The options are
 * `deadline`, `clock` and `cancel`, see rcv_opts_t.
 *
 * Errors:
 *   EPIPE      The queue is closed and, for a pop, empty.
 *   EAGAIN     The try forms: the queue is full or empty, or a rendezvous has no partner waiting.
 *   ENOMEM     An unbounded queue could not grow. It has lost nothing.
 *   ETIMEDOUT  The deadline passed.
 *   ECANCELED  The token fired.
 *   EINVAL     `q` or `item` is NULL, or an option is bad.
 */
RCV_API int rcv_queue_push(rcv_queue_t *q, const void *item);
RCV_API int rcv_queue_pop(rcv_queue_t *q, void *item);
RCV_API int rcv_queue_try_push(rcv_queue_t *q, const void *item);
RCV_API int rcv_queue_try_pop(rcv_queue_t *q, void *item);
RCV_API int rcv_queue_push_opts(rcv_queue_t *q, const void *item, const rcv_opts_t *opts);
RCV_API int rcv_queue_pop_opts(rcv_queue_t *q, void *item, const rcv_opts_t *opts);

/** rcv_queue_force_push - push, and drop the oldest item if there is no room
 *
 * It never waits. On a full queue it takes the oldest item out into `oldest` in the same step, and
 * so overtakes the waiting pushes. An unbounded queue is never full. `*dropped` says whether an
 * item came out, after an error too, and `oldest` is written only if one did. Either may be NULL,
 * and `oldest` may be `item`.
 *
 * Errors:
 *   EPIPE   The queue is closed.
 *   ENOMEM  An unbounded queue could not grow. It has lost nothing.
 *   EINVAL  `q` or `item` is NULL, or the queue is a rendezvous.
 */
RCV_API int rcv_queue_force_push(rcv_queue_t *q, const void *item, void *oldest, bool *dropped);

/** rcv_queue_push_many, rcv_queue_pop_many - move several items
 *
 * rcv_queue_push_many() pushes all `count` items in order, as room appears. Other threads' items
 * may come between them whenever it has to wait. rcv_queue_pop_many() waits for one item, and takes
 * as many as there are, up to `count`. At a rendezvous it takes those of one push. An unbounded
 * queue takes all of a push's items or none.
 *
 * `*moved` is the number of items moved, after an error too. A push may pass NULL for it. `opts`
 * may be NULL. Errors are those of rcv_queue_push_opts(), and a `count` that is zero or overflows
 * is EINVAL.
 */
RCV_API int rcv_queue_push_many(rcv_queue_t *q, const void *items, size_t count, size_t *moved,
                                const rcv_opts_t *opts);
RCV_API int rcv_queue_pop_many(rcv_queue_t *q, void *items, size_t count, size_t *moved,
                               const rcv_opts_t *opts);

/** rcv_queue_length - count the items in a queue
 *
 * Returns the number of items. It was true at some moment during the call, and other threads may
 * have changed it since. Pushes and pops pause for that moment. A rendezvous always gives 0.
 */
RCV_API size_t rcv_queue_length(rcv_queue_t *q);

/** rcv_queue_select, rcv_select_case_t - perform exactly one of several pushes and pops
 *
 * Each case sets either `push`, the item to send, or `pop`, the place to receive one. A case whose
 * `queue` is NULL is switched off. The call waits until some case can proceed, performs that one
 * alone, and stores its index in `*chosen`. Each case that is ready is as likely as any other. A
 * waiting case keeps its place among the queue's other waiters, and whichever thread makes it ready
 * performs it, in either mode. So in DCE mode it may act before older calls that are still waking.
 *
 * `opts` may be NULL, or give `deadline`, `clock`, `cancel` and `flags`. A deadline in the past
 * makes the call a poll. With RCV_SELECT_IN_ORDER in `flags`, the earliest case that is ready is
 * performed, so a case that is always ready starves those after it.
 *
 * Errors:
 *   EPIPE      The case in `*chosen` met a closed queue. Switch it off and select again.
 *   ENOMEM     The case in `*chosen` met an unbounded queue that could not grow.
 *   ETIMEDOUT  The deadline passed.
 *   ECANCELED  The token fired.
 *   EINVAL     A pointer is NULL, no case is on, `count` is above RCV_SELECT_MAX, a case sets both
 *              items or neither, or an option is bad.
 */
#define RCV_SELECT_MAX 64
typedef struct {
    rcv_queue_t *queue;
    const void *push;
    void *pop;
} rcv_select_case_t;
RCV_API int rcv_queue_select(const rcv_select_case_t *cases, size_t count, size_t *chosen,
                             const rcv_opts_t *opts);

/** rcv_queue_fd - watch a queue from an event loop
 *
 * Stores in `*fd` a descriptor that poll(2) and epoll(7) report readable while a pop would not
 * block: the queue has an item or is closed, or a push waits at a rendezvous. Then call
 * rcv_queue_try_pop(); if edge-triggered, until it fails. The queue owns the descriptor and always
 * gives the same one. Do not read, write or close it. At a rendezvous, a push that is giving up may
 * still show for a moment.
 *
 * From the first call on, every push and pop takes the queue's lock, and each change between empty
 * and not empty costs a system call.
 *
 * Errors:
 *   EINVAL  `q` or `fd` is NULL.
 *   ENOSYS  The system is Windows, which has no such descriptors.
 *   EMFILE  Or any other error of eventfd(2) or pipe(2).
 */
RCV_API int rcv_queue_fd(rcv_queue_t *q, int *fd);

/** rcv_queue_dump - print a queue's state and its waiters
 *
 * As rcv_dump(), for the queue's lock.
 */
RCV_API int rcv_queue_dump(rcv_queue_t *q, int fd);

#ifdef __cplusplus
}
#endif

#endif
