#include "rcv/wait/group.h"

#include "rcv/wait/unlock.h"

enum state { SPINNING, PARKED, RELEASED };

/* On its thread's stack, which stays until it is RELEASED, and woken if it had PARKED. */
struct rcv_member {
    alignas(RCV_CACHE_LINE) rcv_action_fn action;
    void *arg;
    /* Points to itself if the leader has stopped here while another was about to link in. That one
     * then releases this member, and leads the rest. */
    struct rcv_member *_Atomic next;
    _Atomic uint32_t state;
    enum rcv_combined outcome;
    uint32_t actor;
    bool leads;
    struct rcv_parker parker;
};

/* A leader's walk along its group. */
struct walk {
    struct rcv_annex *annex;
    struct rcv_member *last; /* if it is the leader's to release, after the unlock */
    struct rcv_wake_list sleepers;
};

static void release(struct rcv_member *member, struct rcv_wake_list *sleepers)
{
    /* Releases the outcome and the action's writes to await_release. */
    if (atomic_exchange_explicit(&member->state, RELEASED, memory_order_release) == PARKED)
        rcv_wake_add(sleepers, &member->parker);
}

static void await_release(struct rcv_member *me)
{
    rcv_backoff_follow(&me->state, RELEASED);
    if (atomic_exchange_explicit(&me->state, PARKED, memory_order_acquire) != RELEASED)
        rcv_park(&me->parker, &rcv_default_opts, false);
}

/* Returns true if the caller is the leader. */
static bool join(struct rcv_annex *annex, struct rcv_member *me)
{
    /* Each of these exchanges publishes this member, and acquires the one ahead. */
    struct rcv_member *ahead = atomic_exchange_explicit(&annex->group, me, memory_order_acq_rel);
    if (!ahead)
        return true;
    if (!atomic_exchange_explicit(&ahead->next, me, memory_order_acq_rel))
        return false;
    struct rcv_wake_list sleepers = {0};
    release(ahead, &sleepers);
    rcv_wake_all(&sleepers);
    return true;
}

/* Finishes with a member, and returns the next or NULL. One that has another behind it may go while
 * the lock is held: that other's call keeps the object alive. */
static struct rcv_member *step(struct walk *walk, struct rcv_member *member,
                               enum rcv_combined outcome)
{
    member->outcome = outcome;
    struct rcv_member *next = atomic_load_explicit(&member->next, memory_order_acquire);
    struct rcv_member *tail = member;
    if (!next &&
        atomic_compare_exchange_strong_explicit(&walk->annex->group, &tail, NULL,
                                                memory_order_relaxed, memory_order_relaxed)) {
        walk->last = member;
        return NULL;
    }
    if (!next)
        next = atomic_exchange_explicit(&member->next, member, memory_order_acq_rel);
    if (next)
        release(member, &walk->sleepers);
    return next;
}

static void appoint(struct walk *walk, struct rcv_member *leader)
{
    if (leader) {
        leader->leads = true;
        release(leader, &walk->sleepers);
    }
}

/* With the lock, which it unlocks. */
static void run_group(struct rcv_object *r, struct walk *walk, struct rcv_member *member)
{
    struct rcv_batch b;
    rcv_object_guard(r);
    rcv_batch_begin(&b, r, false);
    for (size_t count = 0; member && count < RCV_HOLDER_SHARE;) {
        /* Automatic signalling follows every action. All else that needs the holder sets WORK. */
        const bool watched = rcv_object_watched(r);
        struct rcv_frame frame;
        rcv_batch_enter_actions(&b, &frame);
        do {
            __builtin_prefetch(atomic_load_explicit(&member->next, memory_order_relaxed), 1);
            frame.actor = member->actor;
            member->action(member->arg);
            rcv_end_action(&frame, !count);
            b.delegated += count++ > 0;
            member = step(walk, member, count > 2 ? RCV_RAN_IN_A_CROWD : RCV_RAN_IN_FRONT);
        } while (member && count < RCV_HOLDER_SHARE && !watched &&
                 !(rcv_lock_word(&r->lock) & RCV_WORK));
        rcv_batch_leave_actions(&b, &frame);
        rcv_batch_serve(&b);
    }
    appoint(walk, member);
    r->hurried = b.pressed = true; /* members wait for this unlock */
    rcv_unlock_batch(&b);
}

static void lead(struct rcv_object *r, struct rcv_annex *annex, struct rcv_member *me)
{
    atomic_store_explicit(&me->state, SPINNING, memory_order_relaxed);
    rcv_parker_reset(&me->parker);
    struct walk walk = {.annex = annex};
    if (rcv_lock_try(&r->lock, false) || rcv_lock_spin(&r->lock, false))
        run_group(r, &walk, me);
    else
        appoint(&walk, step(&walk, me, RCV_DISMISSED));
    if (walk.last)
        release(walk.last, &walk.sleepers);
    rcv_wake_all(&walk.sleepers);
    await_release(me);
}

/* The annex, if the caller should use its group. */
static struct rcv_annex *find_group(struct rcv_object *r)
{
    /* A leader does not get the lock soon beside a backlog. A race detector is not told of groups.
     */
    if (rcv_lock_has_backlog(&r->lock) || rcv_detecting())
        return NULL;
    struct rcv_annex *annex = rcv_object_annex(r);
    if (!rcv_backoff_may_combine() ||
        !(rcv_backoff_met_crowd() ||
          (annex && atomic_load_explicit(&annex->group, memory_order_relaxed))))
        return NULL;
    if (!annex) {
        rcv_object_guard(r);
        annex = rcv_object_make_annex(r);
        rcv_object_unguard(r);
    }
    return annex;
}

enum rcv_combined rcv_combine(struct rcv_object *r, rcv_action_fn action, void *arg)
{
    struct rcv_annex *annex = find_group(r);
    if (!annex)
        return RCV_DISMISSED;

    struct rcv_member me = {.action = action, .arg = arg, .actor = rcv_actor()};
    if (join(annex, &me))
        me.leads = true;
    else
        await_release(&me);
    if (me.leads)
        lead(r, annex, &me);
    return me.outcome;
}
