/* What a thread has yet to do on other objects before its call returns. A post from an action is
 * only put in its object's mailbox, so that actions never nest. The thread comes back to that
 * backlog once it has unlocked, in owner.c. */
#ifndef RCV_RCV_ERRANDS_H
#define RCV_RCV_ERRANDS_H

#include "core/park/opts.h"
#include "rcv/mailbox.h"

struct rcv_errands {
    struct rcv_object *acting;   /* the object whose action the thread is in, or NULL */
    struct rcv_link *owned;      /* mailboxes whose backlog it owns */
    struct rcv_mailbox *overrun; /* one that its actions have taken past the bound */
    uint32_t locks;              /* taken by rcv_lock or rcv_trylock, and still held */
    uint16_t hops;               /* of the post that it is running, see mailbox.h */
    bool serves;                 /* it is a server that is being held back */
    bool impatient; /* it has something to get back to, so an errand runs one turn at most */
};

extern _Thread_local struct rcv_errands rcv_errands RCV_TLS_MODEL;

/* A thread is held back only when it holds no lock. */
static inline bool rcv_errands_holds_back(void)
{
    return rcv_errands.overrun && !rcv_errands.locks && !rcv_errands.acting;
}

static inline bool rcv_errands_any(void)
{
    return rcv_errands.owned || rcv_errands_holds_back();
}

/* Whether a thread that is held back keeps from taking over. A server does take over, although its
 * call has limits: the owner that it waits for may be waiting for it. */
static inline bool rcv_errands_only_waits(const rcv_opts_t *opts)
{
    return rcv_opts_limited(opts) && !rcv_errands.serves;
}

/* Whether a turn should end for the sake of this thread's other business. */
static inline bool rcv_errands_pressing(void)
{
    return rcv_errands_any() || rcv_errands.impatient;
}

/* With the object's guard. It does nothing if some thread has that errand already. */
static inline void rcv_errands_add(struct rcv_mailbox *box)
{
    if (box->has_errand)
        return;
    box->has_errand = true;
    rcv_mailbox_retain(box);
    rcv_list_push_back(&rcv_errands.owned, &box->errand);
}

/* Makes it the next errand, if this thread has it. Otherwise the mailbox may be gone. */
static inline bool rcv_errands_put_first(const struct rcv_mailbox *box)
{
    struct rcv_link *at = rcv_errands.owned;
    while (at && RCV_CONTAINER(at, struct rcv_mailbox, errand) != box)
        at = rcv_list_next(rcv_errands.owned, at);
    if (at)
        rcv_errands.owned = at; /* the list is a ring */
    return at != NULL;
}

/* One is enough: once the thread has been held back by it, the next gets its turn. */
static inline void rcv_errands_add_overrun(struct rcv_mailbox *box)
{
    if (rcv_errands.overrun)
        return;
    rcv_mailbox_retain(box);
    rcv_errands.overrun = box;
}

#endif
