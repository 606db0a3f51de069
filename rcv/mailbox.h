/* The posts that an object has accepted and not yet started: its backlog. An object gets a mailbox
 * when a post first has to wait, and keeps it.
 *
 * Posters append to one buffer under the mailbox's own guard. The holder swaps that buffer for the
 * one that it has finished, and runs it with no guard at all. So the two sides meet once for each
 * swap, not for each post. This guard is taken after the object's.
 *
 * The mailbox is open while the backlog has an owner, see unlock.h. Only a thread with both guards
 * opens or closes it, and the lock is never free while it is open. */
#ifndef RCV_RCV_MAILBOX_H
#define RCV_RCV_MAILBOX_H

#include <stdalign.h>

#include <rcv/rcv.h>

#include "core/park/guard.h"
#include "core/park/tuning.h"
#include "rcv/alloc.h"
#include "rcv/call.h"
#include "rcv/pace.h"

/* One number bounds both count and bytes: a post takes a credit for each started KiB of data. */
#ifndef RCV_POST_CREDITS
#define RCV_POST_CREDITS RCV_POST_MAX_COUNT
#endif

enum {
    RCV_SMALL_POST = 64, /* bytes of data that go in the buffer itself */
    RCV_POSTER_SLOTS = 8,
};

/* One post in a buffer. Its data follows. */
struct rcv_mail {
    /* NULL if the data is a pointer to a record, which a withdrawal clears. */
    alignas(max_align_t) rcv_action_fn action;
    uint32_t thread;
    uint16_t size;
    uint16_t hops; /* how many posts, each made by the one before, led to this one */
};

struct rcv_mail_buffer {
    unsigned char *bytes;
    size_t used, capacity;
    uint32_t count, small; /* all its posts, and those without a record */
};

enum { RCV_MAILBOX_OPEN = 1, RCV_MAILBOX_SERVED = 2 };

/* To wait for a holder could deadlock where the program expects a post not to wait. So an owner
 * does so only to keep a backlog that the holder must not be left with. */
enum rcv_owner_waits {
    RCV_WAITS_FOR_NOBODY,
    RCV_WAITS_BRIEFLY, /* for a borrower that had the lock before the post, and may be waiting too
                        */
    RCV_WAITS_FOR_BORROWER,
    RCV_WAITS_FOR_ANYONE,
};

// NOLINTNEXTLINE(clang-analyzer-optin.performance.Padding): each side has its own cache lines
struct rcv_mailbox {
    /* The posters' side, under `guard`. */
    alignas(RCV_CACHE_LINE) _Atomic uint32_t guard;
    _Atomic uint32_t state;
    size_t admitted; /* credits charged to the present owner; at least those that are pending */
    uint64_t posted; /* numbers the posts from 1 */
    struct rcv_mail_buffer incoming;
    uint32_t own; /* the holder's small posts in `incoming` */
    /* The latest post of any thread whose id falls in the slot. */
    alignas(RCV_CACHE_LINE) _Atomic uint64_t latest[RCV_POSTER_SLOTS];

    alignas(RCV_CACHE_LINE) struct rcv_member *_Atomic group; /* its latest, see combine.h */

    /* The holder's side. It changes `taken` and `fetched` under `guard`. */
    alignas(RCV_CACHE_LINE) struct rcv_mail_buffer taken;
    uint64_t fetched;  /* the last post in `taken` */
    size_t next;       /* the offset of the first that has not started */
    _Atomic long left; /* how many have not; whoever lowers it has claimed them */
    uint16_t chain;    /* the most hops among its own posts in this turn */
    struct rcv_sharing sharing;

    /* Under the object's guard. */
    uint32_t server;           /* its thread id, or 0 */
    struct rcv_waiter *asleep; /* the server's, while it has nothing to do */
    bool server_away;          /* it is held back by another object */
    bool has_errand;           /* a thread has it in errands.h, through `errand` */
    uint8_t owner_waits;       /* an rcv_owner_waits: what that thread does if the lock is held */
    uint16_t arrived_hops;     /* of the last post from another object that opened it */
    uint32_t cycle_owner;      /* the thread whose chain keeps coming back here, or 0 */
    struct rcv_link errand;

    /* An errand may outlive the object. This guard is taken before the object's. */
    _Atomic uint32_t object_guard;
    _Atomic uint32_t references;
    struct rcv_object *object; /* NULL once destroyed */
};

/* Has one reference. NULL if there is no memory. */
struct rcv_mailbox *rcv_mailbox_create(struct rcv_object *object);
void rcv_mailbox_retain(struct rcv_mailbox *box);
void rcv_mailbox_release(struct rcv_mailbox *box);

static inline uint32_t rcv_mailbox_state(const struct rcv_mailbox *box)
{
    return box ? atomic_load_explicit(&box->state, memory_order_relaxed) : 0;
}

/* With the object's guard: whether a thread may wait for the server to run its posts. One that is
 * held back may itself be waiting for that thread. */
static inline bool rcv_mailbox_attended(const struct rcv_mailbox *box)
{
    return box->server && !box->server_away;
}

/* With both guards. */
static inline void rcv_mailbox_set_state(struct rcv_mailbox *box, uint32_t bit, bool set)
{
    const uint32_t others = rcv_mailbox_state(box) & ~bit;
    atomic_store_explicit(&box->state, others | (set ? bit : 0), memory_order_relaxed);
}

static inline size_t rcv_mail_bytes(size_t size)
{
    const size_t align = alignof(struct rcv_mail);
    return sizeof(struct rcv_mail) + (size + align - 1) / align * align;
}

static inline struct rcv_posted_call **rcv_mail_record(struct rcv_mail *mail)
{
    return (void *)(mail + 1);
}

/* With the object's guard: the number of the calling thread's latest pending post, or 0. */
uint64_t rcv_mailbox_own_latest(struct rcv_mailbox *box);

/* The same, but it may give another thread's later post instead. */
static inline uint64_t rcv_mailbox_own_latest_or_later(const struct rcv_mailbox *box)
{
    return atomic_load_explicit(&box->latest[rcv_self()->id % RCV_POSTER_SLOTS],
                                memory_order_relaxed);
}

static inline void rcv_mailbox_make_owner_wait(struct rcv_mailbox *box, enum rcv_owner_waits waits)
{
    if (box->has_errand && box->owner_waits < waits)
        box->owner_waits = (uint8_t)waits;
}

/* The next five need the mailbox's guard. */

static inline bool rcv_mailbox_fits(const struct rcv_mailbox *box, size_t size)
{
    return box->incoming.capacity - box->incoming.used >= rcv_mail_bytes(size);
}

/* Makes a post of that size fit. False if there is no memory. */
bool rcv_mailbox_grow(struct rcv_mailbox *box, size_t size);

/* `head` has all but the data, which must fit. */
static inline void rcv_mailbox_append(struct rcv_mailbox *box, struct rcv_mail head,
                                      const void *data)
{
    struct rcv_mail_buffer *buffer = &box->incoming;
    struct rcv_mail *mail = (void *)(buffer->bytes + buffer->used);
    /* The holder has read these lines, and a store that misses would hold up the guard's unlock. */
    rcv_sys_prefetch_to_write((uintptr_t)mail + RCV_MAIL_PREFETCH);
    *mail = head;
    rcv_copy_small(mail + 1, data, head.size);
    buffer->used += rcv_mail_bytes(head.size);
    buffer->count++;
    buffer->small += head.action != NULL;
    atomic_store_explicit(&box->latest[head.thread % RCV_POSTER_SLOTS], ++box->posted,
                          memory_order_relaxed);
}

/* Not fewer than the pending posts that have no record. */
size_t rcv_mailbox_small_pending(const struct rcv_mailbox *box);

/* Calls `visit` for each post that has not started. If `take`, none of them ever will. It needs the
 * object's guard too, which keeps their records where they are. */
void rcv_mailbox_visit(struct rcv_mailbox *box, bool take,
                       void (*visit)(struct rcv_mail *mail, void *arg), void *arg);

/* With the object's guard: whether every post up to `number` has started, or has been discarded. */
static inline bool rcv_mailbox_reached(const struct rcv_mailbox *box, uint64_t number)
{
    if (!(rcv_mailbox_state(box) & RCV_MAILBOX_OPEN))
        return true;
    const long left = atomic_load_explicit(&box->left, memory_order_relaxed);
    return number <= box->fetched - (uint64_t)(left > 0 ? left : 0);
}

/* The rest are for the holder. */

static inline bool rcv_mailbox_has_taken(const struct rcv_mailbox *box)
{
    return atomic_load_explicit(&box->left, memory_order_relaxed) > 0;
}

/* With the object's guard, once all that it has taken has started: takes the incoming posts. If
 * there are none, it closes the mailbox and returns false. */
bool rcv_mailbox_fetch(struct rcv_mailbox *box);

/* With the object's guard: charges a new owner with what is pending, and no more. */
void rcv_mailbox_recharge(struct rcv_mailbox *box, size_t record_credits);

/* Needs rcv_mailbox_has_taken. */
static inline struct rcv_mail *rcv_mailbox_peek(const struct rcv_mailbox *box)
{
    return (void *)(box->taken.bytes + box->next);
}

/* Claims that post. False if it has been discarded. One with a record needs the object's guard. */
static inline bool rcv_mailbox_start(struct rcv_mailbox *box, const struct rcv_mail *mail)
{
    __builtin_prefetch((const char *)mail + RCV_MAIL_PREFETCH);
    box->next += rcv_mail_bytes(mail->size);
    return atomic_fetch_sub_explicit(&box->left, 1, memory_order_relaxed) > 0;
}

#endif
