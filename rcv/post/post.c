/* Accepting and dropping posts. Every post goes through the inbox, so they keep their order. */
#include "rcv/acquire.h"
#include "rcv/post/future.h"
#include "rcv/unlock.h"

/* One number bounds both count and bytes: a post takes a credit for each started unit of data. */
#ifndef RCV_POST_CREDITS
#define RCV_POST_CREDITS RCV_POST_MAX_COUNT
#endif
enum { CREDIT_BYTES = RCV_POST_MAX_BYTES / RCV_POST_MAX_COUNT };

static uint16_t credits_for(size_t size)
{
    const size_t credits = size ? (size - 1) / CREDIT_BYTES + 1 : 1;
    return (uint16_t)(credits < RCV_POST_CREDITS ? credits : RCV_POST_CREDITS);
}

static bool has_room(const struct rcv_object *r, uint16_t credits)
{
    return r->post_credits + credits <= RCV_POST_CREDITS;
}

/* Offers to relieve a holder that has done its share. The offer lapses, since the holder's action
 * may be waiting for a lock that this thread holds. Keeps the guard; true if it got the lock. */
static bool volunteer(struct rcv_object *r)
{
    const struct timespec deadline =
        rcv_sys_timespec(rcv_sys_now_ns() + ((uint64_t)RCV_VOLUNTEER_NS << r->lapses));
    if (rcv_acquire_in_line(r, &(rcv_opts_t){.deadline = &deadline}) == 0)
        return true;
    r->closed = false; /* until the holder has done another share */
    if (r->lapses < RCV_VOLUNTEER_DOUBLINGS)
        r->lapses++;
    return rcv_lock_try(&r->lock);
}

static int deliver(struct rcv_object *r, struct rcv_future_s *post, uint16_t credits, bool outsider,
                   rcv_future_t **handle)
{
    /* Only a post that is sure to run can get past the bound by waiting for the lock. */
    const bool can_help = outsider && !post->posted.call.node.pred && !post->posted.call.threshold;

    rcv_object_guard(r);
    bool locked = outsider && rcv_lock_try(&r->lock);
    if (outsider && !locked && r->closed && has_room(r, credits))
        locked = volunteer(r);
    if (can_help && !locked && !has_room(r, credits))
        locked = rcv_acquire_in_line(r, &rcv_default_opts) == 0;

    const bool accepted = has_room(r, credits) || can_help;
    if (accepted) {
        post->posted.credits = has_room(r, credits) ? credits : 0;
        r->post_credits = (uint16_t)(r->post_credits + post->posted.credits);
        if (handle)
            *handle = post;
        rcv_object_add_to_inbox(r, &post->posted.call);
    }
    if (locked)
        rcv_unlock_guarded(r, false);
    else
        rcv_lock_leave_work(&r->lock);
    return accepted ? 0 : EAGAIN;
}

int rcv_post_opts(rcv_t *r, rcv_pred_fn pred, void *pred_arg, rcv_action_fn action,
                  const void *data, size_t size, const rcv_opts_t *opts)
{
    struct rcv_object *object = rcv_object_of(r);
    if (!object || !action || !data != !size || size > RCV_POST_SIZE_LIMIT ||
        rcv_opts_admit(&opts, RCV_TAKES_KEY | RCV_TAKES_THRESHOLD | RCV_TAKES_FUTURE))
        return EINVAL;
    const enum rcv_role role = rcv_lock_role(&object->lock);
    if (role == RCV_EVALUATING)
        return EDEADLK;

    struct rcv_future_s *post = rcv_future_create(object, data, size, opts);
    if (!post)
        return ENOMEM;
    post->posted.call.node.pred = pred;
    post->posted.call.node.pred_arg = pred_arg;
    post->posted.call.action = action;
    const int err = deliver(object, post, credits_for(size), role == RCV_NOT_HOLDING, opts->future);
    if (err)
        rcv_future_free(post);
    return err;
}

int rcv_post(rcv_t *r, rcv_pred_fn pred, void *pred_arg, rcv_action_fn action, const void *data,
             size_t size)
{
    return rcv_post_opts(r, pred, pred_arg, action, data, size, NULL);
}

static void drop_if_post(struct rcv_call *call, struct rcv_link **dropped)
{
    struct rcv_posted_call *post = rcv_call_as_post(call);
    if (!post || !rcv_waiter_claim(&post->waiter))
        return;
    rcv_future_unlink(rcv_future_of(post));
    rcv_list_push_back(dropped, &call->link);
}

size_t rcv_discard_posts(rcv_t *r)
{
    struct rcv_object *object = rcv_object_of(r);
    if (!object || rcv_lock_role(&object->lock) == RCV_EVALUATING)
        return 0;

    struct rcv_link *dropped = NULL;
    rcv_object_guard(object);
    for (struct rcv_node *node = rcv_waitq_oldest(&object->waitq), *next; node; node = next) {
        next = rcv_waitq_next(&object->waitq, node);
        drop_if_post(rcv_call_of(node), &dropped);
    }
    for (struct rcv_link *at = object->inbox, *next; at; at = next) {
        next = rcv_list_next(object->inbox, at);
        drop_if_post(rcv_call_at(at), &dropped);
    }
    rcv_object_unguard(object);

    size_t count = 0;
    for (struct rcv_call *call; (call = rcv_call_at(rcv_list_pop(&dropped))); count++)
        rcv_future_discard(rcv_future_of(rcv_call_as_post(call)));
    return count;
}
