/* Tokens form a tree. Guards are taken from parent to child only. A fire holds every guard on its
 * way down, so a token that it has reached cannot leave until it has moved on. It pokes the
 * parkers last, since each poked thread needs its token's guard at once. */
#include "core/park/token.h"

#include <errno.h>

#include "core/park/guard.h"
#include "core/park/wake.h"

struct rcv_token {
    _Atomic uint32_t guard;
    atomic_bool fired; /* set under the guard */
    struct rcv_link *watches;
    struct rcv_watch in_parent; /* its `token` is the parent, or NULL */
};

_Static_assert(sizeof(struct rcv_token) <= sizeof(rcv_cancel_t), "token outgrew its storage");

static struct rcv_token *token_of(rcv_cancel_t *token)
{
    return (struct rcv_token *)token;
}

/* Takes the guard, unless the token has fired. */
static bool lock_unfired(struct rcv_token *token)
{
    rcv_guard_lock(&token->guard);
    if (!atomic_load_explicit(&token->fired, memory_order_relaxed))
        return true;
    rcv_guard_unlock(&token->guard);
    return false;
}

bool rcv_token_watch(rcv_cancel_t *token, struct rcv_watch *watch)
{
    if (!lock_unfired(token_of(token)))
        return false;
    watch->token = token_of(token);
    rcv_list_push_back(&watch->token->watches, &watch->link);
    rcv_guard_unlock(&watch->token->guard);
    return true;
}

void rcv_token_unwatch(struct rcv_watch *watch)
{
    struct rcv_token *token = watch->token;
    rcv_guard_lock(&token->guard);
    rcv_list_remove(&token->watches, &watch->link);
    watch->token = NULL;
    const bool fired = atomic_load_explicit(&token->fired, memory_order_relaxed);
    rcv_guard_unlock(&token->guard);
    if (fired && watch->parker)
        rcv_guard_lock(&watch->guard); /* for good, since the watch is not used again */
}

static void mark_fired(struct rcv_token *token)
{
    rcv_detector_releasing(&token->fired);
    /* Pairs with the acquire in rcv_cancel_fired. */
    atomic_store_explicit(&token->fired, true, memory_order_release);
}

int rcv_cancel_init(rcv_cancel_t *token, rcv_cancel_t *parent)
{
    if (!token || token == parent)
        return EINVAL;
    *token = (rcv_cancel_t)RCV_CANCEL_INIT;
    if (parent && !rcv_token_watch(parent, &token_of(token)->in_parent))
        mark_fired(token_of(token));
    return 0;
}

int rcv_cancel_destroy(rcv_cancel_t *token)
{
    if (!token)
        return EINVAL;
    struct rcv_token *self = token_of(token);
    rcv_guard_lock(&self->guard);
    const bool busy = self->watches != NULL;
    rcv_guard_unlock(&self->guard);
    if (busy)
        return EBUSY;
    if (self->in_parent.token)
        rcv_token_unwatch(&self->in_parent);
    rcv_detector_destroyed(self, sizeof *self);
    return 0;
}

static void poke(struct rcv_watch *watch)
{
    struct rcv_wake_calls calls;
    calls.count = 0;
    for (struct rcv_watch *next; watch; watch = next) {
        next = watch->next;
        rcv_wake_calls_add(&calls, watch->parker, watch->bit);
        rcv_guard_unlock(&watch->guard);
    }
    rcv_wake_calls_make(&calls);
}

/* Depth first without recursion, since a chain of tokens may be any length. */
void rcv_cancel_fire(rcv_cancel_t *token)
{
    struct rcv_token *const root = token_of(token);
    if (!root || !lock_unfired(root))
        return;
    struct rcv_watch *reached = NULL, **last = &reached;
    mark_fired(root);

    struct rcv_token *here = root;
    struct rcv_link *at = here->watches;
    while (at || here != root) {
        if (!at) {
            struct rcv_token *child = here;
            here = child->in_parent.token;
            at = rcv_list_next(here->watches, &child->in_parent.link);
            rcv_guard_unlock(&child->guard);
            continue;
        }
        struct rcv_watch *watch = RCV_CONTAINER(at, struct rcv_watch, link);
        at = rcv_list_next(here->watches, at);
        if (watch->parker) {
            rcv_guard_lock(&watch->guard);
            *last = watch;
            last = &watch->next;
        } else if (lock_unfired(RCV_CONTAINER(watch, struct rcv_token, in_parent))) {
            here = RCV_CONTAINER(watch, struct rcv_token, in_parent);
            mark_fired(here);
            at = here->watches;
        }
    }
    rcv_guard_unlock(&root->guard);
    poke(reached);
}

bool rcv_cancel_fired(const rcv_cancel_t *token)
{
    const struct rcv_token *self = (const struct rcv_token *)token;
    if (!self || !atomic_load_explicit(&self->fired, memory_order_acquire))
        return false;
    rcv_detector_acquired(&self->fired);
    return true;
}
