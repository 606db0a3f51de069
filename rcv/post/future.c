#include "rcv/post/future.h"

#include <pthread.h>
#include <stdalign.h>
#include <string.h>

#include "core/park/token.h"
#include "rcv/alloc.h"
#include "rcv/owner.h"

/* The calling thread has won the claim, and will finish the post. */
static void take(struct rcv_posted_call *posted)
{
    struct rcv_future_s *post = rcv_future_of(posted);
    rcv_guard_lock(&post->guard);
    post->taker = rcv_self()->id;
    rcv_guard_unlock(&post->guard);
}

static void finish_with_handle(struct rcv_posted_call *posted)
{
    rcv_cancel_fire(&rcv_future_of(posted)->finished);
    rcv_future_release(rcv_future_of(posted));
}

static void finish_without_handle(struct rcv_posted_call *posted)
{
    rcv_future_free(rcv_future_of(posted));
}

struct rcv_future_s *rcv_future_create(struct rcv_object *r, const void *data, size_t size,
                                       const rcv_opts_t *opts)
{
    struct rcv_future_s *post = rcv_alloc(sizeof *post + size, alignof(struct rcv_future_s));
    if (!post)
        return NULL;
    const bool has_handle = opts->future != NULL;
    *post = (struct rcv_future_s){
        .posted = {.call = {.node = {.key = opts->key, .waiter = &post->posted.waiter},
                            .action_arg = data ? post->data : NULL,
                            .threshold = opts->threshold,
                            .runner = RCV_BY_HOLDER_AS_POST},
                   .waiter = {.thread = rcv_self()->id, .contested = has_handle},
                   .start = has_handle ? take : NULL,
                   .finish = has_handle ? finish_with_handle : finish_without_handle},
        .object = r,
        .discard = opts->discard,
        .size = sizeof *post + size,
        .references = 2,
    };
    if (data)
        memcpy(post->data, data, size);
    return post;
}

void rcv_future_free(struct rcv_future_s *post)
{
    rcv_free(post, post->size, alignof(struct rcv_future_s));
}

void rcv_future_release(rcv_future_t *future)
{
    if (future && rcv_drop_reference(&future->references))
        rcv_future_free(future);
}

void rcv_future_unlink(struct rcv_future_s *post)
{
    struct rcv_object *r = post->object;
    if (post->posted.start)
        take(&post->posted);
    rcv_object_unlink(r, &post->posted.call);
    r->post_credits -= post->posted.credits;
}

void rcv_future_discard(struct rcv_future_s *post)
{
    if (post->discard) {
        const int saved = errno;
        int state;
        pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &state);
        post->discard(post->posted.call.action_arg);
        pthread_setcancelstate(state, &state);
        errno = saved;
    }
    post->outcome = ENOENT;
    post->posted.finish(&post->posted);
}

int rcv_future_poll(const rcv_future_t *future)
{
    if (!future)
        return EINVAL;
    return rcv_cancel_fired(&future->finished) ? future->outcome : EAGAIN;
}

void *rcv_future_data(rcv_future_t *future)
{
    return future ? future->posted.call.action_arg : NULL;
}

/* Whether the post can finish only after the calling thread has gone on. */
static bool waits_for_caller(struct rcv_future_s *post)
{
    rcv_guard_lock(&post->guard);
    const bool waits = post->taker ? post->taker == rcv_self()->id
                                   : rcv_lock_role(&post->object->lock) != RCV_NOT_HOLDING;
    rcv_guard_unlock(&post->guard);
    return waits;
}

int rcv_future_wait(rcv_future_t *future, const rcv_opts_t *opts)
{
    int err = future ? rcv_opts_admit(&opts, RCV_TAKES_LIMITS) : EINVAL;
    if (err)
        return err;
    if (!rcv_cancel_fired(&future->finished) && waits_for_caller(future))
        return EDEADLK;

    struct rcv_parker parker = {0};
    struct rcv_watch watch = {.parker = &parker, .bit = RCV_PARKER_WOKEN};
    if (rcv_token_watch(&future->finished, &watch)) {
        rcv_owner_run_errands_until(&parker, opts);
        err = rcv_park(&parker, opts, false);
        rcv_token_unwatch(&watch);
        rcv_owner_finish_call(opts);
    }
    return rcv_cancel_fired(&future->finished) ? future->outcome : err;
}

int rcv_future_withdraw(rcv_future_t *future)
{
    if (!future)
        return EINVAL;
    if (!rcv_waiter_move(&future->posted.waiter, RCV_OPEN, RCV_LEFT))
        return EALREADY;
    rcv_object_guard(future->object);
    rcv_future_unlink(future);
    rcv_object_unguard(future->object);
    rcv_future_discard(future);
    return 0;
}
