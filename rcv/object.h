/* What is inside an rcv_t, and the steps that its calls share.
 *
 * A node moves through these lists, always under the guard:
 *
 *   inbox  ->  waitq  ->  served       the holder runs its action
 *              waitq <->  lock.line    it is chosen, and needs the lock itself
 *
 * The lock is never free while the inbox has a node. That is what orders a thread's posts before
 * its next lock. A served node is woken after the release, so its thread may destroy the object as
 * soon as it is up. An endless batch is the one exception, see batch.c. */
#ifndef RCV_RCV_OBJECT_H
#define RCV_RCV_OBJECT_H

#include <rcv/rcv.h>

#include "core/waitq/waitq.h"
#include "rcv/lock.h"

struct rcv_object {
    struct rcv_lock lock;
    struct rcv_waitq waitq;
    _Atomic uint64_t sequence; /* written with the lock and the guard */
    struct rcv_link *inbox;    /* closures that newcomers left for the holder, oldest first */
    struct rcv_link *served;
    uint32_t reached;      /* actions in the lock's line that their threshold released */
    uint16_t post_credits; /* held by pending posts */
    uint8_t flags;         /* constant */
    bool noted : 1;        /* a noted signal or a reached threshold may be waiting to be served */
    bool relaying : 1;     /* automatic signalling has put a waiter in the lock's line */
    bool closed : 1;       /* the holder has done its share: newcomers join the line */
    unsigned lapses : 4;   /* posters' offers to take over that this holder has let pass */
};

_Static_assert(sizeof(struct rcv_object) <= sizeof(rcv_t), "object outgrew its storage");

static inline struct rcv_object *rcv_object_of(rcv_t *r)
{
    return (struct rcv_object *)r;
}

static inline void rcv_object_guard(struct rcv_object *r)
{
    rcv_guard_lock(&r->lock.word);
}

static inline void rcv_object_unguard(struct rcv_object *r)
{
    rcv_guard_unlock(&r->lock.word);
}

static inline bool rcv_object_automatic(const struct rcv_object *r)
{
    return !(r->flags & RCV_MANUAL_SIGNAL);
}

/* With the lock held. */
static inline uint64_t rcv_object_sequence(const struct rcv_object *r)
{
    return atomic_load_explicit(&r->sequence, memory_order_relaxed);
}

static inline bool rcv_object_allows(const struct rcv_object *r, uint64_t threshold,
                                     rcv_pred_fn pred, void *arg)
{
    return threshold <= rcv_object_sequence(r) && rcv_evaluate(pred, arg);
}

/* With the guard, while some thread holds the lock. */
static inline void rcv_object_leave_closure(struct rcv_object *r, struct rcv_node *node)
{
    node->turn = RCV_IN_INBOX;
    rcv_list_push_back(&r->inbox, &node->link);
}

/* With the guard: takes a node that is not in line as a chosen waiter out of every list. */
void rcv_object_unlink(struct rcv_object *r, struct rcv_node *node);

/* The same for a waiter that has LEFT, which holds nothing. The object may be gone afterwards. */
void rcv_object_leave(struct rcv_object *r, struct rcv_node *node);

/* Sleeps until a linked node is served, or has the lock and the guard, or has LEFT with an error.
 */
int rcv_object_await(struct rcv_object *r, struct rcv_node *node, const rcv_opts_t *opts);

/* For a thread that found the lock held. True: it has the lock. False: it has the guard, another
 * thread still holds the lock, and it should leave a closure or queue. */
bool rcv_object_compete(struct rcv_object *r, const rcv_opts_t *opts);

/* With the guard, while another thread holds the lock: waits in line. Returns 0 with the lock and
 * the guard, or an error from `opts` with neither. */
int rcv_object_queue_for_lock(struct rcv_object *r, const rcv_opts_t *opts);

/* Takes the lock, which the caller must not hold already. */
void rcv_object_lock(struct rcv_object *r);

#endif
