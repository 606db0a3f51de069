/* What is inside an rcv_t, and how a call enters and leaves its lists. call.h has the states.
 *
 * A served call is woken after the unlock, so its thread may destroy the object as soon as it is
 * up. */
#ifndef RCV_WAIT_OBJECT_H
#define RCV_WAIT_OBJECT_H

#include <rcv/rcv.h>

#include "rcv/wait/annex.h"
#include "rcv/wait/call.h"

struct rcv_object {
    union {
        struct rcv_lock lock;
        struct { /* in the lock's spare bytes */
            unsigned char lock_itself[offsetof(struct rcv_lock, spare)];
            uint8_t flags; /* constant */

            /* Under the guard. */
            bool deferred : 1;  /* there may be signals in deferred.h */
            bool advanced : 1;  /* there may be thresholds that are reached */
            bool choosing : 1;  /* the present holder has begun a run, see chosen.h */
            bool overtaken : 1; /* it has run an action ahead of a call that is NEXT */
            bool owes_look : 1; /* automatic signalling goes on at the next unlock */
            bool hurried : 1;   /* it has served a call that should not wait long for its unlock */
            bool unordered : 1; /* from now on no chosen call waits for another, see chosen.h */
        };
    };
    struct rcv_waitq waitq;
    _Atomic uint64_t sequence; /* written with the lock and the guard */
    struct rcv_link *to_wake;  /* at the next unlock: the calls that are NEXT, then the SERVED */
    struct rcv_annex *_Atomic annex; /* set once, under the guard */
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

static inline struct rcv_annex *rcv_object_annex(const struct rcv_object *r)
{
    /* Pairs with the release in rcv_object_make_annex. */
    struct rcv_annex *annex = atomic_load_explicit(&r->annex, memory_order_acquire);
    if (annex)
        rcv_detector_acquired(&r->annex);
    return annex;
}

/* NULL until a post has had to wait. */
static inline const struct rcv_object_hooks *rcv_object_hooks(const struct rcv_object *r)
{
    const struct rcv_annex *annex = rcv_object_annex(r);
    /* Pairs with the release that publishes the annex's backlog. */
    const struct rcv_object_hooks *hooks =
        annex ? atomic_load_explicit(&annex->hooks, memory_order_acquire) : NULL;
    if (hooks)
        rcv_detector_acquired(&annex->hooks);
    return hooks;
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

/* The rest need the guard, but for the last two. */

/* Whether automatic signalling has anyone to look at. */
static inline bool rcv_object_watched(const struct rcv_object *r)
{
    return rcv_object_automatic(r) && rcv_waitq_has_unkeyed(&r->waitq);
}

/* The object's annex, or NULL if it has none and there is no memory. */
struct rcv_annex *rcv_object_make_annex(struct rcv_object *r);

/* Needs the lock too. */
static inline void rcv_object_add_served(struct rcv_object *r, struct rcv_call *call)
{
    rcv_list_push_back(&r->to_wake, &call->place.link);
    rcv_call_move(call, RCV_SERVED);
}

/* Puts a call in the queue, inactive. While it is there, the object cannot be destroyed. */
void rcv_object_pin(struct rcv_object *r, struct rcv_call *call);

/* With the lock too: a call that is inactive starts to wait, for its threshold if it must. */
void rcv_object_enlist(struct rcv_object *r, struct rcv_call *call);

/* For a call that the queue has just deactivated. */
void rcv_object_deactivate(struct rcv_object *r, struct rcv_call *call);

/* Takes a call that has not been chosen out of the queue, if it is there. */
void rcv_object_unlink(struct rcv_object *r, struct rcv_call *call);

/* The same for a waiter that has LEFT, which holds nothing. The object may be gone afterwards. */
void rcv_object_leave(struct rcv_object *r, struct rcv_call *call);

/* Sleeps until the queue has no node. One thread at a time may. */
void rcv_object_await_empty(struct rcv_object *r);

#endif
