#include "rcv/wait/batch.h"

#include "core/os/threads.h"
#include "rcv/wait/chosen.h"
#include "rcv/wait/deferred.h"
#include "rcv/wait/thresholds.h"

void rcv_batch_start_over(struct rcv_batch *b)
{
    b->asked.after = b->asked.before = b->deferred.after = b->automatic.after = NULL;
    b->verified = NULL;
    if (rcv_object_automatic(b->r))
        b->automatic.count = RCV_ALL;
}

void rcv_batch_begin(struct rcv_batch *b, struct rcv_object *r, bool changed)
{
    rcv_waitq_prefetch(&r->waitq);
    *b = (struct rcv_batch){.r = r};
    rcv_lock_set_role(&r->lock, RCV_EVALUATING);
    if (changed)
        rcv_batch_start_over(b);
}

void rcv_batch_end(struct rcv_batch *b)
{
    if (b->delegated)
        rcv_count_batch(b->delegated);
    if (b->acted) {
        rcv_sys_unshield(b->cancel_state);
        rcv_errors_restore(b->errors);
    }
}

void rcv_batch_enter_actions(struct rcv_batch *b, struct rcv_frame *frame)
{
    struct rcv_object *r = b->r;
    r->overtaken |= rcv_chosen_next(r, NULL) != NULL;
    rcv_guard_unlock_with(&r->lock.word, RCV_WORK, 0);

    /* A cancellation of this thread must not strike inside another's action. */
    if (!b->acted) {
        b->acted = true;
        b->errors = rcv_errors_save();
        b->cancel_state = rcv_sys_shield();
    }
    rcv_lock_set_role(&r->lock, RCV_IN_ACTION);
    rcv_frame_enter(frame, &r->lock, rcv_self()->id);
}

void rcv_batch_leave_actions(struct rcv_batch *b, const struct rcv_frame *frame)
{
    rcv_frame_leave(frame);
    rcv_lock_set_role(&b->r->lock, RCV_EVALUATING);
    rcv_object_guard(b->r);
    rcv_batch_start_over(b);
}

/* Runs the action of a call that is claimed, and in no list. */
static void run(struct rcv_batch *b, struct rcv_call *call)
{
    struct rcv_posted_call *post = rcv_call_as_post(call);
    /* Nobody waits for such a post, and keeping it would let a long batch pile up memory. */
    const bool forget = post && !post->waiter.contested;
    const bool delegated = call->node.waiter->thread != rcv_self()->id;
    if (post)
        post->start(post);
    b->delegated += delegated;
    call->served_at = rcv_lock_word(&b->r->lock) / RCV_EPOCH * RCV_EPOCH;
    b->r->hurried |= post ? !forget : call->place.timed;

    struct rcv_frame frame;
    rcv_batch_enter_actions(b, &frame);
    if (call->actor)
        frame.actor = call->actor;
    call->action(call->action_arg);
    rcv_end_action(&frame, b->own || (!post && !delegated));
    if (forget)
        post->finish(post);
    rcv_batch_leave_actions(b, &frame);
    if (!forget)
        rcv_object_add_served(b->r, call);
}

void rcv_batch_admit(struct rcv_batch *b, struct rcv_call *call)
{
    if (!rcv_object_allows(b->r, call->threshold, call->node.pred, call->node.pred_arg)) {
        rcv_object_pin(b->r, call);
        rcv_object_enlist(b->r, call);
    } else if (rcv_waiter_claim(call->node.waiter)) {
        run(b, call);
    } else {
        rcv_object_pin(b->r, call); /* it has given up, and will remove itself */
    }
}

void rcv_batch_resume_after(struct rcv_batch *b, struct rcv_call *call)
{
    b->asked = rcv_signal_to_pass_on(&call->node);
    rcv_object_enlist(b->r, call);
    rcv_batch_start_over(b);
    b->asked.after = b->automatic.after = &call->node;
}

/* A call was last written on another core, and so was its waiter, which lies behind it. Asking for
 * all of that at once overlaps the misses. */
static struct rcv_call *fetch(struct rcv_node *node)
{
    const uintptr_t end = (uintptr_t)node + sizeof(struct rcv_call) + sizeof(struct rcv_waiter);
    for (uintptr_t at = (uintptr_t)node & -(uintptr_t)RCV_CACHE_LINE; node && at < end;
         at += RCV_CACHE_LINE)
        rcv_sys_prefetch_to_write(at);
    return rcv_call_of(node);
}

/* Deactivates a waiting call and claims it. NULL if it has given up first. */
static struct rcv_call *choose(struct rcv_object *r, struct rcv_signal *signal,
                               struct rcv_call *call)
{
    rcv_sys_prefetch_to_write((uintptr_t)call->action_arg);
    const bool claimed = rcv_waitq_choose(&r->waitq, signal, &call->node);
    rcv_object_deactivate(r, call);
    return claimed ? call : NULL;
}

/* The delegated action of `call` would run at once. True if that would overtake a waiter that is
 * owed its turn first, in which case the rest of `signal` has been put off until after that turn.
 */
static bool put_off(struct rcv_object *r, struct rcv_signal *signal, const struct rcv_call *call)
{
    if (r->unordered)
        return false;
    struct rcv_call *last = rcv_chosen_last(r);
    if (signal->count == RCV_ALL && last && rcv_signal_covers(signal, &last->node) &&
        last->node.ticket < call->node.ticket) {
        last->node.owes |= rcv_signal_as_debt(signal);
    } else if (rcv_chosen_starving(r)) {
        rcv_deferred_add(&r->waitq, *signal);
        r->deferred = true;
    } else {
        return false;
    }
    signal->count = 0;
    return true;
}

/* For the caller's signal, or a deferred one. */
static struct rcv_call *choose_signalled(struct rcv_object *r, struct rcv_signal *signal)
{
    for (struct rcv_call *call; (call = fetch(rcv_waitq_find(&r->waitq, signal)));) {
        if (call->runner != RCV_BY_CALLER && put_off(r, signal, call))
            break;
        if (!choose(r, signal, call))
            continue;
        /* A broadcast goes on after each action, since that may have made another waiter ready. */
        if (signal->count == RCV_ALL && call->action)
            call->node.owes = rcv_signal_as_debt(signal);
        return call;
    }
    return NULL;
}

/* As put_off. A predicate that is false may also be waiting for an earlier threshold's action. */
static bool put_off_advance(struct rcv_object *r, const struct rcv_call *call, bool ready)
{
    struct rcv_call *last = rcv_chosen_last(r);
    const bool delegated = call->runner != RCV_BY_CALLER;
    if (last && last->threshold && ((ready && delegated) || (!ready && last->action))) {
        last->node.owes |= RCV_OWES_ADVANCE;
        return true;
    }
    struct rcv_call *starving = ready && delegated ? rcv_chosen_starving(r) : NULL;
    if (starving)
        starving->node.owes |= RCV_OWES_ADVANCE;
    return starving != NULL;
}

static struct rcv_call *choose_reached(struct rcv_batch *b)
{
    struct rcv_object *r = b->r;
    struct rcv_call *call;
    while (r->advanced && rcv_waitq_oldest(&r->waitq) &&
           (call = rcv_thresholds_reached(&r->waitq, rcv_object_sequence(r)))) {
        const bool ready = rcv_node_ready(&fetch(&call->node)->node);
        if (put_off_advance(r, call, ready))
            break;
        rcv_thresholds_remove(&r->waitq, call);
        if (!ready) {
            rcv_object_enlist(r, call);
        } else if (rcv_waiter_claim(call->node.waiter)) {
            b->reached++;
            return call;
        }
    }
    r->advanced = false;
    return NULL;
}

static struct rcv_call *choose_deferred(struct rcv_batch *b)
{
    struct rcv_object *r = b->r;
    for (;;) {
        struct rcv_call *call = choose_signalled(r, &b->deferred);
        if (call)
            return call;
        b->deferred.count = 0;
        if (!r->deferred || rcv_chosen_starving(r))
            return NULL;
        b->deferred = rcv_deferred_take(&r->waitq);
        r->deferred = b->deferred.count != 0;
    }
}

/* A signal that finds nobody ready is spent. A broadcast lasts as long as the batch. */
static struct rcv_call *choose_asked(struct rcv_batch *b)
{
    struct rcv_signal *asked = &b->asked;
    const struct rcv_node *resumed = asked->count == 1 ? asked->after : NULL;
    struct rcv_call *call = choose_signalled(b->r, asked);
    if (!call && resumed) {
        /* A signal that is passed on has been past the older waiters once, so they come last. */
        asked->after = NULL;
        asked->before = resumed;
        call = choose_signalled(b->r, asked);
    }
    if (asked->count != RCV_ALL) {
        b->signalled += call != NULL;
        asked->count = 0;
    } else if (!call && asked->everyone) {
        b->automatic.count = 0; /* it has just looked at them all */
    }
    return call;
}

/* A call that is NEXT is about to change the state, and its own unlock looks at the rest. Choosing
 * a younger waiter before then would overtake it, or waste a wake-up. */
static struct rcv_call *choose_automatically(struct rcv_batch *b)
{
    struct rcv_object *r = b->r;
    struct rcv_signal *signal = &b->automatic;
    signal->before = rcv_chosen_oldest_next(r);

    for (struct rcv_call *call; (call = fetch(rcv_waitq_find(&r->waitq, signal)));) {
        if (!choose(r, signal, call))
            continue;
        if (call->runner == RCV_BY_CALLER)
            signal->count = 0;
        return call;
    }
    signal->count = 0;
    return NULL;
}

void rcv_batch_serve(struct rcv_batch *b)
{
    struct rcv_object *r = b->r;
    struct rcv_call *call;
    while ((call = choose_reached(b)) || (call = choose_deferred(b)) || (call = choose_asked(b)) ||
           (call = choose_automatically(b))) {
        if (b->asked.count == RCV_ALL && rcv_signal_covers(&b->asked, &call->node))
            b->signalled++;
        if (call->runner != RCV_BY_CALLER) {
            rcv_object_unlink(r, call);
            run(b, call);
        } else {
            rcv_chosen_add(r, call);
            if (call->state == RCV_NEXT)
                b->verified = call;
        }
    }
}
