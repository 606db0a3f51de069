#include "rcv/post/run.h"

#include "rcv/post/notes.h"

/* Whether the notes of a post's action are the caller's own. Those of other threads' posts must not
 * run under the caller's locks. A server has asked for them all. */
static bool is_own(const struct rcv_batch *b, const struct rcv_backlog *box, uint32_t caller,
                   uint32_t actor, bool by_holder)
{
    if (b->own && box == rcv_notes.serves)
        return true;
    return (b->own || by_holder) && (actor == caller || actor == rcv_self()->id);
}

static void admit_record(struct rcv_batch *b, struct rcv_backlog *box)
{
    struct rcv_record *record = rcv_backlog_first_record(box);
    rcv_backlog_remove_record(box, record);
    rcv_backlog_unguard(box);
    const bool own = b->own;
    b->own = is_own(b, box, rcv_actor(), record->actor, record->by_holder);
    box->mailbox.links = record->links;
    rcv_batch_admit(b, &record->posted.call);
    b->own = own;
}

static size_t run_mails(struct rcv_batch *b, struct rcv_backlog *box, size_t most)
{
    struct rcv_mailbox *mailbox = &box->mailbox;
    const uint32_t caller = rcv_actor(), overran = rcv_notes.overran;
    struct rcv_frame frame;
    rcv_batch_enter_actions(b, &frame);
    size_t count = 0;
    for (struct rcv_mail *mail; (mail = rcv_mailbox_claim(mailbox));) {
        b->delegated += mail->actor != frame.actor;
        mailbox->links = mail->links;
        mail->action(mail->size ? mail + 1 : NULL);
        if (frame.notes)
            rcv_end_action(&frame, is_own(b, box, caller, mail->actor, mail->by_holder));
        if (++count == most || (rcv_lock_word(&b->r->lock) & RCV_WORK) ||
            atomic_load_explicit(&mailbox->wanted, memory_order_relaxed) ||
            rcv_notes.overran != overran)
            break;
    }
    rcv_batch_leave_actions(b, &frame);
    return count;
}

size_t rcv_run_posts(struct rcv_batch *b, struct rcv_backlog *box, size_t most)
{
    const uint64_t ahead = rcv_backlog_mails_ahead(box);
    if (!ahead) {
        admit_record(b, box);
        return 1;
    }
    if (!box->mailbox.left_at_most)
        box->by_holder = 0;
    most = (size_t)rcv_least(rcv_least(most, ahead), rcv_mailbox_begin_run(&box->mailbox));
    rcv_backlog_unguard(box);
    /* Automatic signalling follows every action. */
    return run_mails(b, box, rcv_object_watched(b->r) ? 1 : most);
}
