#include "rcv/post/meet.h"

#include "rcv/post/needs.h"
#include "rcv/post/notes.h"
#include "rcv/post/run.h"
#include "rcv/post/turn.h"
#include "rcv/wait/unlock.h"

struct meeting {
    struct rcv_need need;
    const rcv_opts_t *opts;
    struct rcv_wait *wait; /* NULL if the thread's notes must wait for it */
    bool own, pressed;     /* as in a batch */
    struct rcv_outcome outcome;
};

static struct meeting prepare(enum rcv_need_kind kind, struct rcv_position position,
                              const rcv_opts_t *opts, struct rcv_wait *wait)
{
    return (struct meeting){.need = {.place.timed = rcv_opts_limited(opts),
                                     .waiter.thread = rcv_self()->id,
                                     .position = position,
                                     .kind = kind},
                            .opts = opts,
                            .wait = wait};
}

/* The next two enter and return with the backlog's guard. */

static void sleep_once(struct rcv_backlog *box, struct meeting *m)
{
    struct rcv_need *need = &m->need;
    need->place.waiter = &need->waiter;
    need->waiter.served = false;
    rcv_parker_reset(&need->waiter.parker);
    rcv_needs_add(box, need);
    rcv_backlog_unguard(box);
    const int err = rcv_sleep(&need->waiter.parker, m->opts, m->wait);
    rcv_backlog_guard(box);

    const bool called = need->place.standing == RCV_OUT;
    if (!called)
        rcv_needs_remove(box, need);
    if (err && (called || err == EINTR)) {
        rcv_backlog_unguard(box);
        if (called)
            rcv_park(&need->waiter.parker, &rcv_default_opts, false);
        else
            rcv_step(m->opts, m->wait);
        rcv_backlog_guard(box);
    } else if (err && !rcv_need_is_met(box, need)) {
        m->outcome.err = err;
    }
    m->outcome.holds = need->waiter.served && rcv_lock_accept(&box->object->lock);
}

/* Limits do not come between a caller and its own posts. */
static int check_limits(const struct rcv_backlog *box, const rcv_opts_t *opts)
{
    if (!rcv_opts_limited(opts))
        return 0;
    const uint32_t actor = rcv_backlog_mails_ahead(box) ? rcv_mailbox_peek(&box->mailbox)->actor
                                                        : rcv_backlog_first_record(box)->actor;
    if (actor == rcv_actor() || !rcv_opts_ended(opts))
        return 0;
    return rcv_opts_cancelled(opts) ? ECANCELED : ETIMEDOUT;
}

/* With the lock. It keeps that only if the need is met and the caller is about to use it. */
static void run_posts(struct rcv_backlog *box, struct meeting *m)
{
    struct rcv_object *r = box->object;
    rcv_backlog_unguard(box);
    struct rcv_batch b;
    rcv_object_guard(r);
    rcv_batch_begin(&b, r, false);
    b.own = m->own;
    const uint32_t overran = rcv_notes.overran;
    size_t distance;
    for (;; rcv_batch_serve(&b)) {
        rcv_run_sync(box);
        distance = rcv_need_distance(box, &m->need);
        if (!distance || r->hurried || rcv_backlog_is_attended(box))
            break;
        /* It would relieve this backlog only to flood another, so that holds it back first. */
        if (m->need.kind == RCV_ROOM && rcv_notes.overran != overran && rcv_notes_hold_back())
            m->outcome.err = EAGAIN;
        if (m->outcome.err || (m->outcome.err = check_limits(box, m->opts)))
            break;
        rcv_run_posts(&b, box, rcv_opts_limited(m->opts) ? 1 : distance);
    }
    rcv_backlog_unguard(box);

    const bool wants_lock = m->need.kind == RCV_OWN_POSTS;
    m->outcome.holds = wants_lock && !distance && !r->hurried;
    if (m->outcome.holds) {
        rcv_lock_leave_work(&r->lock);
        rcv_batch_end(&b);
    } else {
        b.pressed = m->pressed || distance || wants_lock;
        rcv_unlock_batch(&b);
    }
    rcv_backlog_guard(box);
}

/* Enters and returns with the backlog's guard. */
static void meet(struct rcv_backlog *box, struct meeting *m)
{
    const struct rcv_need *need = &m->need;
    box->users++;
    while (!m->outcome.err && !rcv_need_is_met(box, need)) {
        if (!m->outcome.holds && !rcv_backlog_is_attended(box))
            m->outcome.holds = rcv_lock_try(&box->object->lock, need->place.timed);
        if (!m->outcome.holds)
            sleep_once(box, m);
        if (!m->outcome.holds)
            continue;
        if (need->kind == RCV_TAKE_OVER || need->kind == RCV_ROOM)
            rcv_backlog_set_sent(box, 0);
        if (need->kind == RCV_TAKE_OVER)
            break;
        run_posts(box, m);
    }
    box->users--;
}

/* If the caller has a note for the backlog, this is as good as following that. */
static void meet_own(struct rcv_backlog *box, struct meeting *m)
{
    m->own = rcv_notes_find_own(box) != NULL;
    meet(box, m);
    struct rcv_note *note = m->outcome.holds || !box->open ? rcv_notes_find_own(box) : NULL;
    if (note && box->keeper != rcv_self()->id)
        rcv_notes_drop(rcv_notes_own(), note);
}

struct rcv_outcome rcv_meet_own_posts(struct rcv_object *r, bool holds, const rcv_opts_t *opts)
{
    struct rcv_backlog *box = rcv_backlog_of(r);
    rcv_backlog_guard(box);
    struct meeting m = prepare(RCV_OWN_POSTS, rcv_backlog_latest_of(box, rcv_actor()), opts,
                               &(struct rcv_wait){.for_lock = true});
    m.outcome.holds = holds;
    if (!rcv_need_is_met(box, &m.need))
        meet_own(box, &m);
    rcv_backlog_unguard(box);
    return m.outcome;
}

int rcv_meet_future(struct rcv_backlog *box, const struct rcv_record *record,
                    const rcv_opts_t *opts)
{
    struct meeting m = prepare(RCV_FUTURE, record->position, opts, &(struct rcv_wait){0});
    m.need.record = record;
    meet_own(box, &m);
    rcv_backlog_unguard(box);
    return m.outcome.err;
}

void rcv_meet_bound(struct rcv_backlog *box, bool pressed, const rcv_opts_t *opts)
{
    struct meeting m = prepare(RCV_ROOM, rcv_backlog_end(box), opts, NULL);
    m.pressed = pressed;
    if (rcv_backlog_exceeds(box, RCV_POST_CREDITS))
        meet(box, &m);
    if (m.outcome.err == EAGAIN && rcv_notes_reserve(box, false, true))
        rcv_notes_add_overrun(box);
    rcv_backlog_unguard(box);
}

bool rcv_meet_take_over(struct rcv_backlog *box, bool timed, const rcv_opts_t *opts)
{
    /* A server waits without end, for a holder that may be waiting for its notes. */
    struct rcv_wait wait = {.for_lock = true};
    struct meeting m =
        prepare(RCV_TAKE_OVER, (struct rcv_position){0}, opts, box->server ? &wait : NULL);
    m.need.place.timed = timed;
    meet(box, &m);
    rcv_turn_reclaim(box);
    if (m.outcome.err) {
        box->waited_for = true;
        rcv_backlog_set_sent(box, 0);
    }
    rcv_backlog_unguard(box);
    return m.outcome.holds;
}
