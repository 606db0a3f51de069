/* A post that is too large for a mailbox, or has a condition or an option, has a record: its call,
 * its copy of the data and its outcome. */
#ifndef RCV_POST_RECORD_H
#define RCV_POST_RECORD_H

#include "rcv/wait/object.h"

/* A post's place among all that its object has had. The mail with the number n is at {n, 0}. */
struct rcv_position {
    uint64_t mails;  /* that came before it */
    uint64_t serial; /* numbers the records from 1 */
};

static inline bool rcv_position_before(struct rcv_position a, struct rcv_position b)
{
    return a.mails != b.mails ? a.mails < b.mails : a.serial < b.serial;
}

struct rcv_record {
    struct rcv_posted_call posted;
    struct rcv_object *object;
    rcv_action_fn discard;
    size_t size; /* of the whole record */

    struct rcv_position position; /* under the backlog's guard; no serial once it is out of there */
    _Atomic uint32_t *charged;    /* the count that has its `credits`, or NULL */
    uint32_t actor;               /* this, `links` and `by_holder` are as in a mail */
    uint16_t credits;
    uint8_t links;
    bool by_holder;

    /* The rest is used only with a future, which is a handle on the record. The object holds one
     * reference until the post is finished, and the handle another. */
    _Atomic uint32_t references;
    _Atomic uint32_t guard; /* for `taker`; taken between the object's and the backlog's */
    uint32_t taker;         /* the thread that will finish the post. While 0, `object` is alive. */
    int outcome;            /* written before `finished` fires */
    rcv_cancel_t finished;
    max_align_t data[];
};

/* The largest data that a record can hold. */
#define RCV_POST_SIZE_LIMIT ((size_t)PTRDIFF_MAX - sizeof(struct rcv_record))

static inline struct rcv_record *rcv_record_of(struct rcv_posted_call *posted)
{
    return RCV_CONTAINER(posted, struct rcv_record, posted);
}

static inline struct rcv_record *rcv_record_at(struct rcv_link *link)
{
    return link ? RCV_CONTAINER(link, struct rcv_record, posted.call.place.link) : NULL;
}

static inline struct rcv_record *rcv_record_of_future(rcv_future_t *future)
{
    return (struct rcv_record *)future;
}

static inline bool rcv_record_is_conditional(const struct rcv_record *record)
{
    return record->posted.call.node.pred || record->posted.call.threshold;
}

/* The caller adds the callbacks. NULL if there is no memory. */
struct rcv_record *rcv_record_create(struct rcv_object *r, const void *data, size_t size,
                                     const rcv_opts_t *opts);

/* For a record that was never accepted. */
void rcv_record_free(struct rcv_record *record);

/* For one that has been started so that it never runs, without a guard: calls `discard`, and may
 * free the record. */
void rcv_record_discard(struct rcv_record *record);

#endif
