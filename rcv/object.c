/* The life of an rcv_t, and getting its lock. */
#include "rcv/object.h"

#include "core/waitq/dump.h"
#include "rcv/backoff.h"
#include "rcv/batch.h"

int rcv_init(rcv_t *r, unsigned flags)
{
    if (!r || (flags & ~(RCV_MODE_DCE | RCV_MANUAL_SIGNAL)))
        return EINVAL;
    *r = (rcv_t)RCV_INIT;
    rcv_object_of(r)->flags = (uint8_t)flags;
    return 0;
}

int rcv_destroy(rcv_t *r)
{
    struct rcv_object *object = rcv_object_of(r);
    if (!object)
        return EINVAL;
    if (rcv_lock_role(&object->lock))
        return EBUSY;
    rcv_object_guard(object);
    const bool busy = object->waitq.nodes || object->lock.line ||
                      (atomic_load_explicit(&object->lock.word, memory_order_relaxed) & RCV_LOCKED);
    if (!busy)
        rcv_waitq_trim(&object->waitq);
    rcv_object_unguard(object);
    if (!busy)
        rcv_detector_destroyed(r, sizeof *r);
    return busy ? EBUSY : 0;
}

void rcv_object_unlink(struct rcv_object *r, struct rcv_node *node)
{
    if (node->turn != RCV_NO_TURN)
        rcv_list_remove(node->turn == RCV_IN_INBOX ? &r->inbox : &r->lock.line, &node->link);
    node->turn = RCV_NO_TURN;
    if (node->place != RCV_OUTSIDE)
        rcv_waitq_remove(&r->waitq, node);
    r->post_credits = (uint16_t)(r->post_credits - node->credits);
}

void rcv_object_leave(struct rcv_object *r, struct rcv_node *node)
{
    rcv_object_guard(r);
    rcv_object_unlink(r, node);
    rcv_object_unguard(r);
}

int rcv_object_await(struct rcv_object *r, struct rcv_node *node, const rcv_opts_t *opts)
{
    int err;
    do
        err = rcv_waiter_wait(node->waiter, opts, false);
    while (!err && !node->waiter->served && !rcv_lock_answer(&r->lock, node));
    return err;
}

/* With the guard. A caller that `holds` the lock gives it up once it is in line. */
static int stand_in_line(struct rcv_object *r, const rcv_opts_t *opts, bool holds)
{
    struct rcv_waiter waiter = {.thread = rcv_self()->id, .contested = rcv_opts_limited(opts)};
    struct rcv_node node = {.waiter = &waiter};
    rcv_lock_join(&r->lock, &node, false);
    if (holds)
        rcv_batch_release(r, false);
    else
        rcv_lock_leave_work(&r->lock);
    const int err = rcv_object_await(r, &node, opts);
    if (err)
        rcv_object_leave(r, &node);
    return err;
}

int rcv_object_queue_for_lock(struct rcv_object *r, const rcv_opts_t *opts)
{
    return stand_in_line(r, opts, false);
}

bool rcv_object_compete(struct rcv_object *r, const rcv_opts_t *opts)
{
    /* Taking turns in long runs keeps the state in one cache, and the other threads asleep. */
    if (!rcv_opts_limited(opts) && rcv_backoff_defer(&r->lock.word, RCV_EPOCH)) {
        rcv_object_guard(r);
        stand_in_line(r, opts, rcv_lock_try(&r->lock));
    } else if (rcv_lock_spin(&r->lock)) {
        return true;
    } else {
        rcv_object_guard(r);
        if (!rcv_lock_try(&r->lock))
            return false;
    }
    rcv_lock_leave_work(&r->lock);
    return true;
}

static RCV_NOINLINE void lock_contended(struct rcv_object *r)
{
    if (rcv_object_compete(r, &rcv_default_opts))
        return;
    rcv_object_queue_for_lock(r, &rcv_default_opts);
    rcv_lock_leave_work(&r->lock);
}

void rcv_object_lock(struct rcv_object *r)
{
    if (!rcv_lock_begin(&r->lock, true))
        lock_contended(r);
    rcv_lock_set_role(&r->lock, RCV_HOLDING);
}

RCV_INLINE int lock_if_free(struct rcv_object *object, bool waits)
{
    if (!object)
        return EINVAL;
    if (!rcv_lock_begin(&object->lock, waits))
        return rcv_lock_role(&object->lock) ? EDEADLK : EBUSY;
    rcv_lock_set_role(&object->lock, RCV_HOLDING);
    return 0;
}

int rcv_trylock(rcv_t *r) RCV_NO_ANALYSIS
{
    return lock_if_free(rcv_object_of(r), false);
}

int rcv_lock(rcv_t *r) RCV_NO_ANALYSIS
{
    const int err = lock_if_free(rcv_object_of(r), true);
    if (err != EBUSY)
        return err;
    lock_contended(rcv_object_of(r));
    rcv_lock_set_role(&rcv_object_of(r)->lock, RCV_HOLDING);
    return 0;
}

int rcv_unlock(rcv_t *r) RCV_NO_ANALYSIS
{
    struct rcv_object *object = rcv_object_of(r);
    if (!object)
        return EINVAL;
    if (rcv_lock_role(&object->lock) != RCV_HOLDING)
        return EPERM;
    rcv_release(object);
    return 0;
}

static void dump_list(struct rcv_dump *dump, struct rcv_link *list)
{
    for (struct rcv_link *at = list; at; at = rcv_list_next(list, at))
        if (rcv_node_at(at)->place == RCV_OUTSIDE)
            rcv_dump_node(dump, rcv_node_at(at));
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
    if (holder)
        rcv_dump_print(&dump, "held by thread %u%s\n", holder >> RCV_ROLE_BITS,
                       roles[holder & RCV_ROLE_MASK]);
    else
        rcv_dump_print(&dump, "no holder\n");

    if (rcv_dump_enter(&dump, &object->lock.word)) {
        rcv_dump_waitq(&dump, &object->waitq);
        dump_list(&dump, object->inbox);
        dump_list(&dump, object->lock.line);
        dump_list(&dump, object->served);
        rcv_object_unguard(object);
    }
    return dump.err;
}
