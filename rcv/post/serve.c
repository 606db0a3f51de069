/* A server takes the backlog over whenever there is one. Other holders leave it alone. */
#include "rcv/post/attach.h"
#include "rcv/post/follow.h"
#include "rcv/post/meet.h"
#include "rcv/post/sleep.h"
#include "rcv/post/turn.h"

/* With the backlog's guard. */
static void set_server(struct rcv_backlog *box, uint32_t thread)
{
    box->server = thread;
    atomic_store_explicit(&rcv_object_annex(box->object)->served, thread != 0,
                          memory_order_relaxed);
}

/* Enters with the backlog's guard, and returns without it. */
static void sleep_until_posted(struct rcv_backlog *box, const rcv_opts_t *opts)
{
    struct rcv_parker parker = {0};
    box->bell = &parker;
    box->bell_bit = RCV_PARKER_WOKEN;
    rcv_backlog_unguard(box);
    if (rcv_park(&parker, opts, false)) {
        rcv_backlog_guard(box);
        rcv_server_come_back(box);
    }
}

/* Its notes get a turn, as a backlog does, once it is wanted at home. */
static void follow_notes(const struct rcv_object *r, const rcv_opts_t *opts)
{
    uint32_t began = 0;
    for (size_t count = 0; rcv_follow_note(true, opts) && !rcv_opts_ended(opts);) {
        if (!rcv_lock_has_backlog(&r->lock))
            continue;
        if (!count++)
            began = rcv_backoff_stamp();
        if (count >= RCV_HOLDER_SHARE || rcv_backoff_was_slow(began))
            break;
    }
}

/* Enters and returns with the backlog's guard. */
static void serve(struct rcv_object *r, struct rcv_backlog *box, const rcv_opts_t *opts)
{
    while (!rcv_opts_ended(opts)) {
        if (!box->open && !rcv_notes_due())
            sleep_until_posted(box, opts);
        else if (rcv_meet_take_over(box, false, opts))
            rcv_turn_take(r, false, false, opts);
        follow_notes(r, opts);
        rcv_backlog_guard(box);
    }
}

/* Tells the object that the thread serves further down its stack, if any, whether it is `away`. */
static void excuse(struct rcv_backlog *outer, bool away)
{
    if (outer) {
        rcv_backlog_guard(outer);
        (away ? rcv_server_go_away : rcv_server_come_back)(outer);
    }
}

/* Returns EBUSY, or else the error of `opts`. */
static int become_server(struct rcv_object *r, struct rcv_backlog *box, const rcv_opts_t *opts)
{
    rcv_backlog_guard(box);
    if (box->server) {
        rcv_backlog_unguard(box);
        return EBUSY;
    }
    struct rcv_backlog *const outer = rcv_notes.serves;
    const uint32_t following = rcv_notes.following;
    set_server(box, rcv_self()->id);
    rcv_notes.serves = box;
    rcv_notes.following = 0;
    rcv_notes_set_hooks();

    serve(r, box, opts);

    const int err = rcv_opts_cancelled(opts) ? ECANCELED : ETIMEDOUT;
    set_server(box, 0);
    rcv_notes.serves = outer;
    rcv_notes.following = following;
    rcv_notes_set_hooks();
    rcv_follow_backlog(box, true, false, opts); /* as a timed call, so the next poster takes over */
    return err;
}

int rcv_serve(rcv_t *r, const rcv_opts_t *opts)
{
    struct rcv_object *object = rcv_object_of(r);
    int err = object ? rcv_opts_admit(&opts, RCV_TAKES_LIMITS) : EINVAL;
    if (err)
        return err;
    if (rcv_lock_role(&object->lock))
        return EDEADLK;
    struct rcv_backlog *box = rcv_attach_backlog(object);
    if (!box)
        return ENOMEM;
    rcv_follow_give_way();
    excuse(rcv_notes.serves, true);
    err = become_server(object, box, opts);
    excuse(rcv_notes.serves, false);
    rcv_end_call(opts);
    return err;
}
