#include "rcv/post/join.h"

#include "rcv/post/attach.h"
#include "rcv/post/follow.h"
#include "rcv/post/meet.h"

struct post {
    rcv_action_fn action;
    const void *data;
    size_t size;
    struct rcv_record *record; /* NULL for a mail */
    rcv_future_t **future;
};

/* With the guard. Only a post that is sure to run can be let past the bound, and the holder cannot
 * be held back. Others' mails do not count against it, or a flood would break its chains. */
RCV_INLINE bool is_refused(struct rcv_backlog *box, const struct post *post, bool by_holder)
{
    const size_t room = RCV_POST_CREDITS - (post->record ? post->record->credits : 1U);
    if (post->record && rcv_record_is_conditional(post->record))
        return rcv_backlog_exceeds(box, room);
    return by_holder && rcv_backlog_credits(box) + box->by_holder > room;
}

/* With the guard. False, with nothing changed, if there is no memory. */
RCV_INLINE bool append(struct rcv_backlog *box, const struct post *post, enum rcv_role role)
{
    struct rcv_record *record = post->record;
    const uint8_t links =
        role == RCV_IN_ACTION ? (uint8_t)rcv_least(box->mailbox.links + 1U, RCV_LONG_CHAIN) : 0;
    if (record) {
        record->links = links;
        record->actor = rcv_actor();
        record->by_holder = role == RCV_HOLDING;
        rcv_backlog_add_record(box, record);
        if (post->future)
            *post->future = (rcv_future_t *)record;
    } else if (!rcv_mailbox_append(&box->mailbox,
                                   (struct rcv_mail){post->action, rcv_actor(),
                                                     (uint16_t)post->size, links,
                                                     role == RCV_HOLDING},
                                   post->data)) {
        return false;
    }
    if (links) {
        box->renews = links > box->renews ? links : box->renews;
        box->renewal = rcv_backlog_end(box);
    }
    if (!role)
        rcv_backlog_set_sent(box, rcv_backlog_sent(box) + (record ? record->credits : 1U));
    return true;
}

/* The next two enter with the guard, and unlock it. */

/* For a caller outside any action, and without the lock. It sees to its post before it returns. */
RCV_INLINE int post_from_outside(struct rcv_backlog *box, const struct post *post)
{
    const int err = is_refused(box, post, false)         ? EAGAIN
                    : append(box, post, RCV_NOT_HOLDING) ? 0
                                                         : ENOMEM;
    if (err) {
        rcv_backlog_unguard(box);
        return err;
    }
    const bool opens = !box->open;
    const uint32_t word = rcv_backlog_open(box);
    const struct rcv_wake_call bell = opens ? rcv_backlog_ring(box) : (struct rcv_wake_call){0};
    if (rcv_backlog_exceeds(box, RCV_POST_CREDITS)) {
        rcv_wake_call_make(bell);
        rcv_meet_bound(box, false, &rcv_default_opts);
    } else if (!box->server && (word & RCV_LOCKED ? rcv_backlog_spares(box, word) : opens)) {
        rcv_follow_backlog(box, false, false, &rcv_default_opts);
    } else {
        rcv_backlog_unguard(box);
        if (opens)
            rcv_wake_call_make(bell);
        return 0;
    }
    rcv_end_call(&rcv_default_opts);
    return 0;
}

/* For an action, or a caller that has the lock. It only makes notes. */
RCV_INLINE int post_from_inside(struct rcv_backlog *box, const struct post *post,
                                enum rcv_role role)
{
    struct rcv_frame *frame = rcv_holds.frame;
    struct rcv_link **list = frame ? &frame->notes : &rcv_notes.later;
    const bool by_holder = !frame || frame->lock == &box->object->lock;
    const bool may_note = (!role || role == RCV_READING) && !rcv_backlog_is_served(box) &&
                          !(*list && rcv_notes_ends_with(*list, box));
    const uint32_t credits = post->record ? post->record->credits : 1U;
    const bool overruns = !by_holder && rcv_backlog_exceeds(box, RCV_POST_CREDITS - credits);
    const bool notes_overrun = overruns && !rcv_notes_ends_with(rcv_notes.overruns, box);

    int err = is_refused(box, post, by_holder) ? EAGAIN : 0;
    if (!err && !(rcv_notes_reserve(box, may_note, notes_overrun) && append(box, post, role)))
        err = ENOMEM;
    if (err) {
        rcv_backlog_unguard(box);
        return err;
    }
    const bool opens = !box->open;
    const uint32_t word = rcv_backlog_open(box);
    if (by_holder && !post->record)
        box->by_holder++;
    if (may_note && (!(word & RCV_LOCKED) || rcv_backlog_spares(box, word)))
        rcv_notes_add(box, list, false);
    if (notes_overrun)
        rcv_notes_add_overrun(box);
    rcv_notes.overran += overruns;
    const struct rcv_wake_call bell = opens ? rcv_backlog_ring(box) : (struct rcv_wake_call){0};
    rcv_backlog_unguard(box);
    if (bell.word)
        rcv_wake_call_make(bell);
    return 0;
}

/* Senders take turns in runs. One that is in its run has met the holder, and does not stand back.
 */
RCV_INLINE void guard_as_sender(struct rcv_backlog *box)
{
    const uint32_t self = rcv_self()->id;
    if (!rcv_backoff_try_guard(&box->guard)) {
        if (atomic_load_explicit(&box->sender, memory_order_relaxed) != self)
            rcv_backoff_collided();
        rcv_backlog_guard(box);
    }
    atomic_store_explicit(&box->sender, self, memory_order_relaxed);
}

RCV_INLINE int join_backlog(struct rcv_object *r, const struct post *post)
{
    const enum rcv_role role = rcv_lock_role(&r->lock);
    if (role == RCV_EVALUATING)
        return EDEADLK;
    struct rcv_backlog *box = rcv_attach_backlog(r);
    if (!box)
        return ENOMEM;
    if (role)
        rcv_backlog_guard(box);
    else
        guard_as_sender(box);
    return role || rcv_holds.frame ? post_from_inside(box, post, role)
                                   : post_from_outside(box, post);
}

int rcv_join_with_mail(struct rcv_object *r, rcv_action_fn action, const void *data, size_t size)
{
    return join_backlog(r, &(struct post){.action = action, .data = data, .size = size});
}

int rcv_join_with_record(struct rcv_object *r, struct rcv_record *record, rcv_future_t **future)
{
    return join_backlog(r, &(struct post){.record = record, .future = future});
}
