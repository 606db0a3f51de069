/* Setting up an rcv_t, and destroying it. */
#include "rcv/alloc.h"
#include "rcv/wait/object.h"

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

/* With the guard. */
static bool is_in_use(const struct rcv_object *r, const struct rcv_annex *annex)
{
    return (rcv_lock_word(&r->lock) & RCV_LOCKED) || r->lock.line || r->lock.waking ||
           rcv_waitq_oldest(&r->waitq) ||
           (annex && atomic_load_explicit(&annex->group, memory_order_relaxed));
}

int rcv_destroy(rcv_t *r)
{
    struct rcv_object *object = rcv_object_of(r);
    if (!object)
        return EINVAL;
    if (rcv_lock_role(&object->lock))
        return EBUSY;
    rcv_object_guard(object);
    struct rcv_annex *annex = rcv_object_annex(object);
    const struct rcv_object_hooks *hooks = rcv_object_hooks(object);
    if (is_in_use(object, annex) || (hooks && !hooks->destroy(object))) {
        rcv_object_unguard(object);
        return EBUSY;
    }
    rcv_waitq_trim(&object->waitq);
    atomic_store_explicit(&object->annex, NULL, memory_order_relaxed);
    rcv_object_unguard(object);
    rcv_detector_destroyed(r, sizeof *r);
    if (annex)
        rcv_free(annex, sizeof *annex, alignof(struct rcv_annex));
    return 0;
}
