/* Setting up an rcv_t, showing it and destroying it. */
#include <inttypes.h>

#include "core/waitq/dump.h"
#include "rcv/object.h"
#include "rcv/shares.h"

int rcv_init(rcv_t *r, unsigned flags)
{
    if (!r || (flags & ~(RCV_MODE_DCE | RCV_MANUAL_SIGNAL)))
        return EINVAL;
    *r = (rcv_t)RCV_INIT;
    while (rcv_reads_remove(&rcv_object_of(r)->lock)) /* held across a fork */
        continue;
    rcv_object_of(r)->flags = (uint8_t)flags;
    return 0;
}

static void count_mail(struct rcv_mail *mail, void *count)
{
    (void)mail;
    ++*(size_t *)count;
}

/* With the guard. A vacant lock may be left from posts that have since been dropped. */
static bool is_in_use(struct rcv_object *r)
{
    const struct rcv_mailbox *box = rcv_object_mailbox(r);
    size_t posts = 0;
    if ((rcv_lock_word(&r->lock) & (RCV_LOCKED | RCV_VACANT)) == RCV_LOCKED)
        return true;
    rcv_object_visit_mail(r, false, count_mail, &posts);
    const bool grouped = box && atomic_load_explicit(&box->group, memory_order_relaxed);
    return posts || grouped || (box && box->server) || rcv_waitq_list(&r->waitq) || r->lock.line ||
           r->inbox;
}

int rcv_destroy(rcv_t *r)
{
    struct rcv_object *object = rcv_object_of(r);
    if (!object)
        return EINVAL;
    if (rcv_lock_role(&object->lock))
        return EBUSY;
    struct rcv_mailbox *box = rcv_object_mailbox(object);
    if (box)
        rcv_guard_lock(&box->object_guard);
    rcv_object_guard(object);
    /* A mailbox that has only just come was made by a call that is still under way. */
    const bool busy = box != rcv_object_mailbox(object) || is_in_use(object);
    if (busy) {
        rcv_object_unguard(object);
    } else {
        rcv_waitq_trim(&object->waitq);
        if (box)
            box->object = NULL;
        atomic_store_explicit(&object->mailbox, NULL, memory_order_relaxed);
        rcv_guard_unlock_with(&object->lock.word, RCV_LOCKED | RCV_VACANT, 0);
        rcv_detector_destroyed(r, sizeof *r);
    }
    if (box)
        rcv_guard_unlock(&box->object_guard);
    if (box && !busy)
        rcv_mailbox_release(box);
    return busy ? EBUSY : 0;
}

static const char *status(const struct rcv_call *call)
{
    switch (call->state) {
    case RCV_IN_MAILBOX:
        return "left for the holder";
    case RCV_IN_INBOX:
        return call->action ? "left for the holder" : "is held back by pending posts";
    case RCV_IN_LINE:
    case RCV_CALLED:
        return "waits for the lock";
    case RCV_EARLY:
    case RCV_WAITING:
        return "waits";
    case RCV_SERVED:
        return "served, wakes at the unlock";
    default:
        return "released";
    }
}

static void dump_call(struct rcv_dump *dump, const struct rcv_call *call)
{
    rcv_dump_node(dump, call->runner == RCV_BY_HOLDER_AS_POST ? "post from thread" : "thread",
                  &call->node, status(call));
    if (call->reads)
        rcv_dump_print(dump, ", as a reader");
    if (call->action)
        rcv_dump_print(dump, ", action 0x%" PRIxPTR "(%p)", (uintptr_t)call->action,
                       call->action_arg);
    if (call->threshold)
        rcv_dump_print(dump, ", threshold %" PRIu64, call->threshold);
    rcv_dump_print(dump, "\n");
}

static void dump_list(struct rcv_dump *dump, struct rcv_link *list)
{
    for (struct rcv_link *at = list; at; at = rcv_list_next(list, at))
        if (!rcv_node_queued(&rcv_call_at(at)->node))
            dump_call(dump, rcv_call_at(at));
}

static void dump_mail(struct rcv_mail *mail, void *dump)
{
    if (mail->action)
        rcv_dump_print(
            dump, "  post from thread %" PRIu32 " left for the holder, action 0x%" PRIxPTR "\n",
            mail->thread, (uintptr_t)mail->action);
    else
        dump_call(dump, &(*rcv_mail_record(mail))->call);
}

/* With the object's guard. */
static void dump_mailbox(struct rcv_dump *dump, struct rcv_mailbox *box)
{
    if (box && box->server)
        rcv_dump_print(dump, "  thread %" PRIu32 " serves\n", box->server);
    if (box && rcv_dump_enter(dump, &box->guard)) {
        rcv_mailbox_visit(box, false, dump_mail, dump);
        rcv_guard_unlock(&box->guard);
    }
}

int rcv_dump(rcv_t *r, int fd)
{
    static const char *const roles[] = {"", "", ", in an action", ", evaluating predicates"};
    struct rcv_object *object = rcv_object_of(r);
    if (!object)
        return EINVAL;

    struct rcv_dump dump = {.fd = fd};
    rcv_dump_print(&dump, "rcv_t %p: %s mode, %s signalling, sequence %llu, ", (void *)r,
                   object->flags & RCV_MODE_DCE ? "DCE" : "RCV",
                   rcv_object_automatic(object) ? "automatic" : "manual",
                   (unsigned long long)rcv_sequence(r));
    const unsigned holder = atomic_load_explicit(&object->lock.holder, memory_order_relaxed);
    const unsigned readers = rcv_shares_count(rcv_lock_word(&object->lock));
    if (holder)
        rcv_dump_print(&dump, "held by thread %u%s\n", holder >> RCV_ROLE_BITS,
                       roles[holder & RCV_ROLE_MASK]);
    else if (readers)
        rcv_dump_print(&dump, "held by %u reader%s\n", readers, readers == 1 ? "" : "s");
    else
        rcv_dump_print(&dump, "no holder\n");

    if (rcv_dump_enter(&dump, &object->lock.word)) {
        const struct rcv_waitq *q = &object->waitq;
        for (struct rcv_node *node = rcv_waitq_oldest(q); node; node = rcv_waitq_next(q, node))
            dump_call(&dump, rcv_call_of(node));
        dump_mailbox(&dump, rcv_object_mailbox(object));
        dump_list(&dump, object->inbox);
        dump_list(&dump, object->lock.line);
        dump_list(&dump, object->to_wake);
        rcv_object_unguard(object);
    }
    return dump.err;
}
