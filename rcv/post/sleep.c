/* A wait first follows the notes of the action or caller that waits. Under a lock, the thread's
 * other notes stay, so that the stack does not grow. If the wait lasts, it may depend on them after
 * all. It is then rescued: the waits that the thread has left further down its stack give way, and
 * it adopts those notes one at a time, and so follows them too. */
#include "rcv/post/sleep.h"

#include "rcv/post/needs.h"

enum { DEEPEST_RESCUE = 64, IMPATIENT = 1 /* a time that is always past */ };

uint64_t rcv_time_left(const rcv_opts_t *opts)
{
    if (!opts->deadline)
        return UINT64_MAX;
    const struct timespec now = rcv_sys_time((rcv_clock_t)opts->clock);
    if (!rcv_sys_is_before(&now, opts->deadline))
        return 0;
    const uint64_t seconds = rcv_least((uint64_t)(opts->deadline->tv_sec - now.tv_sec), UINT32_MAX);
    return seconds * RCV_NS_PER_SECOND + (uint64_t)opts->deadline->tv_nsec - (uint64_t)now.tv_nsec;
}

void rcv_server_go_away(struct rcv_backlog *box)
{
    struct rcv_wake_list threads = {0};
    box->server_away = true;
    rcv_needs_wake_all(box, &threads);
    rcv_backlog_unguard(box);
    rcv_wake_all(&threads);
}

void rcv_server_come_back(struct rcv_backlog *box)
{
    box->server_away = false;
    box->bell = NULL;
    rcv_backlog_unguard(box);
}

/* The backlog that the thread serves, if it is elsewhere now. */
static struct rcv_backlog *left_behind(void)
{
    return rcv_notes.following ? rcv_notes.serves : NULL;
}

static bool move_first(struct rcv_link **list)
{
    struct rcv_link *note = rcv_list_pop(list);
    if (note)
        rcv_list_push_back(rcv_notes_own(), note);
    return note != NULL;
}

static bool adopt_note(void)
{
    for (struct rcv_frame *frame = rcv_holds.frame; frame; frame = frame->outer)
        if (move_first(frame->outer ? &frame->outer->notes : &rcv_notes.callers))
            return true;
    return move_first(&rcv_notes.later);
}

/* The sleep itself. A server that `listens` notes its own backlog once that can be run, and returns
 * EINTR when it may have. */
static int doze(struct rcv_parker *parker, const rcv_opts_t *opts, bool listens)
{
    struct rcv_backlog *box = left_behind();
    if (!box)
        return rcv_park(parker, opts, false);

    rcv_backlog_guard(box);
    if (listens && box->open && !(rcv_lock_word(&box->object->lock) & RCV_LOCKED) &&
        rcv_notes_reserve(box, true, false)) {
        rcv_notes_add(box, rcv_notes_own(), false);
        rcv_notes.hasty = true;
        rcv_backlog_unguard(box);
        return EINTR;
    }
    /* The bell ends the sleep as a token does, so the sleep must have one. */
    rcv_cancel_t silent = RCV_CANCEL_INIT;
    rcv_opts_t limits = *opts;
    if (listens) {
        limits.cancel = opts->cancel ? opts->cancel : &silent;
        box->bell = parker;
        box->bell_bit = RCV_PARKER_NUDGED;
    }
    rcv_server_go_away(box);
    const int err = rcv_park(parker, &limits, false);
    rcv_backlog_guard(box);
    rcv_server_come_back(box);
    atomic_fetch_and_explicit(&parker->word, ~(uint32_t)RCV_PARKER_NUDGED, memory_order_relaxed);
    return err == ECANCELED && !rcv_opts_cancelled(opts) ? EINTR : err;
}

/* How many actions the thread is in, as far as that matters. */
static unsigned depth(void)
{
    unsigned count = 0;
    for (const struct rcv_frame *frame = rcv_holds.frame; frame && count <= DEEPEST_RESCUE;
         frame = frame->outer)
        count++;
    return count;
}

/* A wait for a lock is common and ends by itself, so it does not nest. */
static bool may_need_rescue(const struct rcv_wait *wait)
{
    return wait && (rcv_notes.left || ((rcv_notes.count || left_behind()) && rcv_holds_any() &&
                                       depth() <= (wait->for_lock ? 1 : DEEPEST_RESCUE)));
}

/* Sleeps until the wait has lasted long enough for a rescue, and then returns EINTR. */
static int be_patient(struct rcv_parker *parker, const rcv_opts_t *opts, struct rcv_wait *wait)
{
    if (!wait->patient_until) {
        const bool hasty = rcv_notes.hasty && !wait->for_lock && depth() <= 1;
        const uint64_t patience = rcv_least(RCV_LONG_HOLD_NS, rcv_time_left(opts) / 2);
        wait->patient_until = hasty ? IMPATIENT : rcv_sys_now_ns() + patience + IMPATIENT;
    }
    if (wait->patient_until != IMPATIENT) {
        const struct timespec limit = rcv_sys_timespec(wait->patient_until);
        const int err =
            doze(parker, &(rcv_opts_t){.deadline = &limit, .cancel = opts->cancel}, false);
        if (err != ETIMEDOUT)
            return err;
        wait->patient_until = IMPATIENT;
    }
    return rcv_opts_ended(opts) ? rcv_park(parker, opts, false) : EINTR;
}

/* For a thread with no note that is due. EINTR if it should look at its notes again. */
static int sleep_or_adopt(struct rcv_parker *parker, const rcv_opts_t *opts, struct rcv_wait *wait)
{
    if (!may_need_rescue(wait)) {
        rcv_notes.hasty &= !(wait && wait->patient_until); /* its rescue has not ended it */
        return doze(parker, opts, false);
    }
    const int err = be_patient(parker, opts, wait);
    if (err != EINTR || rcv_notes.left)
        return err;
    rcv_notes.hasty = adopt_note();
    return rcv_notes.hasty ? EINTR : doze(parker, opts, true);
}

int rcv_sleep_with_notes(struct rcv_parker *parker, const rcv_opts_t *opts, struct rcv_wait *wait)
{
    int err = EINTR;
    while (err == EINTR && !rcv_parker_woken(parker) &&
           !(wait && (rcv_notes_due() || (rcv_notes.left && wait->patient_until == IMPATIENT))))
        err = sleep_or_adopt(parker, opts, wait);
    /* Down a line of actors that all want one lock, own notes would nest without end too. */
    if (err == EINTR && wait && wait->for_lock && depth() > DEEPEST_RESCUE)
        err = be_patient(parker, opts, wait);
    if (err != EINTR)
        return err;
    if (!wait || rcv_parker_woken(parker))
        return rcv_park(parker, &rcv_default_opts, false);

    /* Even a call that only polls gets one step, or a loop of them would never see its reply. */
    if (wait->hooks && rcv_opts_ended(opts))
        return rcv_park(parker, opts, false);
    wait->hooks = &rcv_notes_hooks;
    return EINTR;
}
