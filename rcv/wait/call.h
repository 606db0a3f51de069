/* One call's entry in one rcv_t: a node of the predicate queue and a place in the lock's line. A
 * blocking call keeps it on its stack, and a post on the heap. Once it is in the object, it belongs
 * to the object's guard. */
#ifndef RCV_WAIT_CALL_H
#define RCV_WAIT_CALL_H

#include "core/waitq/waitq.h"
#include "rcv/lock/line.h"

enum rcv_state {
    RCV_OUTSIDE,  /* of the queue; only then may it be in line */
    RCV_EARLY,    /* its threshold is not reached */
    RCV_WAITING,  /* a signal may choose it */
    RCV_INACTIVE, /* between two other states, or kept until its thread removes it */
    RCV_CHOSEN,   /* chosen to take the lock itself, and asleep behind the one chosen before it */
    RCV_NEXT,     /* the same, and the present holder wakes it */
    RCV_WAKING,   /* the same, and on its way */
    RCV_SERVED,   /* the present holder has run its action or gives it a share, and wakes it */
};

/* Every legal state, and every legal move. */
#define TO(state) (1U << RCV_##state)
static const struct rcv_state_rule {
    bool queued, waiting; /* its node's place in the predicate queue */
    unsigned moves;
} rcv_state_rules[] = {
    [RCV_OUTSIDE] = {false, false, TO(INACTIVE) | TO(SERVED)},
    [RCV_EARLY] = {true, false, TO(INACTIVE)},
    [RCV_WAITING] = {true, true, TO(INACTIVE)},
    [RCV_INACTIVE] = {true, false, TO(EARLY) | TO(WAITING) | TO(CHOSEN) | TO(OUTSIDE)},
    [RCV_CHOSEN] = {true, false, TO(NEXT) | TO(INACTIVE)},
    [RCV_NEXT] = {true, false, TO(WAKING) | TO(INACTIVE)},
    [RCV_WAKING] = {true, false, TO(INACTIVE)},
    [RCV_SERVED] = {false, false, 0},
};
#undef TO

/* Who runs the action. */
enum rcv_runner { RCV_BY_CALLER, RCV_BY_HOLDER, RCV_BY_HOLDER_AS_POST };

/* A chosen waiter may also owe the rest of an advance. */
enum { RCV_OWES_ADVANCE = RCV_OWES_FREE_BIT };

/* What an object needs only while its queue has a node. The oldest node carries it, which keeps an
 * rcv_t within its size. */
struct rcv_queue_state {
    struct rcv_node *early;     /* the root of the heap by threshold, see thresholds.h */
    struct rcv_link *chosen;    /* see chosen.h */
    struct rcv_link *signalled; /* these two: see deferred.h */
    size_t signals;
    struct rcv_parker *destroyer; /* woken when the queue is empty */
};

struct rcv_call {
    struct rcv_node node;
    rcv_action_fn action; /* NULL for rcv_wait */
    void *action_arg;
    struct rcv_place place; /* out of line, its link is in the list that `state` names */
    uint8_t state, runner;
    bool absent;    /* its thread is in a step, so the lock is not handed to it */
    uint32_t actor; /* for its action's frame, see holds.h; 0 for the thread that runs it */
    union {
        uint32_t woken_at;  /* a stamp of backoff.h, once it has been defeated */
        uint32_t served_at; /* the epoch in the lock's word, once the holder has run its action */
    };
    uint64_t threshold;
    size_t signals; /* see deferred.h */
    struct rcv_queue_state queue_state;
};

/* A call that nobody blocks in: a post. The layer that made it says what happens around its action.
 */
struct rcv_posted_call {
    struct rcv_call call;
    struct rcv_waiter waiter;                     /* `contested` if the post has a future */
    void (*start)(struct rcv_posted_call *post);  /* under the guard, before the action */
    void (*finish)(struct rcv_posted_call *post); /* may free it; a future's follows the unlock */
};

/* Goes after the change to the lists. */
static inline void rcv_call_move(struct rcv_call *call, enum rcv_state to)
{
    RCV_CHECK(rcv_state_rules[call->state].moves & 1U << to);
    RCV_CHECK(rcv_state_rules[to].queued == call->node.queued);
    RCV_CHECK(rcv_state_rules[to].waiting == call->node.waiting);
    RCV_CHECK(call->place.standing == RCV_OUT);
    call->state = (uint8_t)to;
}

static inline struct rcv_call *rcv_call_of(struct rcv_node *node)
{
    return node ? RCV_CONTAINER(node, struct rcv_call, node) : NULL;
}

static inline struct rcv_call *rcv_call_at(struct rcv_link *link)
{
    return link ? RCV_CONTAINER(link, struct rcv_call, place.link) : NULL;
}

/* NULL if it is a blocking call's. */
static inline struct rcv_posted_call *rcv_call_as_post(struct rcv_call *call)
{
    return call->runner == RCV_BY_HOLDER_AS_POST ? RCV_CONTAINER(call, struct rcv_posted_call, call)
                                                 : NULL;
}

/* Needs the queue to have a node. */
static inline struct rcv_queue_state *rcv_queue_state(const struct rcv_waitq *q)
{
    return &rcv_call_of(rcv_waitq_oldest(q))->queue_state;
}

#endif
