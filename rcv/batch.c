#include "rcv/batch.h"

#include <pthread.h>

#include "rcv/post/future.h"

struct batch {
    struct rcv_object *r;
    struct rcv_signal asked;     /* the caller's own */
    struct rcv_signal note;      /* the noted one that is being served */
    struct rcv_signal automatic; /* its count is 0 while the state is unchanged */
    struct rcv_tally tally;
    size_t delegated;
    size_t newcomers;                /* taken from the inbox */
    size_t earliest_handover;        /* in newcomers */
    const struct rcv_node *verified; /* chosen, and no action has run since */
    int cancel_state, saved_errno;   /* to restore, if any action ran */
};

/* Every earlier verdict is void, and the search starts from the oldest waiter again. */
static void state_changed(struct batch *b)
{
    b->asked.after = b->note.after = b->automatic.after = b->verified = NULL;
    if (rcv_object_automatic(b->r))
        b->automatic.count = RCV_ALL;
}

static void begin(struct batch *b, bool changed)
{
    rcv_lock_set_role(&b->r->lock, RCV_EVALUATING);
    if (changed)
        state_changed(b);
}

static void end(struct batch *b)
{
    if (b->delegated)
        rcv_count_batch(b->delegated);
    if (b->tally.actions) {
        pthread_setcancelstate(b->cancel_state, &b->cancel_state);
        errno = b->saved_errno;
    }
}

/* Runs a claimed node's action. The guard is free meanwhile, so waiters can come and go. */
static void run(struct batch *b, struct rcv_node *node)
{
    struct rcv_object *r = b->r;
    struct rcv_future_s *post = rcv_future_of(node);
    if (post)
        rcv_future_take(post);
    rcv_object_unlink(r, node);
    rcv_object_unguard(r);

    /* A cancellation of this thread must not strike inside another's action. */
    if (b->tally.actions++ == 0) {
        b->saved_errno = errno;
        pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &b->cancel_state);
    }
    b->delegated += node->waiter->thread != rcv_self()->id;
    rcv_lock_set_role(&r->lock, RCV_IN_ACTION);
    node->action(node->action_arg);
    rcv_lock_set_role(&r->lock, RCV_EVALUATING);

    /* Nobody waits for such a post, and keeping it would let a long batch pile up memory. */
    const bool forget = post && !post->has_handle;
    if (forget)
        rcv_future_finish(post, 0);
    rcv_object_guard(r);
    if (!forget) {
        node->turn = RCV_SERVED;
        rcv_list_push_back(&r->served, &node->link);
    }
    state_changed(b);
}

static struct rcv_node *choose_noted(struct batch *b)
{
    struct rcv_object *r = b->r;
    while (r->noted) {
        struct rcv_node *node =
            rcv_waitq_choose_reached(&r->waitq, rcv_object_sequence(r), r->reached != 0);
        b->tally.reached += node != NULL;
        if (!node)
            node = rcv_waitq_choose(&r->waitq, &b->note);
        if (node)
            return node;
        b->note.count = 0;
        r->noted = rcv_waitq_take_note(&r->waitq, &b->note);
    }
    return NULL;
}

/* A signal that finds nobody ready is spent. A broadcast lasts as long as the batch. */
static struct rcv_node *choose_asked(struct batch *b)
{
    struct rcv_node *node = rcv_waitq_choose(&b->r->waitq, &b->asked);
    if (b->asked.count != RCV_ALL) {
        b->tally.signalled += node != NULL;
        b->asked.count = 0;
    } else if (!node && b->asked.everyone) {
        b->automatic.count = 0; /* it has just looked at them all */
    }
    return node;
}

/* A waiter that has to take the lock is about to change the state, and its own release looks at the
 * rest. Choosing another before then could only waste a wake-up, or put a younger waiter first. */
static struct rcv_node *choose_automatically(struct batch *b)
{
    if (b->r->relaying)
        return NULL;
    struct rcv_node *node = rcv_waitq_choose(&b->r->waitq, &b->automatic);
    if (node)
        node->cause = RCV_BY_RELEASE;
    else
        b->automatic.count = 0;
    return node;
}

static void line_up(struct rcv_object *r, struct rcv_node *node)
{
    /* A starving waiter goes next, before anyone can undo its predicate again. */
    rcv_lock_join(&r->lock, node, rcv_lock_starving(node) && node->cause != RCV_BY_BROADCAST);
    if (node->cause == RCV_BY_RELEASE)
        r->relaying = true;
    r->reached += node->cause == RCV_BY_THRESHOLD && node->action;
}

static bool continues_broadcast(const struct rcv_node *node)
{
    return node && node->cause == RCV_BY_BROADCAST && node->action;
}

/* An unused signal is passed on. A broadcast is repeated by the last of the actions that it chose,
 * since any of them may have enabled another waiter. */
static bool owes_signal(const struct rcv_object *r, const struct rcv_node *node, bool ready)
{
    if (!continues_broadcast(node))
        return node->cause == RCV_BY_SIGNAL && !ready;
    const struct rcv_node *next = rcv_node_at(r->lock.line);
    return !continues_broadcast(next) ||
           !(next->by_everyone || (!node->by_everyone && next->key == node->key));
}

void rcv_batch_settle(struct rcv_object *r, struct rcv_node *node, bool ready)
{
    if (node->cause == RCV_BY_RELEASE)
        r->relaying = false;
    r->reached -= node->cause == RCV_BY_THRESHOLD && node->action;
    if (ready) {
        rcv_waitq_remove(&r->waitq, node);
    } else {
        rcv_lock_count_defeat(node);
        rcv_waitq_restore(&r->waitq, node);
    }
    /* The note is served at the release, so after the action. */
    if (owes_signal(r, node, ready)) {
        const struct rcv_signal signal = rcv_waitq_signal_of(node);
        rcv_waitq_note(&r->waitq, &signal);
    }
    r->noted = true;
}

static void serve(struct batch *b)
{
    struct rcv_object *r = b->r;
    struct rcv_node *node;
    while ((node = choose_noted(b)) || (node = choose_asked(b)) ||
           (node = choose_automatically(b))) {
        if (b->asked.count == RCV_ALL && (b->asked.everyone || b->asked.key == node->key))
            b->tally.signalled++;
        if (node->runner != RCV_BY_WAITER) {
            run(b, node);
        } else {
            line_up(r, node);
            b->verified = node;
        }
    }
}

struct rcv_tally rcv_batch_serve(struct rcv_object *r, struct rcv_signal signal, bool changed)
{
    struct batch b = {.r = r, .asked = signal};
    begin(&b, changed);
    serve(&b);
    rcv_lock_set_role(&r->lock, RCV_HOLDING);
    end(&b);
    return b.tally;
}

static void wake_served(struct rcv_link *served)
{
    for (struct rcv_node *node; (node = rcv_node_pop(&served));) {
        if (rcv_future_of(node)) {
            rcv_future_finish(rcv_future_of(node), 0);
        } else {
            node->waiter->served = true;
            rcv_unpark(&node->waiter->parker);
        }
    }
}

/* Only actions that keep posting can make a batch this long. It may never end, and the thread that
 * would end it may be one of the served, so those cannot wait for the release. */
static void wake_served_early(struct batch *b)
{
    struct rcv_link *served = b->r->served;
    b->r->served = NULL;
    rcv_object_unguard(b->r);
    wake_served(served);
    rcv_object_guard(b->r);
    state_changed(b); /* waiters may have left meanwhile */
}

static void admit_newcomer(struct batch *b)
{
    struct rcv_object *r = b->r;
    if (++b->newcomers % RCV_HOLDER_SHARE == 0)
        r->closed = true;
    if (b->newcomers % ((size_t)RCV_HOLDER_SHARE * RCV_ENDLESS_SHARES) == 0 && r->served) {
        wake_served_early(b);
        return;
    }

    struct rcv_node *node = rcv_node_pop(&r->inbox);
    node->turn = RCV_NO_TURN;
    if (!rcv_object_allows(r, node->threshold, node->pred, node->pred_arg))
        rcv_waitq_add(&r->waitq, node, rcv_object_sequence(r));
    else if (rcv_waiter_claim(node->waiter))
        run(b, node);
    else
        rcv_waitq_add_aside(&r->waitq, node);
}

/* How much of the inbox must run before all of one thread's posts have. */
static size_t backlog(const struct rcv_object *r, uint32_t thread)
{
    size_t position = 0, last = 0;
    for (struct rcv_link *at = r->inbox; at; at = rcv_list_next(r->inbox, at)) {
        position++;
        if (rcv_node_at(at)->waiter->thread == thread)
            last = position;
    }
    return last;
}

/* Whether `first`, the head of the line, gets the lock although the inbox is not empty. */
static bool must_hand_over(struct batch *b, const struct rcv_node *first)
{
    if (!first || b->newcomers < b->earliest_handover)
        return false;
    if (b->newcomers < RCV_HOLDER_SHARE && !(first->place == RCV_ASIDE && rcv_lock_starving(first)))
        return false;
    /* The holder's own wait is no new lock, and the actions that it runs post under its id. */
    if (first->waiter->thread == rcv_self()->id)
        return true;
    b->earliest_handover = b->newcomers + backlog(b->r, first->waiter->thread);
    return b->earliest_handover == b->newcomers;
}

/* True if `first` is claimed and worth waking. Otherwise it has been taken out of the line. */
static bool confirm(struct batch *b, struct rcv_node *first)
{
    struct rcv_object *r = b->r;
    if (first->turn != RCV_IN_LINE)
        return true;
    if (first->place == RCV_OUTSIDE) {
        if (rcv_waiter_claim(first->waiter))
            return true;
        rcv_lock_quit(&r->lock, first);
        rcv_waitq_add_aside(&r->waitq, first);
        return false;
    }
    if (first == b->verified || rcv_node_ready(first) || !rcv_waiter_unclaim(first->waiter))
        return true;
    rcv_lock_quit(&r->lock, first);
    rcv_batch_settle(r, first, false);
    state_changed(b);
    return false;
}

void rcv_batch_release(struct rcv_object *r, bool changed)
{
    struct batch b = {.r = r};
    begin(&b, changed);
    for (;;) {
        serve(&b);
        struct rcv_node *first = rcv_node_at(r->lock.line);
        if (r->inbox && !must_hand_over(&b, first))
            admit_newcomer(&b);
        else if (!first || confirm(&b, first))
            break;
    }

    struct rcv_link *served = r->served;
    r->served = NULL;
    r->closed = false;
    r->lapses = 0;
    const bool watched =
        rcv_object_automatic(r) && !r->relaying && rcv_waitq_has_unkeyed(&r->waitq);
    rcv_lock_release(&r->lock, r->inbox != NULL, watched);
    wake_served(served);
    end(&b);
}

void rcv_release_slowly(struct rcv_object *r)
{
    rcv_object_guard(r);
    rcv_batch_release(r, true);
}
