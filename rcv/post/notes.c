#include "rcv/post/notes.h"

#include "core/os/threads.h"

enum { LOOK_BACK = 8, KEPT_NOTES = 1024 };

RCV_DEFINE_LOCAL(struct rcv_thread_notes, rcv_notes);

/* The child sets its objects up afresh, so these backlogs are not its own. */
static void forget_notes(void)
{
    for (struct rcv_frame *frame = rcv_holds.frame; frame; frame = frame->outer)
        frame->notes = NULL;
    rcv_notes = (struct rcv_thread_notes){.following = rcv_notes.following};
    rcv_notes_set_hooks();
}

__attribute__((constructor)) static void watch_forks(void)
{
    rcv_sys_call_in_forked_child(forget_notes);
}

/* From both ends, since a caller tends to need its posts in their order or at once. */
struct rcv_note *rcv_notes_find_own(const struct rcv_backlog *box)
{
    struct rcv_link *list = box->noted ? *rcv_notes_own() : NULL;
    for (struct rcv_link *front = list, *back = list; front; front = rcv_list_next(list, front)) {
        back = back->prev;
        if (rcv_note_at(back)->backlog == box || rcv_note_at(front)->backlog == box)
            return rcv_note_at(rcv_note_at(back)->backlog == box ? back : front);
    }
    return NULL;
}

bool rcv_notes_ends_with(const struct rcv_link *list, const struct rcv_backlog *box)
{
    struct rcv_link *at = list ? list->prev : NULL;
    for (unsigned i = 0; at && i < LOOK_BACK; i++, at = at == list ? NULL : at->prev)
        if (rcv_note_at(at)->backlog == box)
            return true;
    return false;
}

static void keep(struct rcv_backlog *box, struct rcv_note *note)
{
    rcv_list_push_front(&box->spare_notes, &note->link);
    box->spare_note_count++;
}

bool rcv_notes_reserve(struct rcv_backlog *box, bool note, bool overrun)
{
    while (box->spare_note_count < (uint32_t)(note && box->first_note.backlog) + overrun) {
        struct rcv_note *spare = rcv_alloc(sizeof *spare, alignof(struct rcv_note));
        if (!spare)
            return false;
        keep(box, spare);
    }
    return true;
}

static struct rcv_note *take_spare(struct rcv_backlog *box)
{
    box->spare_note_count--;
    return rcv_note_at(rcv_list_pop(&box->spare_notes));
}

static void add(struct rcv_backlog *box, struct rcv_link **list, struct rcv_note *note, bool timed)
{
    note->backlog = box;
    note->timed = timed;
    rcv_list_push_back(list, &note->link);
    box->users++;
    rcv_holds.hooks = &rcv_notes_hooks;
}

struct rcv_note *rcv_notes_add(struct rcv_backlog *box, struct rcv_link **list, bool timed)
{
    struct rcv_note *note = box->first_note.backlog ? take_spare(box) : &box->first_note;
    add(box, list, note, timed);
    box->noted++;
    rcv_notes.count++;
    return note;
}

void rcv_notes_add_overrun(struct rcv_backlog *box)
{
    add(box, &rcv_notes.overruns, take_spare(box), false);
}

void rcv_notes_drop(struct rcv_link **list, struct rcv_note *note)
{
    struct rcv_backlog *box = note->backlog;
    rcv_list_remove(list, &note->link);
    box->users--;
    if (list != &rcv_notes.overruns) {
        box->noted--;
        rcv_notes.count--;
    }
    rcv_notes_set_hooks();

    if (note == &box->first_note)
        note->backlog = NULL;
    else if (box->spare_note_count < KEPT_NOTES)
        keep(box, note);
    else
        rcv_free(note, sizeof *note, alignof(struct rcv_note));
}
