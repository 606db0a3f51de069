#include "rcv/post/follow.h"

#include "core/os/threads.h"
#include "rcv/post/meet.h"
#include "rcv/post/sleep.h"
#include "rcv/post/turn.h"

/* For a thread that has found a holder. It waits for the lock only to keep a chain that renews
 * itself, or to spare that holder. Neither wait may last: the holder may be waiting for it. */
static bool take_over(struct rcv_backlog *box, bool keeps, bool timed, const rcv_opts_t *opts)
{
    const bool spares = rcv_backlog_spares(box, rcv_lock_word(&box->object->lock)) &&
                        !box->needs[RCV_TAKE_OVER] && !rcv_opts_ended(opts);
    if (rcv_holds_any() || box->server || !(keeps || spares)) {
        rcv_backlog_unguard(box);
        return false;
    }
    if (keeps)
        box->keeper = rcv_self()->id; /* until the wait is over */
    const struct timespec limit = rcv_deadline_in(
        keeps ? RCV_CHAIN_HOLD_NS : rcv_least(RCV_LONG_HOLD_NS, rcv_time_left(opts)));
    return rcv_meet_take_over(
        box, timed, &(rcv_opts_t){.deadline = &limit, .cancel = keeps ? NULL : opts->cancel});
}

/* The usual note finds a free lock, and only the small post that it was made for. The backlog then
 * closes as the lock is taken, so that neither the hold nor its unlock needs a guard. */
static bool hop(struct rcv_backlog *box, bool timed, bool pressed)
{
    struct rcv_object *r = box->object;
    alignas(max_align_t) unsigned char copy[RCV_SMALL_POST];
    struct rcv_mail mail;
    if ((timed && box->noted) || !rcv_backlog_take_only(box, timed, &mail, copy))
        return false;
    rcv_backlog_unguard(box);

    const struct rcv_thread *self = rcv_self();
    const struct rcv_errors saved = rcv_errors_save_at(self->errno_at);
    const int state = rcv_sys_shield();
    struct rcv_frame frame;
    rcv_frame_enter(&frame, &r->lock, self->id);
    rcv_lock_set_role(&r->lock, RCV_IN_ACTION);
    mail.action(mail.size ? copy : NULL);
    rcv_frame_leave(&frame);
    rcv_end_action(&frame, mail.actor == self->id || mail.actor == rcv_actor());
    rcv_errors_restore_at(self->errno_at, saved);
    if (mail.actor != self->id)
        rcv_count_batch(1);
    if (!rcv_lock_unlock_fast(&r->lock))
        rcv_turn_take(r, true, pressed, NULL);
    rcv_sys_unshield(state);
    return true;
}

void rcv_follow_backlog(struct rcv_backlog *box, bool timed, bool pressed, const rcv_opts_t *opts)
{
    const bool keeps = rcv_turn_reclaim(box);
    timed = timed && !keeps;
    if (!box->open || rcv_backlog_is_served(box)) {
        rcv_backlog_unguard(box);
        return;
    }
    if (hop(box, timed, pressed))
        return;
    struct rcv_object *r = box->object;
    if (rcv_lock_try(&r->lock, timed))
        rcv_backlog_unguard(box);
    else if (!take_over(box, keeps, timed, opts))
        return;
    rcv_turn_take(r, false, pressed, NULL);
}

/* An overrun holds the thread back only after the notes that it has now, since the holder that it
 * will wait for may be waiting for those. */
static struct rcv_link **next_list(void)
{
    if (rcv_holds_any())
        return rcv_notes_own();
    rcv_notes_move(&rcv_notes.later, &rcv_notes.callers);
    if (!rcv_notes.overruns)
        rcv_notes.grace = 0;
    else if (!rcv_notes.grace)
        rcv_notes.grace = rcv_notes.count + 1;
    if (rcv_notes.grace == 1 || !rcv_notes.later)
        return &rcv_notes.overruns;
    rcv_notes.grace -= rcv_notes.grace != 0;
    return &rcv_notes.later;
}

static void give_way(struct rcv_wait *left)
{
    for (; left; left = left->outer)
        left->give_way(left);
}

void rcv_follow_give_way(void)
{
    struct rcv_wait *left = rcv_notes.left;
    rcv_notes.left = NULL;
    give_way(left);
}

bool rcv_follow_note(bool pressed, const rcv_opts_t *opts)
{
    if (rcv_notes.left && rcv_notes_hold_back())
        rcv_follow_give_way();
    struct rcv_link **list = next_list();
    struct rcv_note *note = rcv_note_at(*list);
    if (!note)
        return false;
    struct rcv_backlog *box = note->backlog;
    /* A thread that is pressed may be waiting for these posts, so it does not leave them. */
    const bool timed = note->timed || (!pressed && rcv_opts_limited(opts));
    rcv_notes.following++;
    rcv_backlog_guard(box);
    rcv_notes_drop(list, note);
    if (list == &rcv_notes.overruns)
        rcv_meet_bound(box, pressed, opts);
    else
        rcv_follow_backlog(box, timed, pressed, opts);
    rcv_notes.following--;
    return true;
}

/* A sleep asks for a step if a note is due, or else because it has waited long in another step. */
static void step(const rcv_opts_t *opts, struct rcv_wait *wait)
{
    struct rcv_wait *const left = rcv_notes.left;
    const bool follows = rcv_notes_due();
    wait->outer = follows ? left : NULL;
    rcv_notes.left = wait->give_way ? wait : wait->outer;
    if (follows)
        rcv_follow_note(true, opts);
    else
        give_way(left);
    if (rcv_notes.left == wait)
        rcv_notes.left = wait->outer;
    rcv_notes_set_hooks();
}

static void end_action(struct rcv_frame *frame, bool own)
{
    rcv_notes_move(own ? rcv_notes_of(frame->outer) : &rcv_notes.later, &frame->notes);
}

static void end_call(const rcv_opts_t *opts)
{
    while (!rcv_holds.frame && rcv_follow_note(false, opts))
        continue;
}

const struct rcv_thread_hooks rcv_notes_hooks = {rcv_sleep_with_notes, step, end_action, end_call};
