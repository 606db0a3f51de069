#include "rcv/turn.h"

#include "rcv/backoff.h"
#include "rcv/chosen.h"
#include "rcv/errands.h"

/* Runs up to `most` of the posts that the holder has taken, and at least looks at one. */
static size_t run_taken(struct rcv_batch *b, size_t most)
{
    struct rcv_object *r = b->r;
    struct rcv_mailbox *box = rcv_object_mailbox(r);
    struct rcv_mail *mail = rcv_mailbox_peek(box);
    if (!mail->action) {
        if (rcv_mailbox_start(box, mail) && *rcv_mail_record(mail)) {
            struct rcv_call *call = &(*rcv_mail_record(mail))->call;
            rcv_call_move(call, RCV_OUTSIDE);
            rcv_errands.hops = mail->hops;
            rcv_batch_admit(b, call);
        }
        return 1;
    }

    /* Automatic signalling follows every action. Anything else that needs the holder sets WORK. */
    if (rcv_object_watched(r))
        most = 1;
    const uint32_t self = rcv_self()->id;
    struct rcv_object *const outer = rcv_batch_enter_actions(b);
    const struct rcv_mailbox *const overrun = rcv_errands.overrun;
    size_t count = 0;
    while (rcv_mailbox_start(box, mail)) {
        rcv_errands.hops = mail->hops;
        b->delegated += mail->thread != self;
        mail->action(mail->size ? mail + 1 : NULL);
        if (++count == most || (rcv_lock_word(&r->lock) & RCV_WORK) ||
            rcv_errands.overrun != overrun || !rcv_mailbox_has_taken(box) ||
            !(mail = rcv_mailbox_peek(box))->action)
            break;
    }
    rcv_batch_leave_actions(b, outer);
    rcv_object_guard(r);
    rcv_batch_start_over(b);
    return count;
}

static size_t run_posts(struct rcv_batch *b, size_t most)
{
    const uint16_t outer_hops = rcv_errands.hops;
    const size_t count = run_taken(b, most);
    rcv_errands.hops = outer_hops;
    return count;
}

void rcv_turn_catch_up(struct rcv_object *r, uint64_t number, bool held_back)
{
    struct rcv_mailbox *box = rcv_object_mailbox(r);
    if (rcv_mailbox_reached(box, number))
        return;
    struct rcv_batch b;
    rcv_batch_begin(&b, r, false);
    while (!rcv_mailbox_reached(box, number) &&
           (rcv_mailbox_has_taken(box) || rcv_mailbox_fetch(box))) {
        run_posts(&b, 1);
        rcv_batch_serve(&b);
        if (held_back && rcv_errands_holds_back())
            break;
    }
    rcv_batch_end(&b);
}

/* Posters that keep up a steady stream are better served in large batches: each swap, and each
 * unlock, takes cache lines from them. */
static void let_posts_gather(struct rcv_turn *turn, struct rcv_batch *b)
{
    struct rcv_object *r = b->r;
    struct rcv_mailbox *box = rcv_object_mailbox(r);
    if (!b->delegated || (!turn->serving && (rcv_lock_word(&r->lock) & RCV_BORROWED)) ||
        !rcv_pace_will_gather(&turn->gather, turn->serving ? NULL : &box->sharing,
                              rcv_lock_word(&r->lock) / RCV_EPOCH, box->taken.count))
        return;
    rcv_count_batch(b->delegated);
    b->delegated = 0;
    rcv_guard_unlock_with(&r->lock.word, RCV_WORK, 0);
    rcv_pace_gather(&turn->gather, &r->lock.word, RCV_WORK);
    rcv_object_guard(r);
    rcv_batch_start_over(b); /* waiters may have left meanwhile */
}

static bool is_over(struct rcv_turn *turn, const struct rcv_batch *b, bool hurried)
{
    if (rcv_errands_holds_back() && turn->posts)
        return true;
    if (turn->serving && rcv_opts_ended(turn->serving))
        return true;
    if (rcv_chosen_starving(b->r))
        return true;
    return turn->posts >= RCV_HOLDER_SHARE ||
           (hurried && turn->posts && rcv_backoff_was_slow(turn->began));
}

bool rcv_turn_run(struct rcv_turn *turn, struct rcv_batch *b)
{
    struct rcv_object *r = b->r;
    struct rcv_mailbox *box = rcv_object_mailbox(r);

    /* A served thread may want to destroy the object, so only a count cuts short its wait for the
     * rest of the backlog. */
    const bool hurried = r->inbox || r->lock.line || rcv_chosen_next(r, NULL) || b->hurried ||
                         rcv_errands_pressing() || box->has_errand;
    const bool awaited = hurried || r->to_wake;
    if (!awaited)
        turn->posts = 0;
    if (!rcv_mailbox_has_taken(box)) {
        if (!awaited)
            let_posts_gather(turn, b);
        if (!rcv_mailbox_fetch(box))
            return false;
        if (turn->serving)
            rcv_mailbox_recharge(box, r->post_credits);
    }
    if (is_over(turn, b, hurried))
        return false;

    if (!awaited) {
        box->chain = 0;
        run_posts(b, RCV_HOLDER_SHARE);
        return true;
    }
    if (!turn->posts)
        turn->began = rcv_backoff_stamp();
    /* Twice as many each time, so that quick posts cost few looks at the clock. */
    const size_t rest = RCV_HOLDER_SHARE - turn->posts;
    turn->posts += run_posts(b, turn->posts < rest ? turn->posts + 1 : rest);
    return true;
}
