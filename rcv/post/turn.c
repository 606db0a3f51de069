#include "rcv/post/turn.h"

#include "rcv/post/needs.h"
#include "rcv/post/notes.h"
#include "rcv/post/run.h"
#include "rcv/wait/chosen.h"
#include "rcv/wait/unlock.h"

struct turn {
    struct rcv_batch *b;
    struct rcv_backlog *box;
    const rcv_opts_t *serving;
    bool has_run;
    bool counts;    /* another thread waits */
    size_t posts;   /* run since that was first seen */
    uint32_t began; /* a stamp of that moment */
    struct rcv_backoff gathering;
};

static bool is_timed(const struct turn *turn)
{
    return rcv_lock_word(&turn->b->r->lock) & RCV_TIMED_HOLD;
}

/* Whether the thread has other business, which it will see to once it has unlocked. */
static bool is_pressed(const struct turn *turn)
{
    if (turn->b->pressed || (turn->box == rcv_notes.serves && !turn->serving))
        return true;
    return (turn->serving || !rcv_holds_any()) && rcv_notes_due();
}

/* Whether another thread is sure to come for the backlog, and should have it. */
static bool is_anothers(const struct turn *turn)
{
    const struct rcv_backlog *box = turn->box;
    if (box->server)
        return rcv_backlog_is_served(box);
    return box->needs[RCV_TAKE_OVER] || (box->keeper && box->keeper != rcv_self()->id) ||
           (box->noted && is_timed(turn) && (box->noted > 1 || !rcv_notes_find_own(box)));
}

/* A chain that renews itself may never end, so it is not for a thread that only needs a post. */
static struct rcv_need *find_successor(const struct rcv_backlog *box)
{
    return box->server || box->renews ? NULL : rcv_needs_find(box, true);
}

/* How many posts a holder may run next, if nothing has ended its turn. */
static size_t measure_out(struct turn *turn, bool anothers)
{
    const struct rcv_object *r = turn->b->r;
    const bool awaited = anothers || r->lock.line || rcv_chosen_next(r, NULL) || is_pressed(turn) ||
                         (rcv_backlog_has_needs(turn->box) && find_successor(turn->box));
    /* A served thread may want to destroy the object, so only a count cuts short its wait for the
     * rest of the backlog. */
    turn->counts = awaited || r->to_wake;
    if (!turn->counts) {
        turn->posts = 0;
        return RCV_HOLDER_SHARE;
    }
    if (!turn->posts)
        turn->began = rcv_backoff_stamp();
    else if (awaited && rcv_backoff_was_slow(turn->began))
        return 0;
    /* Twice as many each time, so that quick posts cost few looks at the clock. */
    return (size_t)rcv_least(turn->posts + 1, RCV_HOLDER_SHARE - turn->posts);
}

/* With both guards. 0 if the turn is over. */
static size_t allowance(struct turn *turn)
{
    const struct rcv_object *r = turn->b->r;
    const struct rcv_backlog *box = turn->box;
    if (!rcv_backlog_any(box) || r->hurried || rcv_chosen_starving(r) ||
        (turn->serving && rcv_opts_ended(turn->serving)))
        return 0;
    const bool anothers = is_anothers(turn);
    if (anothers && (box->server || is_timed(turn)))
        return 0;
    /* A thread that came for the backlog gets a whole turn, even at another's chain. */
    if ((anothers && !(turn->b->own && box->keeper)) || rcv_notes_hold_back()) {
        turn->counts = true;
        return !turn->has_run;
    }
    const size_t most = measure_out(turn, anothers);
    return rcv_backlog_has_needs(box) ? (size_t)rcv_least(most, rcv_needs_distance(box)) : most;
}

static bool is_wanted(void *arg)
{
    const struct turn *turn = arg;
    return (rcv_lock_word(&turn->b->r->lock) & RCV_WORK) ||
           atomic_load_explicit(&turn->box->mailbox.wanted, memory_order_relaxed);
}

/* Posters that keep up a steady stream are better served in large batches: each visit to the
 * backlog's guard, and each unlock, takes cache lines from them. */
static void let_posts_gather(struct turn *turn)
{
    struct rcv_batch *b = turn->b;
    struct rcv_object *r = b->r;
    if (!b->delegated || turn->counts || r->lock.line || r->to_wake ||
        rcv_mailbox_left(&turn->box->mailbox) || is_timed(turn) || is_pressed(turn) ||
        !rcv_backoff_will_gather(&turn->gathering))
        return;
    rcv_count_batch(b->delegated);
    b->delegated = 0;
    rcv_guard_unlock_with(&r->lock.word, RCV_WORK, 0);
    rcv_backoff_gather(&turn->gathering, &turn->box->sent, turn->serving != NULL, is_wanted, turn);
    rcv_object_guard(r);
    rcv_batch_start_over(b); /* waiters may have left meanwhile */
    rcv_unlock_settle(b);
}

/* The need that is to be handed the lock, or NULL. `mine` says that the backlog is the holder's,
 * and `returns` that it would come straight back to a free lock. */
static struct rcv_need *find_heir(const struct turn *turn, bool mine, bool returns)
{
    const struct rcv_backlog *box = turn->box;
    const struct rcv_object *r = turn->b->r;
    if (!rcv_backlog_has_needs(box) || rcv_unlock_is_promised(r))
        return NULL;
    struct rcv_need *taker = rcv_need_at(box->needs[RCV_TAKE_OVER]);
    if (taker && !rcv_need_is_met(box, taker))
        return taker;
    const struct rcv_place *first = rcv_line_first(&r->lock);
    if ((box->server && !box->server_away) || (first && (mine || rcv_place_starving(first))))
        return NULL;
    struct rcv_need *successor = find_successor(box);
    return successor || returns ? successor : rcv_needs_find(box, false);
}

/* With both guards. Gives up the lock and the object's guard, or returns false with both. `*note`
 * is set if the thread should come straight back. */
static bool part(const struct turn *turn, struct rcv_parting *parting, struct rcv_note **note)
{
    struct rcv_backlog *box = turn->box;
    rcv_backlog_close_if_empty(box);
    const bool timed = is_timed(turn), mine = box->open && !is_anothers(turn);
    /* A long chain may never end, so a poster that takes over only gets a turn at it. */
    const bool runs_chain = box->renews >= RCV_LONG_CHAIN && turn->has_run && !box->keeper &&
                            box->needs[RCV_TAKE_OVER] && !rcv_holds_any();
    /* If there is no memory for a note, another thread has one. */
    const bool answers =
        (mine || runs_chain) && !box->server && rcv_notes_reserve(box, true, false);
    const bool returns = mine && answers && !is_pressed(turn);
    struct rcv_need *heir = box->open ? find_heir(turn, mine, returns) : NULL;
    *parting = (struct rcv_parting){.heir = heir ? &heir->place : NULL, .to_line = mine};
    if (!rcv_unlock_part(turn->b, parting))
        return false;

    box->waited_for = false;
    if (heir) {
        heir->waiter.served = true;
        rcv_needs_wake(box, heir, &parting->threads);
    }
    /* Only a thread that holds no lock may wait to get the backlog back from an heir. */
    const bool keeps = answers && box->renews && !rcv_holds_any();
    const bool lends = keeps || (parting->timed && !rcv_holds_any());
    if (keeps)
        box->keeper = rcv_self()->id;
    if (answers && (lends || !parting->handed) &&
        (returns || !rcv_notes_ends_with(*rcv_notes_own(), box))) {
        struct rcv_note *made = rcv_notes_add(box, rcv_notes_own(), timed && !keeps);
        *note = returns && !parting->handed ? made : NULL;
    }
    if (rcv_backlog_has_needs(box))
        rcv_needs_wake_met(box, &parting->threads);
    return true;
}

/* Returns once the lock has been given up, with the note that `part` made. */
static struct rcv_note *run_turn(struct turn *turn)
{
    struct rcv_backlog *box = turn->box;
    struct rcv_parting parting;
    struct rcv_note *note = NULL;
    if (turn->b->r->owes_look)
        rcv_unlock_settle(turn->b);
    for (;;) {
        rcv_run_sync(box);
        const size_t most = allowance(turn);
        if (most) {
            const size_t count = rcv_run_posts(turn->b, box, most);
            turn->posts += turn->counts ? count : 0;
            turn->has_run = true;
        } else if (part(turn, &parting, &note)) {
            break;
        } else {
            rcv_backlog_unguard(box);
        }
        rcv_unlock_settle(turn->b);
        let_posts_gather(turn);
    }
    const struct rcv_wake_call bell = box->open ? rcv_backlog_ring(box) : (struct rcv_wake_call){0};
    rcv_backlog_unguard(box);
    rcv_unlock_wake(&parting);
    rcv_wake_call_make(bell);
    return note;
}

/* True with the lock. Otherwise the note stays, to be followed like any other. */
static bool come_back(struct rcv_backlog *box, struct rcv_note *note)
{
    rcv_backlog_guard(box);
    const bool took = box->open && !box->server && rcv_lock_try(&box->object->lock, note->timed);
    if (took) {
        rcv_turn_reclaim(box);
        rcv_notes_drop(rcv_notes_own(), note);
    }
    rcv_backlog_unguard(box);
    return took;
}

static void run_turns(struct rcv_batch *b, const rcv_opts_t *serving)
{
    struct rcv_object *r = b->r;
    struct rcv_backlog *box = rcv_backlog_of(r);
    for (;;) {
        struct rcv_note *note = run_turn(&(struct turn){.b = b, .box = box, .serving = serving});
        if (!note || !come_back(box, note))
            return;
        const bool own = b->own;
        rcv_batch_end(b);
        rcv_object_guard(r);
        rcv_batch_begin(b, r, false);
        b->own = own;
    }
}

void rcv_turn_unlock(struct rcv_batch *b)
{
    run_turns(b, NULL);
}

void rcv_turn_take(struct rcv_object *r, bool changed, bool pressed, const rcv_opts_t *serving)
{
    struct rcv_batch b;
    rcv_object_guard(r);
    rcv_batch_begin(&b, r, changed);
    b.own = true;
    b.pressed = pressed;
    if (changed)
        rcv_unlock_settle(&b);
    run_turns(&b, serving);
    rcv_batch_end(&b);
}
