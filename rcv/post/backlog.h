/* The backlog: an object's posts that have not started. It has no owner. Instead:
 *
 *   - Whoever unlocks runs it, or leaves it to a thread that is sure to come (turn.h).
 *   - A thread that leaves it beside a free lock has a note to come back (notes.h).
 *   - Whoever needs a post waits only for the holder or the server, or else runs it (needs.h).
 *
 * An object gets this structure when a post first has to wait. It has a guard of its own, which is
 * taken after the object's, so that a poster touches nothing that the holder uses for each post.
 *
 * The backlog is open from its first post until an unlock, or a discard, finds it empty. While it
 * is open the lock word has BACKLOG, and the object is alive. Each unlock then holds this guard
 * until it has given up the lock. So a poster that sees a holder knows that it will see the post.
 */
#ifndef RCV_POST_BACKLOG_H
#define RCV_POST_BACKLOG_H

#include "rcv/post/mailbox.h"
#include "rcv/post/record.h"

/* One number bounds both count and bytes: a post takes a credit for each started KiB of data. */
#ifndef RCV_POST_CREDITS
#define RCV_POST_CREDITS RCV_POST_MAX_COUNT
#endif

/* In a list of its thread's, see notes.h. */
struct rcv_note {
    struct rcv_link link;
    struct rcv_backlog *backlog; /* NULL while it is not in use */
    bool timed;                  /* the thread comes back as a timed call */
};

/* See needs.h. */
enum rcv_need_kind { RCV_TAKE_OVER, RCV_OWN_POSTS, RCV_ROOM, RCV_FUTURE, RCV_NEED_KINDS };

/* All is under the guard unless it says otherwise. */
// NOLINTNEXTLINE(clang-analyzer-optin.performance.Padding): each writer has its own cache lines
struct rcv_backlog {
    /* What each post writes. */
    _Atomic uint32_t guard;
    _Atomic uint32_t sent;   /* credits from others than the holder, since it was taken over */
    _Atomic uint32_t sender; /* the latest of those. Without the guard, these two are hints. */
    bool open;
    uint8_t renews;  /* the most `links` among its own actions' posts, until `renewal` has run */
    bool waited_for; /* a wait to take it over has run out during this hold */
    struct rcv_mailbox mailbox;

    /* What each note writes. */
    alignas(RCV_CACHE_LINE) struct rcv_note first_note; /* so that some thread can have one */
    struct rcv_link *spare_notes;
    uint32_t spare_note_count;
    uint32_t noted;     /* notes, not counting overruns */
    uint32_t users;     /* the object, notes and needs; the last one frees it */
    uint32_t keeper;    /* a thread that is coming back for its chain, or 0 */
    uint32_t by_holder; /* mails in `incoming` that a holder has made */

    alignas(RCV_CACHE_LINE) struct rcv_object *object;
    _Atomic uint32_t credits; /* of pending records; lowered under the object's guard alone */
    uint32_t server;          /* its thread id, or 0 */
    struct rcv_link *records; /* oldest first */
    struct rcv_link *needs[RCV_NEED_KINDS];
    struct rcv_parker *bell; /* the server's, to be poked with `bell_bit` when there is work */
    uint8_t bell_bit;
    bool server_away;
    struct rcv_position renewal;    /* the latest post from one of its own actions */
    uint64_t serial, record_actors; /* the latest record's, and as in a chain of mails */
};

/* Needs the object to have hooks. */
static inline struct rcv_backlog *rcv_backlog_of(const struct rcv_object *r)
{
    return rcv_object_annex(r)->backlog;
}

static inline void rcv_backlog_guard(struct rcv_backlog *box)
{
    rcv_guard_lock(&box->guard);
}

/* The rest need the guard. */

RCV_COLD void rcv_backlog_free(struct rcv_backlog *box);

static inline void rcv_backlog_unguard(struct rcv_backlog *box)
{
    const bool unused = !box->open && !box->users;
    rcv_guard_unlock(&box->guard);
    if (RCV_RARELY(unused))
        rcv_backlog_free(box);
}

static inline bool rcv_backlog_any(const struct rcv_backlog *box)
{
    return box->records || rcv_mailbox_pending(&box->mailbox);
}

static inline bool rcv_backlog_has_needs(const struct rcv_backlog *box)
{
    return box->needs[RCV_TAKE_OVER] || box->needs[RCV_OWN_POSTS] || box->needs[RCV_ROOM] ||
           box->needs[RCV_FUTURE];
}

static inline size_t rcv_backlog_credits(const struct rcv_backlog *box)
{
    return atomic_load_explicit(&box->credits, memory_order_relaxed);
}

/* Whether pending posts, those that wait for a predicate included, take more than `most`. */
static inline bool rcv_backlog_exceeds(struct rcv_backlog *box, size_t most)
{
    struct rcv_mailbox *mailbox = &box->mailbox;
    const size_t others = rcv_backlog_credits(box) + mailbox->incoming.count;
    if (others + mailbox->left_at_most <= most)
        return false;
    mailbox->left_at_most = (uint32_t)rcv_mailbox_left(mailbox);
    return others + mailbox->left_at_most > most;
}

static inline uint32_t rcv_backlog_sent(const struct rcv_backlog *box)
{
    return atomic_load_explicit(&box->sent, memory_order_relaxed);
}

static inline void rcv_backlog_set_sent(struct rcv_backlog *box, uint32_t sent)
{
    atomic_store_explicit(&box->sent, sent, memory_order_relaxed);
}

/* Whether it has a server that is not the caller, and whether that one is there to run posts. */
static inline bool rcv_backlog_is_served(const struct rcv_backlog *box)
{
    return box->server && box->server != rcv_self()->id;
}

static inline bool rcv_backlog_is_attended(const struct rcv_backlog *box)
{
    return rcv_backlog_is_served(box) && !box->server_away;
}

/* Whether the holder that `word` shows should be relieved of the backlog. */
static inline bool rcv_backlog_spares(const struct rcv_backlog *box, uint32_t word)
{
    return (((word & RCV_TIMED_HOLD) && !box->waited_for) ||
            rcv_backlog_sent(box) > RCV_POST_CREDITS) &&
           !box->keeper;
}

/* Follows each post. Returns the lock word. */
static inline uint32_t rcv_backlog_open(struct rcv_backlog *box)
{
    _Atomic uint32_t *word = &box->object->lock.word;
    if (box->open)
        return atomic_load_explicit(word, memory_order_relaxed);
    box->open = true;
    /* An unlock that takes no guard either comes before this, or fails. */
    return atomic_fetch_or_explicit(word, RCV_BACKLOG, memory_order_relaxed);
}

/* Needs the object's guard too. */
void rcv_backlog_close_if_empty(struct rcv_backlog *box);

/* If the lock is free, nobody has a need and all that is pending is one small mail: takes the lock,
 * copies that mail and its data, and closes the backlog. */
bool rcv_backlog_take_only(struct rcv_backlog *box, bool timed, struct rcv_mail *mail, void *copy);

/* Pokes the server if it listens. The caller makes the call once it has unlocked the guard. */
static inline struct rcv_wake_call rcv_backlog_ring(struct rcv_backlog *box)
{
    struct rcv_parker *bell = box->bell;
    if (!bell)
        return (struct rcv_wake_call){0};
    box->bell = NULL;
    return rcv_parker_mark(bell, box->bell_bit);
}

/* Counts a record against the bound, until it starts. */
static inline void rcv_backlog_charge(struct rcv_backlog *box, struct rcv_record *record)
{
    record->charged = &box->credits;
    atomic_fetch_add_explicit(&box->credits, record->credits, memory_order_relaxed);
}

void rcv_backlog_add_record(struct rcv_backlog *box, struct rcv_record *record);
void rcv_backlog_remove_record(struct rcv_backlog *box, struct rcv_record *record);

static inline struct rcv_record *rcv_backlog_first_record(const struct rcv_backlog *box)
{
    return rcv_record_at(box->records);
}

/* The mails that start before the first record does. */
static inline uint64_t rcv_backlog_mails_ahead(const struct rcv_backlog *box)
{
    const struct rcv_record *record = rcv_backlog_first_record(box);
    const uint64_t started = rcv_mailbox_started(&box->mailbox);
    const uint64_t last = record ? record->position.mails : rcv_mailbox_posted(&box->mailbox);
    return last > started ? last - started : 0;
}

/* Whether every post up to `position` has started, or has been dropped. */
static inline bool rcv_backlog_reached(const struct rcv_backlog *box, struct rcv_position position)
{
    const struct rcv_record *record = rcv_backlog_first_record(box);
    return rcv_mailbox_started(&box->mailbox) >= position.mails &&
           (!record || rcv_position_before(position, record->position));
}

/* Of the latest post of all. */
static inline struct rcv_position rcv_backlog_end(const struct rcv_backlog *box)
{
    return (struct rcv_position){rcv_mailbox_posted(&box->mailbox), box->serial};
}

/* Of the actor's latest post. It is reached if there is none. */
struct rcv_position rcv_backlog_latest_of(const struct rcv_backlog *box, uint32_t actor);

#endif
