#include "rcv/wait/unlock.h"

#include "rcv/wait/chosen.h"
#include "rcv/wait/readers.h"

/* Once the holder has done its share, the rest are called like any other thread in line. */
static bool admit_from_line(struct rcv_batch *b)
{
    struct rcv_place *place = rcv_line_next_action(&b->r->lock);
    if (!place || b->from_line >= RCV_HOLDER_SHARE)
        return false;
    b->from_line++;
    rcv_line_leave(&b->r->lock, place);
    rcv_batch_admit(b, rcv_call_at(&place->link));
    return true;
}

static bool confirm_chosen(struct rcv_batch *b)
{
    if (rcv_chosen_confirm(b->r, b->verified))
        return true;
    rcv_batch_start_over(b);
    return false;
}

void rcv_unlock_settle(struct rcv_batch *b)
{
    if (b->r->owes_look) {
        b->r->owes_look = false;
        rcv_batch_start_over(b);
    }
    do
        rcv_batch_serve(b);
    while (admit_from_line(b) || !confirm_chosen(b));
}

bool rcv_unlock_is_promised(const struct rcv_object *r)
{
    return rcv_chosen_starving(r) || rcv_readers_next(r);
}

/* Returns the calls to wake. Those that are NEXT are among them, unless they `stay` for the next
 * unlock. */
static struct rcv_link *end_hold(struct rcv_object *r, bool stay)
{
    struct rcv_link *staying = NULL;
    while (stay && rcv_chosen_next(r, NULL))
        rcv_list_push_back(&staying, rcv_list_pop(&r->to_wake));
    if (!staying)
        rcv_chosen_send_off(r);
    struct rcv_link *to_wake = r->to_wake;
    r->to_wake = staying;
    r->hurried = false;
    return to_wake;
}

/* False if none of the readers that were due is ready after all. */
static bool share_lock(struct rcv_batch *b, struct rcv_parting *parting)
{
    struct rcv_object *r = b->r;
    const bool chosen = rcv_readers_next(r) != NULL;
    uint32_t shares = chosen ? rcv_readers_admit_chosen(b) : 0;
    struct rcv_place *first = rcv_line_first(&r->lock);
    if (first && !first->reads)
        rcv_place_count_defeat(first, false);
    shares += rcv_line_admit_readers(&r->lock, &parting->timed, &parting->threads);
    if (!shares)
        return false;
    parting->handed = true;
    parting->calls = end_hold(r, chosen);
    rcv_readers_hand_over(r, shares, parting->timed);
    return true;
}

/* `due` is the first in line, if it is to be handed the lock. */
static void give_up_lock(struct rcv_object *r, struct rcv_place *due, struct rcv_parting *parting)
{
    const struct rcv_call *starving = rcv_chosen_starving(r);
    const struct rcv_place *heir = starving ? &starving->place : due ? due : parting->heir;
    if (heir && heir == due)
        rcv_line_call(&r->lock, due, &parting->threads);
    else
        rcv_line_call_next(&r->lock, &parting->threads);

    const bool passes_reader = rcv_readers_next(r) != NULL; /* only a starving heir does */
    r->overtaken |= passes_reader;
    parting->calls = end_hold(r, passes_reader);
    parting->handed = heir != NULL;
    parting->timed = heir && heir->timed;
    rcv_lock_unlock(&r->lock, heir ? heir->waiter->thread : 0,
                    (parting->timed ? RCV_TIMED_HOLD : 0) | (rcv_object_watched(r) ? RCV_WORK : 0));
}

bool rcv_unlock_part(struct rcv_batch *b, struct rcv_parting *parting)
{
    struct rcv_object *r = b->r;
    struct rcv_place *first = parting->heir ? NULL : rcv_line_first(&r->lock);
    const bool starves = first && rcv_place_starving(first);
    struct rcv_place *due = starves || parting->to_line ? first : NULL;
    const bool shares = rcv_readers_next(r) ? !starves || first->reads || rcv_chosen_starving(r)
                                            : due && due->reads && !rcv_chosen_starving(r);
    if (shares)
        return share_lock(b, parting);
    give_up_lock(r, due, parting);
    return true;
}

void rcv_unlock_wake(struct rcv_parting *parting)
{
    for (struct rcv_call *call; (call = rcv_call_at(rcv_list_pop(&parting->calls)));) {
        struct rcv_posted_call *post = rcv_call_as_post(call);
        if (post) {
            post->finish(post);
        } else {
            call->node.waiter->served = call->state == RCV_SERVED;
            rcv_wake_add(&parting->threads, &call->node.waiter->parker);
        }
    }
    if (parting->threads.count)
        rcv_wake_all(&parting->threads);
}

void rcv_unlock_batch(struct rcv_batch *b)
{
    for (struct rcv_parting parting = {0};;) {
        rcv_unlock_settle(b);
        const struct rcv_object_hooks *hooks = rcv_object_hooks(b->r);
        if (hooks) {
            hooks->unlock(b);
            break;
        }
        if (rcv_unlock_part(b, &parting)) {
            rcv_unlock_wake(&parting);
            break;
        }
    }
    rcv_batch_end(b);
}

void rcv_unlock_guarded(struct rcv_object *r, bool changed)
{
    struct rcv_batch b;
    rcv_batch_begin(&b, r, changed);
    rcv_unlock_batch(&b);
}

void rcv_unlock_to_wait(struct rcv_object *r, bool changed)
{
    struct rcv_batch b;
    rcv_batch_begin(&b, r, changed);
    b.pressed = true;
    rcv_unlock_batch(&b);
}

void rcv_unlock_slowly(struct rcv_object *r)
{
    rcv_object_guard(r);
    rcv_unlock_guarded(r, true);
}
