#include "rcv/post/attach.h"

#include <inttypes.h>

#include "rcv/post/meet.h"
#include "rcv/post/needs.h"
#include "rcv/post/turn.h"
#include "rcv/wait/dump.h"

static void dump_mail(const struct rcv_mail *mail, uint64_t number, void *dump)
{
    (void)number;
    rcv_dump_print(dump,
                   "  post from thread %" PRIu32 " left for the holder, action 0x%" PRIxPTR "\n",
                   mail->actor, (uintptr_t)mail->action);
}

static void dump_needs(struct rcv_dump *dump, struct rcv_link *list, const char *status)
{
    for (struct rcv_link *at = list; at; at = rcv_list_next(list, at))
        rcv_dump_print(dump, "  thread %" PRIu32 " %s\n", rcv_need_at(at)->waiter.thread, status);
}

static void dump_backlog(struct rcv_object *r, struct rcv_dump *dump)
{
    struct rcv_backlog *box = rcv_backlog_of(r);
    if (!rcv_dump_enter(dump, &box->guard))
        return;
    if (box->server)
        rcv_dump_print(dump, "  thread %" PRIu32 " serves%s\n", box->server,
                       box->server_away ? ", and is away" : "");
    rcv_mailbox_visit(&box->mailbox, dump_mail, dump);
    for (struct rcv_link *at = box->records; at; at = rcv_list_next(box->records, at))
        rcv_dump_call(dump, rcv_call_at(at), "left for the holder");
    dump_needs(dump, box->needs[RCV_TAKE_OVER], "waits to take the posts over");
    dump_needs(dump, box->needs[RCV_OWN_POSTS], "waits for its posts");
    dump_needs(dump, box->needs[RCV_ROOM], "is held back by pending posts");
    rcv_backlog_unguard(box);
}

/* Notes may outlive the object, and find the backlog closed. Until this guard is taken, one of them
 * may still take the lock. */
static bool detach_backlog(struct rcv_object *r)
{
    struct rcv_backlog *box = rcv_backlog_of(r);
    rcv_backlog_guard(box);
    const bool idle = !box->open && !box->server && !(rcv_lock_word(&r->lock) & RCV_LOCKED);
    box->users -= idle;
    rcv_backlog_unguard(box);
    return idle;
}

static const struct rcv_object_hooks hooks = {rcv_meet_own_posts, rcv_turn_unlock, dump_backlog,
                                              detach_backlog};

struct rcv_backlog *rcv_attach_new_backlog(struct rcv_object *r)
{
    rcv_object_guard(r);
    struct rcv_annex *annex = rcv_object_make_annex(r);
    struct rcv_backlog *box = annex ? annex->backlog : NULL;
    if (annex && !box && (box = rcv_alloc(sizeof *box, alignof(struct rcv_backlog)))) {
        *box = (struct rcv_backlog){.object = r, .users = 1};
        rcv_detector_atomic(&box->sent);
        rcv_detector_atomic(&box->sender);
        rcv_detector_atomic(&box->credits);
        rcv_detector_atomic(&box->mailbox.left);
        rcv_detector_atomic(&box->mailbox.wanted);
        rcv_detector_atomic(&annex->served);
        for (struct rcv_node *node = rcv_waitq_oldest(&r->waitq); node;
             node = rcv_waitq_next(&r->waitq, node))
            if (rcv_call_as_post(rcv_call_of(node)))
                rcv_backlog_charge(box, rcv_record_of(rcv_call_as_post(rcv_call_of(node))));
        annex->backlog = box;
        rcv_detector_releasing(&annex->hooks);
        atomic_store_explicit(&annex->hooks, &hooks, memory_order_release);
    }
    rcv_object_unguard(r);
    return box;
}
