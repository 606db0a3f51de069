/* Explicit signals and the sequence number. */
#include "rcv/batch.h"

/* Sends `signal` and raises the sequence number to `sequence`. Either may be zero. */
static struct rcv_tally send(rcv_t *object, struct rcv_signal signal, uint64_t sequence)
{
    struct rcv_object *r = rcv_object_of(object);
    struct rcv_tally tally = {0};
    const enum rcv_role role = r ? rcv_lock_role(&r->lock) : RCV_EVALUATING;
    if (role == RCV_EVALUATING)
        return tally;
    if (role == RCV_NOT_HOLDING)
        rcv_object_lock(r);

    rcv_object_guard(r);
    if (sequence > rcv_object_sequence(r)) {
        rcv_detector_releasing(&r->sequence);
        /* Pairs with the acquire in rcv_sequence. */
        atomic_store_explicit(&r->sequence, sequence, memory_order_release);
        r->noted = true;
    }
    if (role == RCV_IN_ACTION) {
        rcv_waitq_note(&r->waitq, &signal);
        r->noted = true;
    } else {
        tally = rcv_batch_serve(r, signal, false);
    }

    if (role == RCV_NOT_HOLDING)
        rcv_batch_release(r, true);
    else
        rcv_lock_leave_work(&r->lock);
    return tally;
}

size_t rcv_signal(rcv_t *r)
{
    return send(r, (struct rcv_signal){.everyone = true, .count = 1}, 0).signalled;
}

size_t rcv_broadcast(rcv_t *r)
{
    return send(r, (struct rcv_signal){.everyone = true, .count = RCV_ALL}, 0).signalled;
}

size_t rcv_signal_key(rcv_t *r, uint64_t key)
{
    return send(r, (struct rcv_signal){.key = key, .count = 1}, 0).signalled;
}

size_t rcv_broadcast_key(rcv_t *r, uint64_t key)
{
    return send(r, (struct rcv_signal){.key = key, .count = RCV_ALL}, 0).signalled;
}

size_t rcv_advance(rcv_t *r, uint64_t sequence)
{
    return send(r, (struct rcv_signal){0}, sequence).reached;
}

uint64_t rcv_sequence(const rcv_t *r)
{
    const struct rcv_object *object = (const struct rcv_object *)r;
    if (!object)
        return 0;
    const uint64_t sequence = atomic_load_explicit(&object->sequence, memory_order_acquire);
    rcv_detector_acquired(&object->sequence);
    return sequence;
}
