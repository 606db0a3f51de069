/* Learning the outcome of a post. */
#include "core/park/token.h"
#include "rcv/post/meet.h"

int rcv_future_poll(const rcv_future_t *future)
{
    const struct rcv_record *record = (const struct rcv_record *)future;
    if (!record)
        return EINVAL;
    return rcv_cancel_fired(&record->finished) ? record->outcome : EAGAIN;
}

void *rcv_future_data(rcv_future_t *future)
{
    return future ? rcv_record_of_future(future)->posted.call.action_arg : NULL;
}

/* Returns once the post is out of the backlog. EDEADLK if it can finish only after the calling
 * thread has gone on. */
static int await_start(struct rcv_record *record, const rcv_opts_t *opts)
{
    rcv_guard_lock(&record->guard);
    const bool deadlocks = record->taker ? record->taker == rcv_self()->id
                                         : rcv_lock_role(&record->object->lock) != RCV_NOT_HOLDING;
    struct rcv_backlog *box = deadlocks || record->taker || !rcv_object_hooks(record->object)
                                  ? NULL
                                  : rcv_backlog_of(record->object);
    if (box)
        rcv_backlog_guard(box);
    rcv_guard_unlock(&record->guard);
    if (!box)
        return deadlocks ? EDEADLK : 0;
    if (record->position.serial)
        return rcv_meet_future(box, record, opts);
    rcv_backlog_unguard(box);
    return 0;
}

static int await_finish(struct rcv_record *record, const rcv_opts_t *opts)
{
    struct rcv_parker parker = {0};
    struct rcv_watch watch = {.parker = &parker, .bit = RCV_PARKER_WOKEN};
    if (!rcv_token_watch(&record->finished, &watch))
        return 0;
    struct rcv_wait wait = {0};
    int err;
    while ((err = rcv_sleep(&parker, opts, &wait)) == EINTR)
        rcv_step(opts, &wait);
    rcv_token_unwatch(&watch);
    return err;
}

int rcv_future_wait(rcv_future_t *future, const rcv_opts_t *opts)
{
    struct rcv_record *record = rcv_record_of_future(future);
    int err = record ? rcv_opts_admit(&opts, RCV_TAKES_LIMITS) : EINVAL;
    if (err)
        return err;
    if (!rcv_cancel_fired(&record->finished)) {
        err = await_start(record, opts);
        if (err == EDEADLK)
            return err;
        if (!err)
            err = await_finish(record, opts);
        rcv_end_call(opts);
    }
    return rcv_cancel_fired(&record->finished) ? record->outcome : err;
}
