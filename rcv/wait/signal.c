/* Explicit signals and the sequence number. */
#include "rcv/wait/chosen.h"
#include "rcv/wait/deferred.h"
#include "rcv/wait/enter.h"
#include "rcv/wait/unlock.h"

/* Sends `signal`, or raises the sequence number to `sequence`. Returns how many that chose. */
static size_t send(rcv_t *object, struct rcv_signal signal, uint64_t sequence)
{
    struct rcv_object *r = rcv_object_of(object);
    const enum rcv_role role = r ? rcv_lock_role(&r->lock) : RCV_EVALUATING;
    if (role == RCV_EVALUATING || role == RCV_READING)
        return 0;
    if (role == RCV_NOT_HOLDING)
        rcv_object_lock(r);

    rcv_object_guard(r);
    if (sequence > rcv_object_sequence(r)) {
        rcv_detector_releasing(&r->sequence);
        /* Pairs with the acquire in rcv_sequence. */
        atomic_store_explicit(&r->sequence, sequence, memory_order_release);
        r->advanced = true;
    }
    size_t chosen = 0;
    if (role == RCV_IN_ACTION) {
        rcv_deferred_add(&r->waitq, signal);
        r->deferred = true;
    } else {
        struct rcv_batch b;
        rcv_batch_begin(&b, r, false);
        b.asked = signal;
        rcv_batch_serve(&b);
        rcv_lock_set_role(&r->lock, RCV_HOLDING);
        rcv_batch_end(&b);
        chosen = signal.count ? b.signalled : b.reached;
    }
    if (signal.count > chosen)
        rcv_chosen_take_over(r, &signal);

    if (role == RCV_NOT_HOLDING) {
        rcv_unlock_guarded(r, true);
        rcv_end_call(&rcv_default_opts);
    } else {
        rcv_lock_leave_work(&r->lock);
    }
    return chosen;
}

size_t rcv_signal(rcv_t *r)
{
    return send(r, (struct rcv_signal){.everyone = true, .count = 1}, 0);
}

size_t rcv_broadcast(rcv_t *r)
{
    return send(r, (struct rcv_signal){.everyone = true, .count = RCV_ALL}, 0);
}

size_t rcv_signal_key(rcv_t *r, uint64_t key)
{
    return send(r, (struct rcv_signal){.key = key, .count = 1}, 0);
}

size_t rcv_broadcast_key(rcv_t *r, uint64_t key)
{
    return send(r, (struct rcv_signal){.key = key, .count = RCV_ALL}, 0);
}

size_t rcv_advance(rcv_t *r, uint64_t sequence)
{
    return send(r, (struct rcv_signal){0}, sequence);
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
