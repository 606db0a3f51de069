/* Dropping pending posts: one, or all. */
#include "rcv/post/needs.h"

/* With the object's guard, for a record that the caller has claimed. It is now in no list. */
static void take(struct rcv_record *record, struct rcv_link **taken)
{
    rcv_object_unlink(record->object, &record->posted.call);
    record->posted.start(&record->posted);
    rcv_list_push_back(taken, &record->posted.call.place.link);
}

/* With the object's guard, which it unlocks. What has gone keeps nobody waiting. */
static void finish(struct rcv_object *r, struct rcv_link *taken)
{
    struct rcv_wake_list threads = {0};
    if (rcv_object_hooks(r)) {
        struct rcv_backlog *box = rcv_backlog_of(r);
        rcv_backlog_guard(box);
        rcv_backlog_close_if_empty(box);
        rcv_needs_wake_relieved(box, &threads);
        rcv_backlog_unguard(box);
    }
    rcv_line_unguard(&r->lock);
    rcv_wake_all(&threads);
    for (struct rcv_record *record; (record = rcv_record_at(rcv_list_pop(&taken)));)
        rcv_record_discard(record);
}

/* With both guards: moves a record to the queue, from where it is dropped like any other. */
static void take_out_of_backlog(struct rcv_backlog *box, struct rcv_record *record)
{
    const uint32_t sent = rcv_backlog_sent(box);
    rcv_backlog_set_sent(box, sent > record->credits ? sent - record->credits : 0);
    rcv_backlog_remove_record(box, record);
    rcv_object_pin(record->object, &record->posted.call);
}

int rcv_future_withdraw(rcv_future_t *future)
{
    struct rcv_record *record = rcv_record_of_future(future);
    if (!record)
        return EINVAL;
    if (!rcv_waiter_move(&record->posted.waiter, RCV_OPEN, RCV_LEFT))
        return EALREADY;
    struct rcv_object *r = record->object;
    rcv_object_guard(r);
    if (rcv_object_hooks(r)) {
        struct rcv_backlog *box = rcv_backlog_of(r);
        rcv_backlog_guard(box);
        if (record->position.serial)
            take_out_of_backlog(box, record);
        rcv_backlog_unguard(box);
    }
    struct rcv_link *taken = NULL;
    take(record, &taken);
    finish(r, taken);
    return 0;
}

/* With the object's guard. Returns how many mails it dropped. */
static size_t empty_backlog(struct rcv_backlog *box)
{
    rcv_backlog_guard(box);
    const size_t count = rcv_mailbox_discard(&box->mailbox);
    box->by_holder = 0;
    while (box->records)
        take_out_of_backlog(box, rcv_backlog_first_record(box));
    rcv_backlog_set_sent(box, 0);
    rcv_backlog_unguard(box);
    return count;
}

size_t rcv_discard_posts(rcv_t *r)
{
    struct rcv_object *object = rcv_object_of(r);
    if (!object || rcv_lock_role(&object->lock) == RCV_EVALUATING)
        return 0;

    rcv_object_guard(object);
    size_t count = rcv_object_hooks(object) ? empty_backlog(rcv_backlog_of(object)) : 0;
    struct rcv_link *taken = NULL;
    for (struct rcv_node *node = rcv_waitq_oldest(&object->waitq), *next; node; node = next) {
        next = rcv_waitq_next(&object->waitq, node);
        struct rcv_posted_call *post = rcv_call_as_post(rcv_call_of(node));
        if (post && rcv_waiter_claim(&post->waiter)) { /* or else it is being withdrawn */
            take(rcv_record_of(post), &taken);
            count++;
        }
    }
    finish(object, taken);
    return count;
}
