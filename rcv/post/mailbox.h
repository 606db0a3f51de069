/* A queue of plain posts with their data, which takes no allocation for each.
 *
 * Posters append to one chain of chunks under the backlog's guard. The holder takes that whole
 * chain, and runs it with no guard at all. So the two sides meet once for many posts. */
#ifndef RCV_POST_MAILBOX_H
#define RCV_POST_MAILBOX_H

#include <stdalign.h>

#include "core/park/tuning.h"
#include "rcv/alloc.h"

enum { RCV_SMALL_POST = 64, RCV_MAIL_MOST_BYTES = 1024 }; /* of data */

/* One post. Its data follows. */
struct rcv_mail {
    alignas(max_align_t) rcv_action_fn action;
    uint32_t actor; /* see holds.h */
    uint16_t size;
    uint8_t links;  /* how many posts in a row, up to this one, the object's own actions made */
    bool by_holder; /* the actor had the lock, outside the object's actions */
};

struct rcv_chunk {
    struct rcv_chunk *next;
    uint32_t before;     /* the mails that its chain has in earlier chunks */
    uint16_t room, used; /* the same until the chain has a later chunk */
    alignas(max_align_t) unsigned char bytes[];
};

struct rcv_chain {
    uint64_t actors; /* has the rcv_actor_bit of each mail */
    uint32_t count;
    struct rcv_chunk *first;
};

/* Starts zeroed. */
struct rcv_mailbox {
    /* Under the guard. All that an append uses comes first, to share the guard's cache line. */
    unsigned char *tail;   /* in `last` */
    uint32_t room;         /* from there on */
    uint32_t left_at_most; /* spares a poster the look at `left` */
    struct rcv_chain incoming;

    struct rcv_chunk *last; /* of `incoming` */
    uint64_t earlier;       /* the mails before `incoming`; all are numbered from 1 */
    struct rcv_chunk *spares;
    uint32_t spare_bytes;
    bool running; /* the holder may be reading `taken` */
    struct rcv_chain taken;

    /* The holder's. */
    unsigned char apart[RCV_CACHE_LINE];
    _Atomic long left; /* of `taken`; whoever lowers it has claimed them */
    struct rcv_chunk *chunk;
    uint32_t offset;
    uint8_t links;      /* of the post that it is running */
    atomic_bool wanted; /* set under the guard: the holder should take that after this post */
};

static inline uint64_t rcv_actor_bit(uint32_t actor)
{
    return (uint64_t)1 << actor % 64;
}

static inline uint32_t rcv_mail_bytes(size_t size)
{
    const size_t align = alignof(struct rcv_mail);
    return (uint32_t)(sizeof(struct rcv_mail) + (size + align - 1) / align * align);
}

static inline size_t rcv_mailbox_left(const struct rcv_mailbox *box)
{
    const long left = atomic_load_explicit(&box->left, memory_order_relaxed);
    return left > 0 ? (size_t)left : 0;
}

/* For the holder, between rcv_mailbox_begin_run and rcv_mailbox_end_run: claims the next mail. NULL
 * if the rest have been discarded. */
static inline struct rcv_mail *rcv_mailbox_claim(struct rcv_mailbox *box)
{
    if (atomic_fetch_sub_explicit(&box->left, 1, memory_order_relaxed) <= 0)
        return NULL;
    if (box->offset == box->chunk->used) {
        box->chunk = box->chunk->next;
        box->offset = 0;
    }
    struct rcv_mail *mail = (void *)(box->chunk->bytes + box->offset);
    __builtin_prefetch((const char *)mail + RCV_MAIL_PREFETCH);
    box->offset += rcv_mail_bytes(mail->size);
    return mail;
}

/* The rest need the guard. */

static inline uint64_t rcv_mailbox_posted(const struct rcv_mailbox *box)
{
    return box->earlier + box->incoming.count;
}

/* The mails that have not started, and those that have or never will. */
static inline size_t rcv_mailbox_pending(const struct rcv_mailbox *box)
{
    return box->incoming.count + (box->left_at_most ? rcv_mailbox_left(box) : 0);
}

static inline uint64_t rcv_mailbox_started(const struct rcv_mailbox *box)
{
    return rcv_mailbox_posted(box) - rcv_mailbox_pending(box);
}

bool rcv_mailbox_add_chunk(struct rcv_mailbox *box, uint32_t bytes);

/* False, with nothing changed, if there is no memory. */
static inline bool rcv_mailbox_append(struct rcv_mailbox *box, struct rcv_mail head,
                                      const void *data)
{
    const uint32_t bytes = rcv_mail_bytes(head.size);
    if (box->room < bytes && !rcv_mailbox_add_chunk(box, bytes))
        return false;
    struct rcv_mail *mail = (void *)box->tail;
    /* The holder has read these lines, and a store that misses would hold up the guard's unlock. */
    if (box->room > RCV_MAIL_PREFETCH)
        rcv_sys_prefetch_to_write((uintptr_t)mail + RCV_MAIL_PREFETCH);
    *mail = head;
    rcv_copy_small(mail + 1, data, head.size);
    box->tail += bytes;
    box->room -= bytes;
    box->incoming.count++;
    box->incoming.actors |= rcv_actor_bit(head.actor);
    return true;
}

/* For the holder, if a mail is pending: returns how many it may claim. */
size_t rcv_mailbox_begin_run(struct rcv_mailbox *box);
void rcv_mailbox_end_run(struct rcv_mailbox *box);

/* For the holder, outside a run: the first mail that is pending, of which there must be one. */
const struct rcv_mail *rcv_mailbox_peek(const struct rcv_mailbox *box);

/* The mail that is pending, if there is just one and no holder has taken it. The second drops it.
 */
static inline const struct rcv_mail *rcv_mailbox_only(const struct rcv_mailbox *box)
{
    return box->incoming.count == 1 && !box->left_at_most ? (const void *)box->incoming.first->bytes
                                                          : NULL;
}

static inline void rcv_mailbox_drop_only(struct rcv_mailbox *box)
{
    box->tail = box->last->bytes;
    box->room = box->last->room;
    box->incoming.actors = box->incoming.count = 0;
    box->earlier++;
}

/* Calls `visit` for each pending mail, with its number. */
void rcv_mailbox_visit(const struct rcv_mailbox *box,
                       void (*visit)(const struct rcv_mail *mail, uint64_t number, void *arg),
                       void *arg);

/* The number of the actor's latest pending mail, or 0. */
uint64_t rcv_mailbox_latest_of(const struct rcv_mailbox *box, uint32_t actor);

/* Drops the pending mails, and returns how many. */
size_t rcv_mailbox_discard(struct rcv_mailbox *box);

/* For an empty mailbox that nobody uses any more. */
void rcv_mailbox_free(struct rcv_mailbox *box);

#endif
