/* Accepting posts. One that finds the object idle runs at once, and any other joins the backlog. */
#include "core/os/threads.h"
#include "rcv/post/backlog.h"
#include "rcv/post/join.h"
#include "rcv/wait/act.h"

enum { CREDIT_BYTES = RCV_POST_MAX_BYTES / RCV_POST_MAX_COUNT };
_Static_assert((int)RCV_MAIL_MOST_BYTES <= (int)CREDIT_BYTES, "a mail takes one credit");

static uint16_t credits_for(size_t size)
{
    const size_t credits = size ? (size - 1) / CREDIT_BYTES + 1 : 1;
    return (uint16_t)(credits < RCV_POST_CREDITS ? credits : RCV_POST_CREDITS);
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
    const int state = rcv_sys_shield();
    rcv_act_and_unlock(r, action, copy, &rcv_default_opts);
    rcv_sys_unshield(state);
}

/* Apart, so that only a large post takes so much stack. */
static RCV_NOINLINE void run_large_at_once(struct rcv_object *r, rcv_action_fn action,
                                           const void *data, size_t size)
{
    alignas(max_align_t) unsigned char copy[RCV_MAIL_MOST_BYTES];
    run_at_once(r, action, memcpy(copy, data, size));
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
        return rcv_join_with_mail(r, action, data, size);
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

static int post_record(struct rcv_object *r, struct rcv_record *record, rcv_future_t **future)
{
    if (!may_run_at_once(r) || (rcv_record_is_conditional(record) && rcv_object_hooks(r)) ||
        !rcv_lock_try_idle(&r->lock, false))
        return rcv_join_with_record(r, record, future);
    rcv_object_guard(r);
    if (rcv_record_is_conditional(record) && !may_wait_uncounted(r, record)) {
        rcv_unlock_guarded(r, false);
        const int err = rcv_join_with_record(r, record, future);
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
