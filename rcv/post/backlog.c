#include "rcv/post/backlog.h"

void rcv_backlog_free(struct rcv_backlog *box)
{
    for (struct rcv_link *note; (note = rcv_list_pop(&box->spare_notes));)
        rcv_free(note, sizeof(struct rcv_note), alignof(struct rcv_note));
    rcv_mailbox_free(&box->mailbox);
    rcv_free(box, sizeof *box, alignof(struct rcv_backlog));
}

static void close_backlog(struct rcv_backlog *box)
{
    box->open = box->waited_for = false;
    box->renews = 0;
    box->keeper = box->by_holder = 0;
    rcv_backlog_set_sent(box, 0);
}

void rcv_backlog_close_if_empty(struct rcv_backlog *box)
{
    if (!box->open || rcv_backlog_any(box))
        return;
    close_backlog(box);
    atomic_fetch_and_explicit(&box->object->lock.word, ~(uint32_t)RCV_BACKLOG,
                              memory_order_relaxed);
}

bool rcv_backlog_take_only(struct rcv_backlog *box, bool timed, struct rcv_mail *mail, void *copy)
{
    const struct rcv_mail *only = rcv_mailbox_only(&box->mailbox);
    if (!only || only->size > RCV_SMALL_POST || box->records || rcv_backlog_has_needs(box) ||
        !rcv_lock_try_clearing(&box->object->lock, RCV_BACKLOG, timed))
        return false;
    *mail = *only;
    rcv_copy_small(copy, only + 1, only->size);
    rcv_mailbox_drop_only(&box->mailbox);
    close_backlog(box);
    return true;
}

void rcv_backlog_add_record(struct rcv_backlog *box, struct rcv_record *record)
{
    record->position = (struct rcv_position){rcv_mailbox_posted(&box->mailbox), ++box->serial};
    rcv_backlog_charge(box, record);
    box->record_actors = (box->records ? box->record_actors : 0) | rcv_actor_bit(record->actor);
    rcv_list_push_back(&box->records, &record->posted.call.place.link);
}

void rcv_backlog_remove_record(struct rcv_backlog *box, struct rcv_record *record)
{
    rcv_list_remove(&box->records, &record->posted.call.place.link);
    record->position.serial = 0;
}

struct rcv_position rcv_backlog_latest_of(const struct rcv_backlog *box, uint32_t actor)
{
    const struct rcv_position mail = {rcv_mailbox_latest_of(&box->mailbox, actor), 0};
    if (!box->records || !(box->record_actors & rcv_actor_bit(actor)))
        return mail;
    struct rcv_link *at = box->records;
    do {
        const struct rcv_record *record = rcv_record_at(at = at->prev);
        if (record->actor == actor)
            return rcv_position_before(mail, record->position) ? record->position : mail;
    } while (at != box->records);
    return mail;
}
