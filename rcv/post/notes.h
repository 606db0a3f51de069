/* A thread's notes: the backlogs that it has to come back to. A post from an action only joins the
 * backlog and is noted, so actions do not nest. The thread follows its notes later, see follow.h.
 *
 * A note is in one of these lists, which decides when that is:
 *
 *   a frame's   that action's own. It follows them if it is about to wait.
 *   `callers`   the same for a holder outside all actions, which also follows them as a call ends
 *   `later`     all others, such as those of actions that it ran for other threads. They wait until
 *               it holds no lock.
 *   `overruns`  backlogs that its actions took past the bound. Then they hold it back. */
#ifndef RCV_POST_NOTES_H
#define RCV_POST_NOTES_H

#include "rcv/post/backlog.h"

struct rcv_thread_notes {
    struct rcv_link *callers, *later, *overruns;
    struct rcv_backlog *serves; /* in rcv_serve */
    uint32_t count;             /* of its notes, but for the overruns */
    uint32_t overran;           /* counts its actions' posts past a bound */

    /* For follow.c and sleep.c. */
    struct rcv_wait *left; /* the latest wait that it has left for a step, until that gives way */
    uint32_t following;    /* notes, one inside another */
    uint32_t grace;        /* notes that it may yet follow before it is held back, plus one */
    bool hasty;            /* its last long wait needed a rescue */
};

RCV_DECLARE_LOCAL(struct rcv_thread_notes, rcv_notes);
#define rcv_notes RCV_LOCAL(rcv_notes)

/* What a thread has while it has notes, serves or is in a step. The second follows any change. */
extern const struct rcv_thread_hooks rcv_notes_hooks;

static inline void rcv_notes_set_hooks(void)
{
    const bool any = rcv_notes.count || rcv_notes.overruns || rcv_notes.serves || rcv_notes.left;
    rcv_holds.hooks = any ? &rcv_notes_hooks : NULL;
}

static inline struct rcv_note *rcv_note_at(struct rcv_link *link)
{
    return link ? RCV_CONTAINER(link, struct rcv_note, link) : NULL;
}

/* Where the own notes of the action in `frame` go, or of the caller if that is NULL. */
static inline struct rcv_link **rcv_notes_of(struct rcv_frame *frame)
{
    return frame ? &frame->notes : rcv_holds.locks ? &rcv_notes.callers : &rcv_notes.later;
}

static inline struct rcv_link **rcv_notes_own(void)
{
    return rcv_notes_of(rcv_holds.frame);
}

/* Whether it would be held back now, and whether it has any note that it may follow now. */
static inline bool rcv_notes_hold_back(void)
{
    return rcv_notes.overruns && !rcv_holds_any();
}

static inline bool rcv_notes_due(void)
{
    return rcv_holds_any() ? *rcv_notes_own() != NULL : rcv_notes.count || rcv_notes.overruns;
}

/* Moves all of `from` to the end of `to`. */
static inline void rcv_notes_move(struct rcv_link **to, struct rcv_link **from)
{
    struct rcv_link *head = *to, *rest = *from;
    *from = NULL;
    if (!head) {
        *to = rest;
    } else if (rest) {
        struct rcv_link *last = rest->prev;
        (rest->prev = head->prev)->next = rest;
        (head->prev = last)->next = head;
    }
}

/* With the backlog's guard: one of the thread's own notes for it, or NULL. */
struct rcv_note *rcv_notes_find_own(const struct rcv_backlog *box);

/* Whether one of the last few in `list` is. It keeps a burst of posts to a few notes. */
bool rcv_notes_ends_with(const struct rcv_link *list, const struct rcv_backlog *box);

/* The rest need the backlog's guard, since a note takes its memory from the backlog. */

/* Makes sure of so many. The first can fail only while `box` is `noted`. */
bool rcv_notes_reserve(struct rcv_backlog *box, bool note, bool overrun);

/* Each takes one that has been reserved. */
struct rcv_note *rcv_notes_add(struct rcv_backlog *box, struct rcv_link **list, bool timed);
void rcv_notes_add_overrun(struct rcv_backlog *box);

/* Takes a note out of its list. The backlog may then go with its guard. */
void rcv_notes_drop(struct rcv_link **list, struct rcv_note *note);

#endif
