#include "rcv/post/record.h"

#include "core/os/threads.h"
#include "rcv/alloc.h"

/* The calling thread has won the claim, and will finish the post. */
static void start(struct rcv_posted_call *posted)
{
    struct rcv_record *record = rcv_record_of(posted);
    if (record->charged)
        atomic_fetch_sub_explicit(record->charged, record->credits, memory_order_relaxed);
    if (!posted->waiter.contested)
        return;
    rcv_guard_lock(&record->guard);
    record->taker = rcv_self()->id;
    rcv_guard_unlock(&record->guard);
}

static void release(struct rcv_record *record)
{
    if (rcv_drop_reference(&record->references))
        rcv_record_free(record);
}

static void finish(struct rcv_posted_call *posted)
{
    struct rcv_record *record = rcv_record_of(posted);
    if (posted->waiter.contested) {
        rcv_cancel_fire(&record->finished);
        release(record);
    } else {
        rcv_record_free(record);
    }
}

struct rcv_record *rcv_record_create(struct rcv_object *r, const void *data, size_t size,
                                     const rcv_opts_t *opts)
{
    struct rcv_record *record = rcv_alloc(sizeof *record + size, alignof(struct rcv_record));
    if (!record)
        return NULL;
    *record = (struct rcv_record){
        .posted = {.call = {.node = {.key = opts->key, .waiter = &record->posted.waiter},
                            .action_arg = data ? record->data : NULL,
                            .threshold = opts->threshold,
                            .runner = RCV_BY_HOLDER_AS_POST},
                   .waiter = {.thread = rcv_self()->id, .contested = opts->future != NULL},
                   .start = start,
                   .finish = finish},
        .object = r,
        .discard = opts->discard,
        .size = sizeof *record + size,
        .references = 2,
    };
    if (data)
        memcpy(record->data, data, size);
    return record;
}

void rcv_record_free(struct rcv_record *record)
{
    rcv_free(record, record->size, alignof(struct rcv_record));
}

void rcv_record_discard(struct rcv_record *record)
{
    if (record->discard) {
        const struct rcv_errors saved = rcv_errors_save();
        const int state = rcv_sys_shield();
        record->discard(record->posted.call.action_arg);
        rcv_sys_unshield(state);
        rcv_errors_restore(saved);
    }
    record->outcome = ENOENT;
    finish(&record->posted);
}

void rcv_future_release(rcv_future_t *future)
{
    if (future)
        release(rcv_record_of_future(future));
}
