#include "rcv/mailbox.h"

enum {
    FIRST_BYTES = 256,
    /* Enough for a full backlog. A buffer that posts from actions have made larger is not kept. */
    KEPT_BYTES = 512 * 1024,
};

struct rcv_mailbox *rcv_mailbox_create(struct rcv_object *object)
{
    struct rcv_mailbox *box = rcv_alloc(sizeof *box, alignof(struct rcv_mailbox));
    if (box) {
        *box = (struct rcv_mailbox){.object = object, .references = 1};
        rcv_detector_atomic(&box->state);
        rcv_detector_atomic(&box->latest);
        rcv_detector_atomic(&box->left);
    }
    return box;
}

static void free_buffer(struct rcv_mail_buffer *buffer)
{
    if (buffer->bytes)
        rcv_free(buffer->bytes, buffer->capacity, RCV_CACHE_LINE);
    buffer->bytes = NULL;
    buffer->capacity = 0;
}

void rcv_mailbox_retain(struct rcv_mailbox *box)
{
    atomic_fetch_add_explicit(&box->references, 1, memory_order_relaxed);
}

void rcv_mailbox_release(struct rcv_mailbox *box)
{
    if (!rcv_drop_reference(&box->references))
        return;
    free_buffer(&box->incoming);
    free_buffer(&box->taken);
    rcv_free(box, sizeof *box, alignof(struct rcv_mailbox));
}

bool rcv_mailbox_grow(struct rcv_mailbox *box, size_t size)
{
    struct rcv_mail_buffer *buffer = &box->incoming;
    if (rcv_mailbox_fits(box, size))
        return true;
    const size_t capacity = buffer->capacity ? 2 * buffer->capacity : FIRST_BYTES;
    /* The limit keeps the counts within their types. */
    unsigned char *bytes = capacity <= INT32_MAX ? rcv_alloc(capacity, RCV_CACHE_LINE) : NULL;
    if (!bytes)
        return false;
    if (buffer->used)
        memcpy(bytes, buffer->bytes, buffer->used);
    free_buffer(buffer);
    buffer->bytes = bytes;
    buffer->capacity = capacity;
    return true;
}

size_t rcv_mailbox_small_pending(const struct rcv_mailbox *box)
{
    const long left = atomic_load_explicit(&box->left, memory_order_relaxed);
    const size_t taken = left > 0 ? (size_t)left : 0;
    return box->incoming.small + (taken < box->taken.small ? taken : box->taken.small);
}

static void empty(struct rcv_mail_buffer *buffer)
{
    buffer->used = buffer->count = buffer->small = 0;
}

/* Visits the last `count` posts of a buffer. */
static void visit_last(const struct rcv_mail_buffer *buffer, long count,
                       void (*visit)(struct rcv_mail *mail, void *arg), void *arg)
{
    size_t offset = 0;
    for (long rest = (long)buffer->count; rest > 0 && count > 0; rest--) {
        struct rcv_mail *mail = (void *)(buffer->bytes + offset);
        offset += rcv_mail_bytes(mail->size);
        if (rest <= count && (mail->action || *rcv_mail_record(mail)))
            visit(mail, arg);
    }
}

void rcv_mailbox_visit(struct rcv_mailbox *box, bool take,
                       void (*visit)(struct rcv_mail *mail, void *arg), void *arg)
{
    const long left = take ? atomic_exchange_explicit(&box->left, 0, memory_order_relaxed)
                           : atomic_load_explicit(&box->left, memory_order_relaxed);
    visit_last(&box->taken, left, visit, arg);
    visit_last(&box->incoming, (long)box->incoming.count, visit, arg);
    if (take) {
        empty(&box->incoming);
        box->own = 0;
    }
}

/* `last` is the number of the buffer's last post. */
static uint64_t own_latest_in(const struct rcv_mail_buffer *buffer, uint64_t last)
{
    const uint32_t self = rcv_self()->id;
    uint64_t found = 0, number = last - buffer->count;
    for (size_t offset = 0; number++ < last;) {
        const struct rcv_mail *mail = (void *)(buffer->bytes + offset);
        offset += rcv_mail_bytes(mail->size);
        found = mail->thread == self ? number : found;
    }
    return found;
}

uint64_t rcv_mailbox_own_latest(struct rcv_mailbox *box)
{
    if (!box || rcv_mailbox_reached(box, rcv_mailbox_own_latest_or_later(box)))
        return 0;
    rcv_guard_lock(&box->guard);
    const uint64_t incoming = own_latest_in(&box->incoming, box->posted);
    rcv_guard_unlock(&box->guard);
    return incoming ? incoming : own_latest_in(&box->taken, box->fetched);
}

bool rcv_mailbox_fetch(struct rcv_mailbox *box)
{
    rcv_guard_lock(&box->guard);
    const bool any = box->incoming.count != 0;
    if (box->taken.capacity > KEPT_BYTES)
        free_buffer(&box->taken);
    empty(&box->taken);
    if (any) {
        const struct rcv_mail_buffer finished = box->taken;
        box->taken = box->incoming;
        box->incoming = finished;
    }
    box->own = 0;
    box->cycle_owner = any ? box->cycle_owner : 0;
    box->next = 0;
    box->fetched = box->posted;
    atomic_store_explicit(&box->left, (long)box->taken.count, memory_order_relaxed);
    rcv_mailbox_set_state(box, RCV_MAILBOX_OPEN, any);
    rcv_guard_unlock(&box->guard);
    return any;
}

void rcv_mailbox_recharge(struct rcv_mailbox *box, size_t record_credits)
{
    rcv_guard_lock(&box->guard);
    box->admitted = record_credits + rcv_mailbox_small_pending(box);
    rcv_guard_unlock(&box->guard);
}
