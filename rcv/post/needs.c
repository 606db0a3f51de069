/* Each list is in the order in which its needs are met, so only the first has to be looked at. */
#include "rcv/post/needs.h"

bool rcv_need_is_met(const struct rcv_backlog *box, const struct rcv_need *need)
{
    if (need->kind == RCV_TAKE_OVER)
        return !box->open || (box->server && box->server != need->waiter.thread);
    if (need->kind == RCV_FUTURE)
        return !need->record->position.serial;
    return rcv_backlog_reached(box, need->position) ||
           (need->kind == RCV_ROOM &&
            rcv_backlog_credits(box) + rcv_mailbox_pending(&box->mailbox) <= RCV_POST_CREDITS / 2);
}

size_t rcv_need_distance(const struct rcv_backlog *box, const struct rcv_need *need)
{
    if (rcv_need_is_met(box, need))
        return 0;
    const uint64_t started = rcv_mailbox_started(&box->mailbox);
    const uint64_t mails = need->position.mails > started ? need->position.mails - started : 1;
    return (size_t)rcv_least(mails, RCV_HOLDER_SHARE);
}

size_t rcv_needs_distance(const struct rcv_backlog *box)
{
    size_t least = RCV_HOLDER_SHARE;
    for (unsigned kind = 0; kind < RCV_NEED_KINDS; kind++)
        if (box->needs[kind])
            least = (size_t)rcv_least(least, rcv_need_distance(box, rcv_need_at(box->needs[kind])));
    return least;
}

void rcv_needs_add(struct rcv_backlog *box, struct rcv_need *need)
{
    struct rcv_link **list = &box->needs[need->kind];
    struct rcv_link *at = *list && need->kind != RCV_TAKE_OVER ? (*list)->prev : NULL;
    while (at && rcv_position_before(need->position, rcv_need_at(at)->position))
        at = at == *list ? NULL : at->prev;
    if (at)
        rcv_link_insert_after(at, &need->place.link);
    else
        rcv_list_push_front(list, &need->place.link);
    need->place.standing = RCV_IN_LINE;
    atomic_store_explicit(&box->mailbox.wanted, true, memory_order_relaxed);
}

void rcv_needs_remove(struct rcv_backlog *box, struct rcv_need *need)
{
    rcv_list_remove(&box->needs[need->kind], &need->place.link);
    need->place.standing = RCV_OUT;
}

struct rcv_need *rcv_needs_find(const struct rcv_backlog *box, bool inherit)
{
    for (unsigned kind = 0; kind < (inherit ? RCV_FUTURE : RCV_NEED_KINDS); kind++) {
        struct rcv_link *list = box->needs[kind];
        for (struct rcv_link *at = list; at; at = rcv_list_next(list, at)) {
            struct rcv_need *need = rcv_need_at(at);
            if (!(inherit && need->place.timed) && !rcv_need_is_met(box, need))
                return need;
        }
    }
    return NULL;
}

void rcv_needs_wake(struct rcv_backlog *box, struct rcv_need *need, struct rcv_wake_list *threads)
{
    rcv_needs_remove(box, need);
    rcv_wake_add(threads, &need->waiter.parker);
}

static void wake_each(struct rcv_backlog *box, bool all, struct rcv_wake_list *threads)
{
    for (unsigned kind = 0; kind < RCV_NEED_KINDS; kind++)
        for (struct rcv_need *need;
             (need = rcv_need_at(box->needs[kind])) && (all || rcv_need_is_met(box, need));)
            rcv_needs_wake(box, need, threads);
}

void rcv_needs_wake_met(struct rcv_backlog *box, struct rcv_wake_list *threads)
{
    wake_each(box, false, threads);
}

void rcv_needs_wake_relieved(struct rcv_backlog *box, struct rcv_wake_list *threads)
{
    for (struct rcv_link *at = box->needs[RCV_FUTURE], *next; at; at = next) {
        next = rcv_list_next(box->needs[RCV_FUTURE], at);
        if (rcv_need_is_met(box, rcv_need_at(at)))
            rcv_needs_wake(box, rcv_need_at(at), threads);
    }
    rcv_needs_wake_met(box, threads);
}

void rcv_needs_wake_all(struct rcv_backlog *box, struct rcv_wake_list *threads)
{
    wake_each(box, true, threads);
}
