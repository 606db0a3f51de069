#include "rcv/unlock.h"

#include "core/park/wake.h"
#include "rcv/chosen.h"
#include "rcv/errands.h"
#include "rcv/readers.h"
#include "rcv/turn.h"

/* The first in line that can have the lock while there is a backlog. Its own posts must run first,
 * which it sees to itself unless it only borrows the lock or there is a server. */
static struct rcv_call *next_in_line(const struct rcv_object *r)
{
    const struct rcv_mailbox *box = rcv_object_mailbox(r);
    for (struct rcv_link *at = r->lock.line; at; at = rcv_list_next(r->lock.line, at)) {
        struct rcv_call *call = rcv_call_at(at);
        if (rcv_mailbox_reached(box, call->after_post) ||
            call->node.waiter->thread == box->server ||
            (!rcv_mailbox_attended(box) && !call->borrows))
            return call;
    }
    return NULL;
}

static bool line_has_owner(const struct rcv_object *r)
{
    struct rcv_link *at = r->lock.line;
    while (at && rcv_call_at(at)->borrows)
        at = rcv_list_next(r->lock.line, at);
    return at != NULL;
}

/* Whether the holder is the one to run the backlog. */
static bool runs_posts(const struct rcv_object *r, const rcv_opts_t *serving)
{
    const struct rcv_mailbox *box = rcv_object_mailbox(r);
    if (box->server)
        return serving != NULL;
    if (box->cycle_owner && box->cycle_owner != rcv_self()->id &&
        (box->has_errand || (r->lock.line && rcv_call_at(r->lock.line)->is_owner)))
        return false;
    return !(rcv_lock_word(&r->lock) & RCV_BORROWED) || !(box->has_errand || line_has_owner(r));
}

/* Takes one call out of the inbox. False if each has posts to wait for. */
static bool admit_newcomer(struct rcv_batch *b)
{
    struct rcv_object *r = b->r;
    const struct rcv_mailbox *box = rcv_object_mailbox(r);
    struct rcv_call *call = rcv_call_at(r->inbox);
    while (call && !rcv_mailbox_reached(box, call->after_post))
        call = rcv_call_at(rcv_list_next(r->inbox, &call->link));
    if (!call)
        return false;

    rcv_object_unlink(r, call);
    if (call->action) {
        r->closed |= ++b->newcomers >= RCV_HOLDER_SHARE;
        rcv_batch_admit(b, call);
    } else if (rcv_object_has_backlog(r) && !box->server && !r->lock.line && !call->borrows) {
        rcv_object_add_to_line(r, call); /* a poster that was held back takes over */
    } else if (rcv_waiter_claim(call->node.waiter)) {
        rcv_object_add_served(r, call);
    } else {
        rcv_object_pin(r, call); /* it has given up, and will remove itself */
    }
    return true;
}

/* A poster that is held back must not be left beside a vacant lock: the owner may be held back in
 * turn, by a backlog that this poster owns. */
static struct rcv_call *promote_held_back(struct rcv_object *r)
{
    struct rcv_call *call = rcv_call_at(r->inbox);
    while (call && (call->action || call->borrows))
        call = rcv_call_at(rcv_list_next(r->inbox, &call->link));
    if (!call || rcv_mailbox_attended(rcv_object_mailbox(r)))
        return NULL;
    rcv_object_unlink(r, call);
    rcv_object_add_to_line(r, call);
    return call;
}

static bool confirm_chosen(struct rcv_batch *b)
{
    if (rcv_chosen_confirm(b->r, b->verified))
        return true;
    rcv_batch_start_over(b);
    return false;
}

/* Claims a call in line, unless it has been called already. False if it had given up. */
static bool confirm_in_line(struct rcv_object *r, struct rcv_call *call)
{
    if (!call || call->state == RCV_CALLED || rcv_waiter_claim(call->node.waiter))
        return true;
    rcv_object_unlink(r, call);
    rcv_object_pin(r, call);
    return false;
}

/* Sees to it that the backlog has an owner once `heir`, which may be NULL, has the lock. */
static void settle_owner(struct rcv_object *r, const struct rcv_call *heir)
{
    struct rcv_mailbox *box = rcv_object_mailbox(r);
    const bool inherits = heir && !heir->borrows;
    if (inherits || box->server)
        rcv_mailbox_recharge(box, r->post_credits);
    const uint32_t self = rcv_self()->id;
    const bool keeps_chain = inherits &&
                             (box->chain >= RCV_LONG_CHAIN || box->cycle_owner == self) &&
                             !heir->is_owner && heir->node.waiter->thread != self;
    box->chain = 0;
    if (box->server || (inherits && !keeps_chain) || (heir && !inherits && line_has_owner(r)))
        return;
    if (keeps_chain && box->has_errand)
        return; /* it has been lent to this thread */
    rcv_errands_add(box);
    if (heir)
        rcv_mailbox_make_owner_wait(box, inherits ? RCV_WAITS_FOR_ANYONE : RCV_WAITS_FOR_BORROWER);
}

static void wake(struct rcv_link *list)
{
    struct rcv_wake_list threads = {0};
    for (struct rcv_call *call; (call = rcv_call_at(rcv_list_pop(&list)));) {
        struct rcv_posted_call *post = rcv_call_as_post(call);
        if (post) {
            post->finish(post);
        } else {
            call->node.waiter->served = call->state == RCV_SERVED;
            rcv_wake_add(&threads, &call->node.waiter->parker);
        }
    }
    rcv_wake_all(&threads);
}

/* Returns the calls to wake. Those that are NEXT are among them, unless they `stay` for the next
 * unlock. */
static struct rcv_link *end_hold(struct rcv_object *r, bool stay)
{
    struct rcv_link *staying = NULL;
    while (stay && rcv_chosen_next(r, NULL))
        rcv_list_push_back(&staying, rcv_list_pop(&r->to_wake));
    if (!staying)
        rcv_chosen_send_off(r);
    struct rcv_link *to_wake = r->to_wake;
    r->to_wake = staying;
    r->closed = false;
    return to_wake;
}

/* False if none of the readers that were due is ready after all. */
static bool share_lock(struct rcv_batch *b, struct rcv_call *first, struct rcv_call *own)
{
    struct rcv_object *r = b->r;
    const bool chosen = rcv_readers_next(r) != NULL;
    const struct rcv_grant grant = rcv_readers_admit(b, first);
    if (!grant.shares)
        return false;
    if (rcv_object_has_backlog(r))
        settle_owner(r, grant.reader);
    if (own && rcv_errands_any())
        own->defeats = 0;
    struct rcv_link *to_wake = end_hold(r, chosen);
    rcv_readers_hand_over(r, grant);
    wake(to_wake);
    return true;
}

/* `first` is the claimed call in line whose turn it is, or NULL. */
static void give_up_lock(struct rcv_object *r, struct rcv_call *first, struct rcv_call *own)
{
    const bool backlog = rcv_object_has_backlog(r);
    const struct rcv_call *heir = rcv_chosen_starving(r);
    if (!heir && first && (backlog || rcv_call_starving(first)))
        heir = first;
    if (backlog)
        settle_owner(r, heir);
    /* The lock must not be handed to a thread that is away on errands. */
    if (own && own != heir && rcv_errands_any())
        own->defeats = 0;

    struct rcv_parker *called = NULL;
    struct rcv_wake_list readers = {0};
    if (first && first->reads) {
        rcv_readers_call(r, &readers);
    } else if (first && first->state == RCV_IN_LINE) {
        called = &first->node.waiter->parker;
        rcv_call_move(first, RCV_CALLED);
    }
    const bool passes_reader = rcv_readers_next(r) != NULL; /* only a starving heir does */
    r->overtaken |= passes_reader;
    struct rcv_link *to_wake = end_hold(r, passes_reader);

    rcv_lock_unlock(&r->lock, heir, backlog, rcv_object_watched(r));
    if (called)
        rcv_unpark(called);
    if (readers.count)
        rcv_wake_all(&readers);
    wake(to_wake);
}

void rcv_unlock_batch(struct rcv_batch *b, struct rcv_call *own, const rcv_opts_t *serving)
{
    struct rcv_object *r = b->r;
    struct rcv_turn turn = {.serving = serving};
    for (;;) {
        rcv_batch_serve(b);
        const bool runs = rcv_object_has_backlog(r) && runs_posts(r, serving);
        if ((runs && rcv_turn_run(&turn, b)) || admit_newcomer(b) || !confirm_chosen(b))
            continue;

        struct rcv_call *first = next_in_line(r);
        if (runs && rcv_object_has_backlog(r) && !first && !r->to_wake && !rcv_errands_pressing() &&
            !rcv_object_mailbox(r)->has_errand && !(serving && rcv_opts_ended(serving))) {
            turn.posts = 0; /* all who wait are waiting for posts */
            continue;
        }
        if (!first)
            first = promote_held_back(r);
        if (rcv_readers_due(r, first)) {
            if (share_lock(b, first, own))
                break;
        } else if (confirm_in_line(r, first)) {
            give_up_lock(r, first, own);
            break;
        }
    }
    rcv_batch_end(b);
}

void rcv_unlock_guarded(struct rcv_object *r, bool changed)
{
    struct rcv_batch b;
    rcv_batch_begin(&b, r, changed);
    rcv_unlock_batch(&b, NULL, NULL);
}
