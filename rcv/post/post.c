/* Accepting posts. One that finds the lock free runs at once, and any other goes in the mailbox. */
#include "rcv/acquire.h"
#include "rcv/backoff.h"
#include "rcv/owner.h"
#include "rcv/post/future.h"
#include "rcv/unlock.h"

enum { CREDIT_BYTES = RCV_POST_MAX_BYTES / RCV_POST_MAX_COUNT };

/* Who is posting, which decides what happens at the bound. */
enum poster {
    OUTSIDER,     /* in no action: it is held back */
    HOLDER,       /* the object's holder or one of its actions: it is refused */
    OTHER_ACTION, /* an action of another object: its thread is held back later */
};

struct post {
    struct rcv_mail head;
    const void *data;
    struct rcv_future_s *record; /* NULL for a small plain post */
    rcv_future_t **handle;
    enum poster poster;
    uint32_t credits;
};

static uint16_t credits_for(size_t size)
{
    const size_t credits = size ? (size - 1) / CREDIT_BYTES + 1 : 1;
    return (uint16_t)(credits < RCV_POST_CREDITS ? credits : RCV_POST_CREDITS);
}

static bool is_conditional(const struct post *post)
{
    return post->record &&
           (post->record->posted.call.node.pred || post->record->posted.call.threshold);
}

/* With the object's guard. From here on the post will run or be discarded. */
static void accept_record(struct rcv_object *r, const struct post *post)
{
    r->post_credits += post->credits;
    if (post->handle)
        *post->handle = post->record;
}

/* With the lock and the guard, for a record. */
static int admit_at_once(struct rcv_object *r, const struct post *post)
{
    const bool refused = is_conditional(post) && r->post_credits + post->credits > RCV_POST_CREDITS;
    struct rcv_batch b;
    rcv_batch_begin(&b, r, false);
    if (!refused) {
        accept_record(r, post);
        rcv_batch_admit(&b, &post->record->posted.call);
    }
    rcv_unlock_batch(&b, NULL, NULL);
    rcv_owner_finish_call(&rcv_default_opts);
    return refused ? EAGAIN : 0;
}

/* With the lock, for a small plain post. No call here is a cancellation point, not even through an
 * action that happens to run on the poster. */
RCV_INLINE void run_at_once(struct rcv_object *r, rcv_action_fn action, const void *data,
                            size_t size)
{
    alignas(max_align_t) unsigned char copy[RCV_SMALL_POST];
    rcv_copy_small(copy, data, size);
    int state;
    pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &state);
    rcv_act_and_unlock(r, action, size ? copy : NULL, &rcv_default_opts);
    pthread_setcancelstate(state, &state);
}

/* With both guards. Only a post that is sure to run can be let past the bound, and the holder
 * cannot be held back. Others' small posts do not count against it, or a flood would break its
 * chains. */
static bool is_refused(const struct rcv_object *r, const struct rcv_mailbox *box,
                       const struct post *post)
{
    if (!is_conditional(post) && post->poster != HOLDER)
        return false;
    const size_t small = is_conditional(post) ? rcv_mailbox_small_pending(box) : box->own;
    return r->post_credits + small + post->credits > RCV_POST_CREDITS;
}

/* With both guards. Returns true if the post has gone past the bound. */
static bool append(struct rcv_object *r, struct rcv_mailbox *box, struct post *post)
{
    if (!(rcv_mailbox_state(box) & RCV_MAILBOX_OPEN)) {
        rcv_mailbox_set_state(box, RCV_MAILBOX_OPEN, true);
        box->admitted = r->post_credits;
    }
    if (post->poster == HOLDER) {
        box->chain = post->head.hops > box->chain ? post->head.hops : box->chain;
        box->own += !post->record;
    } else {
        box->admitted += post->credits;
    }
    if (post->record) {
        struct rcv_posted_call *posted = &post->record->posted;
        accept_record(r, post);
        rcv_call_move(&posted->call, RCV_IN_MAILBOX);
        post->head.size = sizeof(void *); /* as it was, but gcc must see that the copy fits */
        rcv_mailbox_append(box, post->head, &posted);
    } else {
        rcv_mailbox_append(box, post->head, post->data);
    }
    return post->poster != HOLDER && box->admitted + box->own > RCV_POST_CREDITS;
}

/* True for a long chain that has been here before, and so may never end. One that only goes down a
 * line of objects comes to each with the same number of hops every time. */
static bool comes_round_again(struct rcv_mailbox *box, uint16_t hops)
{
    const uint16_t before = box->arrived_hops;
    box->arrived_hops = hops;
    return before >= RCV_LONG_CHAIN && (hops > before || hops == UINT16_MAX);
}

/* With the guard, after the mailbox has been opened: finds the new backlog an owner. Returns the
 * server if the caller must wake it. */
static struct rcv_waiter *find_owner(struct rcv_object *r, struct rcv_mailbox *box,
                                     const struct post *post, bool vacant)
{
    if (box->server) {
        struct rcv_waiter *server = box->asleep;
        box->asleep = NULL;
        return server && rcv_waiter_claim(server) ? server : NULL;
    }
    const bool forwarded = post->poster == OTHER_ACTION;
    const bool cycles = forwarded && comes_round_again(box, post->head.hops);
    const uint32_t word = rcv_lock_word(&r->lock);
    const bool borrowed = (word & RCV_BORROWED) && (post->poster != HOLDER || (word & RCV_SHARED));
    if (vacant || cycles || borrowed)
        rcv_errands_add(box);
    if (borrowed)
        rcv_mailbox_make_owner_wait(box, RCV_WAITS_BRIEFLY);
    if (cycles) {
        box->cycle_owner = post->head.thread;
        rcv_mailbox_make_owner_wait(box, RCV_WAITS_FOR_ANYONE);
    }
    return NULL;
}

/* An outsider is held back even under other locks, or nothing would bound its posts. */
static void finish_outside_post(void)
{
    const uint32_t locks = rcv_errands.locks;
    rcv_errands.locks = 0;
    if (rcv_errands.overrun)
        rcv_owner_run_errand(&rcv_default_opts);
    rcv_errands.locks = locks;
    rcv_owner_finish_call(&rcv_default_opts);
}

/* With the guard, which it unlocks. */
static int leave_in_mailbox(struct rcv_object *r, struct post *post)
{
    struct rcv_mailbox *box = rcv_object_make_mailbox(r);
    if (!box) {
        rcv_object_unguard(r);
        return ENOMEM;
    }
    const bool opens = !rcv_object_has_backlog(r);
    rcv_guard_lock(&box->guard);
    int err = is_refused(r, box, post) ? EAGAIN : 0;
    if (!err && !rcv_mailbox_grow(box, post->head.size))
        err = ENOMEM;
    /* Before another poster can find the mailbox open, or its next lock could pass its post. */
    const bool vacant = !err && opens && rcv_lock_try_vacate(&r->lock);
    const bool overran = !err && append(r, box, post);
    rcv_guard_unlock(&box->guard);
    if (err) {
        rcv_object_unguard(r);
        return err;
    }

    struct rcv_waiter *server = opens ? find_owner(r, box, post, vacant) : NULL;
    if (overran)
        rcv_errands_add_overrun(box);
    rcv_lock_leave_work(&r->lock);
    if (server)
        rcv_unpark(&server->parker);
    if (post->poster == OUTSIDER)
        finish_outside_post();
    return 0;
}

/* With the guard. A post does not wait for the owner of a vacant lock, which may be blocked in an
 * action, but borrows the lock and goes ahead of other threads' posts. */
static bool take_lock(struct rcv_object *r)
{
    struct rcv_mailbox *box = rcv_object_mailbox(r);
    if (!rcv_mailbox_state(box))
        return rcv_lock_try(&r->lock, false);
    return !box->server && (rcv_lock_word(&r->lock) & RCV_VACANT) &&
           rcv_mailbox_reached(box, rcv_mailbox_own_latest(box)) && rcv_acquire_now(r, true);
}

static struct rcv_mail make_head(rcv_action_fn action, size_t size)
{
    const uint16_t hops = rcv_errands.hops;
    return (struct rcv_mail){.action = action,
                             .thread = rcv_self()->id,
                             .size = (uint16_t)size,
                             .hops = (uint16_t)(hops + (hops < UINT16_MAX))};
}

static int deliver(struct rcv_object *r, struct post *post)
{
    const enum rcv_role role = rcv_lock_role(&r->lock);
    if (role == RCV_EVALUATING)
        return EDEADLK;
    if (rcv_errands.acting && rcv_errands.acting != r)
        post->poster = OTHER_ACTION;
    else
        post->poster = role ? HOLDER : OUTSIDER;

    rcv_object_guard(r);
    if (post->poster != OUTSIDER || !take_lock(r))
        return leave_in_mailbox(r, post);
    if (post->record)
        return admit_at_once(r, post);
    rcv_object_unguard(r);
    run_at_once(r, post->head.action, post->data, post->head.size);
    return 0;
}

/* The whole of a post to an object that is busy with others: it touches nothing that the holder
 * uses for each. False if it takes more than that. */
static bool append_quickly(struct rcv_mailbox *box, struct rcv_mail head, const void *data)
{
    rcv_pace_lock(&box->guard);
    const bool quick = (rcv_mailbox_state(box) & RCV_MAILBOX_OPEN) &&
                       box->admitted + box->own < RCV_POST_CREDITS &&
                       rcv_mailbox_fits(box, head.size);
    if (quick) {
        box->admitted++;
        rcv_mailbox_append(box, head, data);
    }
    rcv_guard_unlock(&box->guard);
    return quick;
}

static RCV_NOINLINE int post_to_busy(struct rcv_object *r, rcv_action_fn action, const void *data,
                                     size_t size)
{
    struct rcv_mailbox *box = rcv_object_mailbox(r);
    /* A short hold is over sooner than a backlog can be opened and closed. */
    if (!rcv_mailbox_state(box) && !rcv_errands.acting && !rcv_lock_role(&r->lock) &&
        rcv_backoff_briefly(&r->lock.word, RCV_LOCKED) && rcv_lock_try(&r->lock, false)) {
        run_at_once(r, action, data, size);
        return 0;
    }
    const struct rcv_mail head = make_head(action, size);
    const uint32_t state = rcv_mailbox_state(box);
    const bool could_borrow =
        state == RCV_MAILBOX_OPEN && !rcv_errands.acting && (rcv_lock_word(&r->lock) & RCV_VACANT);
    if ((state & RCV_MAILBOX_OPEN) && !could_borrow && !rcv_lock_role(&r->lock) &&
        append_quickly(box, head, data))
        return 0;
    return deliver(r, &(struct post){.head = head, .data = data, .credits = 1});
}

RCV_INLINE int post_small(struct rcv_object *r, rcv_action_fn action, const void *data, size_t size)
{
    if (rcv_mailbox_state(rcv_object_mailbox(r)) || rcv_errands.acting ||
        !rcv_lock_try(&r->lock, false))
        return post_to_busy(r, action, data, size);
    run_at_once(r, action, data, size);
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
    if (!pred && size <= RCV_SMALL_POST && !opts->threshold && !opts->future && !opts->discard)
        return post_small(object, action, data, size);

    struct rcv_future_s *record = rcv_future_create(object, data, size, opts);
    if (!record)
        return ENOMEM;
    record->posted.call.node.pred = pred;
    record->posted.call.node.pred_arg = pred_arg;
    record->posted.call.action = action;
    record->posted.credits = credits_for(size);
    struct post post = {.head = make_head(NULL, sizeof(void *)),
                        .record = record,
                        .handle = opts->future,
                        .credits = record->posted.credits};
    const int err = deliver(object, &post);
    if (err)
        rcv_future_free(record);
    return err;
}

int rcv_post(rcv_t *r, rcv_pred_fn pred, void *pred_arg, rcv_action_fn action, const void *data,
             size_t size)
{
    if (!pred && size <= RCV_SMALL_POST && is_valid(rcv_object_of(r), action, data, size))
        return post_small(rcv_object_of(r), action, data, size);
    return rcv_post_opts(r, pred, pred_arg, action, data, size, NULL);
}
