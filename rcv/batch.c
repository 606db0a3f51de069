#include "rcv/batch.h"

#include <pthread.h>

#include "rcv/future.h"

struct batch {
    struct rcv_object *r;
    struct rcv_signal asked;     /* the caller's own */
    struct rcv_signal note;      /* the noted one that is being served */
    struct rcv_signal automatic; /* its count is 0 while the state is unchanged */
    struct rcv_tally tally;
    size_t delegated;
    size_t newcomers, newcomer_limit;
    const struct rcv_node *verified; /* chosen, and no action has run since */
    int cancel_state;                /* to restore, if any action ran */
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
    if (b->tally.actions)
        pthread_setcancelstate(b->cancel_state, &b->cancel_state);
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
    if (b->tally.actions++ == 0)
        pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &b->cancel_state);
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
        struct rcv_node *node = rcv_waitq_choose_reached(&r->waitq, rcv_object_sequence(r));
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

/* A chosen waiter is about to change the state, and its own release looks at the rest. Choosing
 * another before then could only waste a wake-up, or put a younger waiter first. */
static struct rcv_node *choose_automatically(struct batch *b)
{
    if (b->r->chosen)
        return NULL;
    struct rcv_node *node = rcv_waitq_choose(&b->r->waitq, &b->automatic);
    if (!node)
        b->automatic.count = 0;
    return node;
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
            /* A starving waiter goes next, before anyone can undo its predicate again. */
            rcv_lock_join(&r->lock, node, rcv_lock_starving(node) && !r->chosen);
            r->chosen++;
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

void rcv_batch_take_back(struct rcv_object *r, struct rcv_node *node)
{
    const struct rcv_signal debt = rcv_waitq_debt(node);
    rcv_lock_count_defeat(node);
    rcv_waitq_restore(&r->waitq, node);
    rcv_waitq_note(&r->waitq, &debt);
    r->noted = true;
}

static void admit_newcomer(struct batch *b)
{
    struct rcv_object *r = b->r;
    /* From here on the inbox grows only by the holder's own posts. It runs what is there now, so
     * that no thread in line can get the lock before its earlier posts. */
    if (++b->newcomers == RCV_HOLDER_SHARE) {
        r->closed = true;
        b->newcomer_limit = b->newcomers - 1;
        for (const struct rcv_link *at = r->inbox; at; at = rcv_list_next(r->inbox, at))
            b->newcomer_limit++;
    }

    struct rcv_node *node = rcv_node_at(r->inbox);
    rcv_list_remove(&r->inbox, &node->link);
    node->turn = RCV_NO_TURN;
    if (!rcv_object_allows(r, node->threshold, node->pred, node->pred_arg))
        rcv_waitq_add(&r->waitq, node, rcv_object_sequence(r));
    else if (rcv_waiter_claim(node->waiter))
        run(b, node);
    else
        rcv_waitq_add_aside(&r->waitq, node);
}

/* Whether `first`, the head of the line, gets the lock although the inbox is not empty. */
static bool must_hand_over(const struct batch *b, const struct rcv_node *first)
{
    return first && (b->newcomers >= b->newcomer_limit ||
                     (first->place == RCV_ASIDE && rcv_lock_starving(first)));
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
    r->chosen--;
    rcv_batch_take_back(r, first);
    state_changed(b);
    return false;
}

static void wake_served(struct rcv_link *served)
{
    if (served)
        served->prev->next = NULL;
    while (served) {
        struct rcv_node *node = rcv_node_at(served);
        served = served->next; /* before the wake, which frees the node */
        if (rcv_future_of(node)) {
            rcv_future_finish(rcv_future_of(node), 0);
        } else {
            node->waiter->served = true;
            rcv_unpark(&node->waiter->parker);
        }
    }
}

void rcv_batch_release(struct rcv_object *r, bool changed)
{
    struct batch b = {.r = r, .newcomer_limit = SIZE_MAX};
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
    const bool watched = rcv_object_automatic(r) && !r->chosen && rcv_waitq_has_unkeyed(&r->waitq);
    rcv_lock_release(&r->lock, r->inbox != NULL, watched);
    wake_served(served);
    end(&b);
}
