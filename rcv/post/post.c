/* Accepting posts. One that finds the object idle runs at once, and any other joins the backlog. */
#include "rcv/post/attach.h"
#include "rcv/post/follow.h"
#include "rcv/post/meet.h"
#include "rcv/wait/act.h"

enum { CREDIT_BYTES = RCV_POST_MAX_BYTES / RCV_POST_MAX_COUNT };
_Static_assert((int)RCV_MAIL_MOST_BYTES <= (int)CREDIT_BYTES, "a mail takes one credit");

struct post {
    rcv_action_fn action;
    const void *data;
    size_t size;
    struct rcv_record *record; /* NULL for a mail */
    rcv_future_t **future;
};

static uint16_t credits_for(size_t size)
{
    const size_t credits = size ? (size - 1) / CREDIT_BYTES + 1 : 1;
    return (uint16_t)(credits < RCV_POST_CREDITS ? credits : RCV_POST_CREDITS);
}

static bool is_conditional(const struct rcv_record *record)
{
    return record && (record->posted.call.node.pred || record->posted.call.threshold);
}

/* With the guard. Only a post that is sure to run can be let past the bound, and the holder cannot
 * be held back. Others' mails do not count against it, or a flood would break its chains. */
RCV_INLINE bool is_refused(struct rcv_backlog *box, const struct post *post, bool by_holder)
{
    const size_t room = RCV_POST_CREDITS - (post->record ? post->record->credits : 1U);
    if (is_conditional(post->record))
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

static inline bool may_run_at_once(const struct rcv_object *r)
{
    const struct rcv_annex *annex = rcv_object_annex(r);
    return !rcv_holds.frame &&
           !(annex && atomic_load_explicit(&annex->served, memory_order_relaxed));
}

/* With the lock. No call here is a cancellation point, not even through an action that happens to
 * run on the poster. */
RCV_INLINE void run_at_once(struct rcv_object *r, rcv_action_fn action, void *copy)
{
    int state;
    pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &state);
    rcv_act_and_unlock(r, action, copy, &rcv_default_opts);
    pthread_setcancelstate(state, &state);
}

/* Apart, so that only a large post takes so much stack. */
static RCV_NOINLINE void run_large_at_once(struct rcv_object *r, rcv_action_fn action,
                                           const void *data, size_t size)
{
    alignas(max_align_t) unsigned char copy[RCV_MAIL_MOST_BYTES];
    run_at_once(r, action, memcpy(copy, data, size));
}

static RCV_NOINLINE int mail_to_backlog(struct rcv_object *r, rcv_action_fn action,
                                        const void *data, size_t size)
{
    return join_backlog(r, &(struct post){.action = action, .data = data, .size = size});
}

/* A short hold is over sooner than a backlog can be opened and closed. */
static RCV_NOINLINE bool try_again_soon(struct rcv_object *r)
{
    return !rcv_lock_has_backlog(&r->lock) && !rcv_lock_role(&r->lock) &&
           rcv_backoff_briefly(&r->lock.word, RCV_LOCKED) && rcv_lock_try_idle(&r->lock, false);
}

RCV_INLINE int post_mail(struct rcv_object *r, rcv_action_fn action, const void *data, size_t size)
{
    if (!may_run_at_once(r) || !(rcv_lock_try_idle(&r->lock, false) || try_again_soon(r)))
        return mail_to_backlog(r, action, data, size);
    if (size > RCV_SMALL_POST) {
        run_large_at_once(r, action, data, size);
        return 0;
    }
    alignas(max_align_t) unsigned char copy[RCV_SMALL_POST];
    rcv_copy_small(copy, data, size);
    run_at_once(r, action, size ? copy : NULL);
    return 0;
}

/* With the lock and the guard. A backlog keeps the count of pending posts, but an object does not
 * need one for a few. */
static bool may_wait_uncounted(const struct rcv_object *r, const struct rcv_record *record)
{
    size_t credits = record->credits, nodes = 0;
    for (struct rcv_node *node = rcv_waitq_oldest(&r->waitq); node;
         node = rcv_waitq_next(&r->waitq, node)) {
        struct rcv_posted_call *post = rcv_call_as_post(rcv_call_of(node));
        credits += post ? rcv_record_of(post)->credits : 0;
        if (++nodes == RCV_WALK_LIMIT)
            return false;
    }
    return credits <= RCV_POST_CREDITS && !rcv_object_hooks(r);
}

__attribute__((nonnull(2))) static RCV_NOINLINE int
record_to_backlog(struct rcv_object *r, struct rcv_record *record, rcv_future_t **future)
{
    return join_backlog(r, &(struct post){.record = record, .future = future});
}

static int post_record(struct rcv_object *r, struct rcv_record *record, rcv_future_t **future)
{
    if (!may_run_at_once(r) || (is_conditional(record) && rcv_object_hooks(r)) ||
        !rcv_lock_try_idle(&r->lock, false))
        return record_to_backlog(r, record, future);
    rcv_object_guard(r);
    if (is_conditional(record) && !may_wait_uncounted(r, record)) {
        rcv_unlock_guarded(r, false);
        const int err = record_to_backlog(r, record, future);
        rcv_end_call(&rcv_default_opts);
        return err;
    }
    struct rcv_batch b;
    rcv_batch_begin(&b, r, false);
    if (future)
        *future = (rcv_future_t *)record;
    b.own = true;
    rcv_batch_admit(&b, &record->posted.call);
    b.own = false;
    rcv_unlock_batch(&b);
    rcv_end_call(&rcv_default_opts);
    return 0;
}

static bool is_valid(const struct rcv_object *r, rcv_action_fn action, const void *data,
                     size_t size)
{
    return r && action && !data == !size && size <= RCV_POST_SIZE_LIMIT;
}

int rcv_post_opts(rcv_t *r, rcv_pred_fn pred, void *pred_arg, rcv_action_fn action,
                  const void *data, size_t size, const rcv_opts_t *opts)
{
    struct rcv_object *object = rcv_object_of(r);
    if (!is_valid(object, action, data, size) ||
        rcv_opts_admit(&opts, RCV_TAKES_KEY | RCV_TAKES_THRESHOLD | RCV_TAKES_FUTURE))
        return EINVAL;
    if (!pred && size <= RCV_MAIL_MOST_BYTES && !opts->threshold && !opts->future && !opts->discard)
        return post_mail(object, action, data, size);

    struct rcv_record *record = rcv_record_create(object, data, size, opts);
    if (!record)
        return ENOMEM;
    record->posted.call.node.pred = pred;
    record->posted.call.node.pred_arg = pred_arg;
    record->posted.call.action = action;
    record->credits = credits_for(size);
    const int err = post_record(object, record, opts->future);
    if (err)
        rcv_record_free(record);
    return err;
}

int rcv_post(rcv_t *r, rcv_pred_fn pred, void *pred_arg, rcv_action_fn action, const void *data,
             size_t size)
{
    if (!pred && size <= RCV_MAIL_MOST_BYTES && is_valid(rcv_object_of(r), action, data, size))
        return post_mail(rcv_object_of(r), action, data, size);
    return rcv_post_opts(r, pred, pred_arg, action, data, size, NULL);
}
