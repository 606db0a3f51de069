#include "rcv/wait/dump.h"

#include <inttypes.h>

#include "rcv/lock/shares.h"

void rcv_dump_call(struct rcv_dump *dump, const struct rcv_call *call, const char *status)
{
    rcv_dump_node(dump, call->runner == RCV_BY_HOLDER_AS_POST ? "post from thread" : "thread",
                  &call->node, status);
    if (call->place.reads)
        rcv_dump_print(dump, ", as a reader");
    if (call->action)
        rcv_dump_print(dump, ", action 0x%" PRIxPTR "(%p)", (uintptr_t)call->action,
                       call->action_arg);
    if (call->threshold)
        rcv_dump_print(dump, ", threshold %" PRIu64, call->threshold);
    rcv_dump_print(dump, "\n");
}

static void dump_line(struct rcv_dump *dump, struct rcv_link *line)
{
    for (struct rcv_link *at = line; at; at = rcv_list_next(line, at)) {
        const struct rcv_place *place = rcv_place_at(at);
        if (place->delegates)
            rcv_dump_call(dump, rcv_call_at(at), "left for the holder");
        else
            rcv_dump_print(dump, "  thread %" PRIu32 " waits for the lock%s\n",
                           place->waiter->thread, place->reads ? ", as a reader" : "");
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
        for (struct rcv_node *node = rcv_waitq_oldest(q); node; node = rcv_waitq_next(q, node)) {
            const struct rcv_call *call = rcv_call_of(node);
            const bool waits = call->state == RCV_EARLY || call->state == RCV_WAITING;
            rcv_dump_call(&dump, call, waits ? "waits" : "released");
        }
        const struct rcv_object_hooks *hooks = rcv_object_hooks(object);
        if (hooks)
            hooks->dump(object, &dump);
        dump_line(&dump, object->lock.line);
        for (struct rcv_link *at = object->to_wake; at; at = rcv_list_next(object->to_wake, at))
            if (rcv_call_at(at)->state == RCV_SERVED)
                rcv_dump_call(&dump, rcv_call_at(at), "served, wakes at the unlock");
        rcv_object_unguard(object);
    }
    return dump.err;
}
